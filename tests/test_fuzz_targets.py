"""The fuzzers' checks, on seeded damage and on the inputs with which they found a bug."""

import random

import pytest

from fuzz.targets import TARGETS
from tests.support.e2_random import damaged

FINDINGS = {
    "a cause from a later version": ("e2ap", bytes.fromhex("00024009000001000140020900")),
}


@pytest.mark.parametrize("name", TARGETS)
def test_damaged_input_breaks_no_parser(name):
    check, seeds = TARGETS[name]
    rng = random.Random(1)
    for _ in range(2000):
        check(damaged(rng.choice(seeds), rng))


@pytest.mark.parametrize(("name", "data"), FINDINGS.values(), ids=FINDINGS)
def test_what_the_fuzzers_found_stays_fixed(name, data):
    TARGETS[name].check(data)
