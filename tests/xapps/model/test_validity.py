"""Break a valid plan in one way at a time, as a file from another planner might."""

from dataclasses import replace

import pytest

from tests.support.documents import edited
from tests.support.snapshots import hearing, load_judge, plan_document
from vrcg.planning import plan
from xapps.errors import InputError
from xapps.model.plan_reader import plan_from_json
from xapps.model.snapshot_json import snapshot_from_json, snapshot_to_json
from xapps.model.validity import violations

PLAYER = ["players", 0]
LEG = [*PLAYER, "legs", 0]

# Which document to edit, where, the new value, and the rule that this breaks.
FAULTS = [
    ("plan", ["players"], lambda players: players[1:], "either served or refused"),
    ("plan", ["rejected"], [{"id": "p0"}], "either served or refused"),
    ("plan", [*PLAYER, "fps"], 72, "not a step of its ladder"),
    ("plan", [*PLAYER, "resolution"], "540p", "not a step of its ladder"),
    ("plan", [*PLAYER, "legs"], [], "must have a leg"),
    ("plan", [*PLAYER, "legs"], lambda legs: legs * 2, "listed twice"),
    ("plan", [*PLAYER, "legs"], lambda legs: legs * 4, "exceed max_legs"),
    ("plan", [*LEG, "share"], 0.5, "leg shares"),
    ("plan", [*LEG, "cell"], "c0", "does not hear"),
    ("plan", [*LEG, "prbs"], 100, "exceed what the quota carries"),
    ("snapshot", ["max_load"], 0.01, "exceed the PRB budget"),
    ("plan", [*LEG, "paths"], [], "path shares"),
    ("plan", [*LEG, "paths", 0, "sites"], lambda sites: [*sites, sites[-1]], "must follow links"),
    ("plan", [*LEG, "paths", 0, "sites"], lambda sites: sites[1:], "must follow links"),
    ("snapshot", ["max_latency_ms"], 11, "exceed max_latency_ms"),
    ("snapshot", [*PLAYER, "ram"], 1e6, "ram exceeds capacity"),
    ("snapshot", ["links"], lambda links: [link | {"mbps": 1} for link in links], "Mbit/s exceed capacity"),
    ("plan", [*PLAYER, "objects"], {}, "has no resolution"),
    ("plan", ["players", 1, "objects"], lambda objects: dict.fromkeys(objects, "4K"), "exceed the frame's"),
    ("snapshot", [*PLAYER, "max_resolution"], "1080p", "exceed the headset's"),
    ("plan", [*PLAYER, "phase_ms"], 1000, "phase_ms must be"),
    ("snapshot", [*PLAYER, "phase_ms"], 999, "its phase is fixed"),
    ("plan", [*LEG, "grants"], lambda grants: grants[1:], "must add up to the quota"),
    ("plan", [*LEG, "grants", 0, 0], 2000, "within the second"),
    ("plan", [*LEG, "grants"], lambda grants: [[0, prbs] for _, prbs in grants], "overbooked"),
]


@pytest.fixture(scope="module")
def valid():
    snapshot = hearing([[0, 1500], [0, 300]])
    return {"snapshot": snapshot_to_json(snapshot), "plan": plan_document(snapshot, plan(snapshot))}


def read(documents):
    snapshot = snapshot_from_json(documents["snapshot"])
    return snapshot, plan_from_json(snapshot, documents["plan"])


def test_a_plan_read_back_is_valid_and_unchanged(valid):
    assert not violations(*read(valid))
    assert plan_document(*read(valid)) == valid["plan"]


@pytest.mark.parametrize(("document", "place", "value", "rule"), FAULTS, ids=[fault[-1] for fault in FAULTS])
def test_each_broken_rule_is_named(valid, document, place, value, rule):
    broken = violations(*read(edited(valid, [document, *place], value)))
    assert any(rule in violation.rule for violation in broken), broken


def test_the_independent_checker_refuses_the_same_plans(valid, shared):
    judge = load_judge(shared)
    assert not judge(**valid)["faults"]
    for document, place, value, rule in FAULTS:
        assert judge(**edited(valid, [document, *place], value))["faults"], rule


def test_an_uplink_slot_may_not_be_granted(valid):
    snapshot, result = read(valid)
    assert "cell c1: an uplink slot is granted" in map(str, violations(replace(snapshot, tdd_pattern="DDU"), result))


@pytest.mark.parametrize(
    ("place", "value", "message"),
    [
        (["version"], 3, "version: this release reads only version 1, found 3"),
        ([*PLAYER, "id"], "p1", 'players[1].id: duplicate of players[0], found "p1"'),
        ([*PLAYER, "id"], "nobody", 'players[0].id: unknown player, found "nobody"'),
        ([*PLAYER, "engine"], "moon", 'players[0].engine: unknown node, found "moon"'),
        ([*LEG, "share"], float("nan"), "players[0].legs[0].share: should be a finite number, found NaN"),
        ([*LEG, "paths", 0, "sites"], ["x"], 'players[0].legs[0].paths[0].sites: unknown site, found "x"'),
        ([*LEG, "grants", 1], [3, -1], "players[0].legs[0].grants[1]: should be [slot, PRBs]"),
        ([*LEG, "grants", 1], [3], "players[0].legs[0].grants[1]: should be [slot, PRBs]"),
    ],
)
def test_a_value_that_makes_no_sense_is_an_input_error(valid, place, value, message):
    with pytest.raises(InputError) as caught:
        read(edited(valid, ["plan", *place], value))
    assert str(caught.value).startswith(message)
