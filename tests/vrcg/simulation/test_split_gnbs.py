"""A controller that knows only cells, on gNBs that are split or have several."""

import json

import pytest
from click.testing import CliRunner

import vrcg
from e2sim.scenarios.layout import PLMN
from tests.support import toy_xapp
from tests.support.worlds import cells_of, player, street
from vrcg.commands import sim
from vrcg.simulation.loop import VirtualLoop, XApp
from xapps.e2.values import Handover, PrbQuota
from xapps.loop.actions import SendControl
from xapps.loop.controller import Params
from xapps.loop.events import ControlOutcome, Indication

SQUARE = {"seconds": 6, "warm_up_s": 3, "cells": {"count": 2}, "players": {"count": 10}}


def outcomes_of(world, control_for):
    """Of one control for each UE that the first cell reports."""
    toy, cell = toy_xapp.Toy(Params()), world.cells[0].id
    loop = VirtualLoop(world, [XApp(toy_xapp.SPEC, Params(), toy)])
    loop.run_until(2)
    ues = [each.report.ues for each in toy.heard(Indication) if each.cell == cell][-1]
    toy.orders = [SendControl(cell, control_for(ue), 0) for ue in ues]
    loop.run_until(2.1)
    return [each.failure for each in toy.heard(ControlOutcome)]


@pytest.mark.parametrize(
    "ran",
    [{"profile": "ocudu"}, {"profile": "oai"}, {"profile": "ocudu", "split": False}, {"cells_per_node": 2}],
    ids=str,
)
def test_a_ue_is_handed_over_by_the_id_that_its_cell_reported(ran):
    world = street(until=0, **{f"ran.{key}": value for key, value in ran.items()})
    assert outcomes_of(world, lambda ue: Handover(ue, PLMN, world.cells[1].nci)) == [""]
    assert cells_of(world) == [1]


def test_thirty_controls_at_once_are_all_answered_by_ocudu():
    world = street(*(player(f"u{n}") for n in range(30)), until=0, **{"ran.profile": "ocudu"})
    assert outcomes_of(world, lambda ue: PrbQuota(ue, PLMN, 1)) == [""] * 30


def test_two_cells_on_a_node_that_tells_them_apart_are_planned_as_well_as_on_two_nodes():
    apart, together = (vrcg.simulate({**SQUARE, "ran": {"cells_per_node": count}}) for count in (1, 2))
    assert together["picture"] == pytest.approx(apart["picture"], rel=0.05)
    assert together["controls"]["slot_plan"]["applied"] > 0 == together["controls"]["slot_plan"]["refused"]


@pytest.mark.parametrize("profile", ["ocudu", "oai"])
def test_two_cells_on_a_real_du_fare_as_with_no_xapps_and_the_command_says_why(tmp_path, profile):
    scenario = {**SQUARE, "ran": {"profile": profile, "cells_per_node": 2}}
    (tmp_path / "two.yaml").write_text(json.dumps(scenario))
    result = CliRunner().invoke(sim.command, [str(tmp_path / "two.yaml"), "--json"])
    assert json.loads(result.stdout)["picture"] >= 0.97 * vrcg.simulate(scenario, control="none")["picture"]
    assert "several cells" in result.stderr
    assert "gnbd_001_001_00000001_0" in result.stderr
