from functools import cache
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from xapps.amps.algorithms.slots.milp import Spell, best_grants


@st.composite
def spells(draw):
    """Each frame arrives while the cell is still busy with those before it."""
    width, prbs, first = draw(st.integers(1, 3)), draw(st.lists(st.integers(1, 5), min_size=1, max_size=3)), [0]
    for count in range(1, len(prbs)):
        first.append(draw(st.integers(first[-1], (sum(prbs[:count]) - 1) // width)))
    return spell(width, prbs, first, budget_slots=draw(st.integers(1, 12)))


def spell(width, prbs, first, budget_slots):
    return Spell(width, np.arange(len(prbs)), np.array(prbs), np.array(first), np.array(first) + budget_slots - 1)


def last_allowed(spell):
    return np.maximum(spell.due, (spell.prbs.cumsum() - 1) // spell.width)


def brute_force(spell):
    """Try every division of every slot."""
    last = last_allowed(spell)

    @cache
    def least(slot, left):
        if not any(left):
            return 0
        if (last[np.array(left) > 0] < slot).any():
            return np.inf
        waiting = np.array(left) * (spell.first <= slot)
        divisions = (given for given in product(*map(range, waiting + 1)) if sum(given) <= spell.width)
        return np.count_nonzero(waiting) + min(least(slot + 1, tuple(np.subtract(left, given))) for given in divisions)

    return least(0, tuple(spell.prbs))


@settings(max_examples=60)
@given(spells())
def test_the_exact_grants_are_valid_and_agree_with_brute_force(spell):
    (frame, slot, prbs), waited, bound = best_grants(spell, time_limit_s=30)
    frame, slot, prbs = frame[prbs > 0], slot[prbs > 0], prbs[prbs > 0]
    assert np.bincount(frame, prbs).tolist() == spell.prbs.tolist()
    assert np.bincount(slot, prbs).max() <= spell.width
    assert ((spell.first[frame] <= slot) & (slot <= last_allowed(spell)[frame])).all()
    in_fact = sum(slot[frame == own].max() - first + 1 for own, first in enumerate(spell.first))
    assert waited == in_fact == brute_force(spell)
    assert bound == pytest.approx(waited, abs=1e-3)


@pytest.mark.parametrize(("budget_slots", "waited"), [(5, 5 + 1), (4, 4 + 4)])
def test_a_small_frame_overtakes_a_large_one_unless_that_makes_it_late(budget_slots, waited):
    assert best_grants(spell(1, [4, 1], [0, 1], budget_slots), time_limit_s=30)[1] == waited
