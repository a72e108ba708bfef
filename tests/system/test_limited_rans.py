"""The xApps on RANs that offer less, and in a dry run. Each is set against the same world left to itself."""

import itertools
from collections import Counter

import pytest

from e2sim.scenarios import parse_scenario
from e2sim.world import World
from tests.support.system import running
from vrcg.demo.parts import XAPPS
from xapps.loop.records import PlacementRecord, RadioRecord, SceneRecord

SECONDS = 10


def square(profile):
    players = {"count": 14, "groups": [{"share": 3}, {"share": 1, "moves": "walk"}]}
    return {"warm_up_s": 4, "cells": {"count": 2}, "ran": {"profile": profile}, "players": players}


def left_alone(scenario, seconds):
    world = World(parse_scenario(scenario), seed=1)
    world.advance(seconds)
    return world.summary()


def sent(summary):
    return {kind for kind, counts in summary["controls"].items() if counts["applied"] or counts["refused"]}


@pytest.mark.parametrize("profile", ["ocudu", "oai"])
def test_on_a_ran_that_offers_less_the_xapps_do_what_they_can_and_no_harm(tmp_path, profile):
    with running(tmp_path, square(profile)) as rig:
        rig.let_pass(SECONDS)
        summary = rig.finish()
        assert rig.troubles() == []
        for xapp, reason in itertools.product(XAPPS, ("malformed", "unsupported")):
            assert rig.metrics(xapp).sum("vrcg_dropped_messages_total", source="e2", reason=reason) == 0
    alone = left_alone(square(profile), summary["seconds"])
    assert sent(summary) - {"engine"} == {"stream", "flow", "objects", "phase"}  # the platform's own node may do
    assert summary["qoe"] >= 0.95 * alone["qoe"]  # it has had only seconds to learn what the cells carry
    assert summary["on_time"] >= alone["on_time"] - 0.01

    for xapp, missing in (("vexa", "neighbour"), ("amps", "slot-plan")):
        warnings = [line for line in rig.log_lines(xapp) if line["level"] == "warning" and missing in line["event"]]
        assert set(Counter(line["subject"] for line in warnings).values()) == {1}, "once, or once for each cell"


def test_a_dry_run_decides_and_reports_but_leaves_the_world_exactly_as_it_would_be(tmp_path):
    dry = {xapp: {"dry_run": True} for xapp in XAPPS}
    with running(tmp_path, square("standard"), controls=dry) as rig:
        for record in ((RadioRecord,), (PlacementRecord,), (SceneRecord, "amps")):
            rig.until(lambda of=record: (plan := rig.record(*of)) and len(plan.players) >= 10, f"a {record}")
        rig.let_pass(2)
        summary = rig.finish()
        assert rig.metrics("e2sim").sum("vrcg_sim_dropped_messages_total") == 0
        assert rig.troubles() == []
    assert sent(summary) == set()
    alone = left_alone(square("standard"), summary["seconds"])
    assert (summary["frames"], summary["qoe"]) == (alone["frames"], pytest.approx(alone["qoe"]))
