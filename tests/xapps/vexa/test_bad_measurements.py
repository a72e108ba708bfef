"""A node that misreports must leave the players no worse off than no xApps would."""

import functools
from dataclasses import replace

import pytest

from e2sim.scenarios import parse_scenario
from tests.support.virtual import Street, still
from vrcg.simulation.trial import Trial
from xapps.e2 import measurements as kpm
from xapps.e2.values import AddSecondary, Handover, ReleaseSecondary
from xapps.loop.actions import SetStreams
from xapps.loop.events import Indication
from xapps.vexa.algorithms.problem import TOO_WEAK

PLAYERS = still(4, at=30) + still(4, at=70, prefix="q") + still(4, at=95, prefix="r")
SECONDS = 12


def street(profile, scale=None, **overrides):
    return Street(PLAYERS, cells=1, warm_up_s=5, ran__profile=profile, ran__kpm_scale=scale or {}, **overrides)


@functools.cache
def qoe_left_alone(profile):
    loop = Trial(street(profile).world.scenario, SECONDS, control="none").start()
    loop.run_until(SECONDS)
    return loop.world.summary()["qoe"]


@pytest.mark.parametrize(
    ("profile", "measurement", "factor"),
    [
        ("ocudu", kpm.THROUGHPUT, 0),
        ("ocudu", kpm.THROUGHPUT, 0.5),
        ("ocudu", kpm.THROUGHPUT, 1000),
        ("ocudu", kpm.PRBS_USED, 0),
        ("ocudu", kpm.PRBS_USED, 0.5),
        ("ocudu", kpm.PRBS_USED, 1600),
        ("ocudu", kpm.PRB_PERCENT, 1092),
        ("oai", kpm.THROUGHPUT, 0.001),
        ("oai", kpm.THROUGHPUT, 0.125),
        ("standard", kpm.THROUGHPUT, 0.001),
        ("oai", kpm.PRB_PERCENT, 0),
        ("oai", kpm.PRB_PERCENT, 2),
        ("oai", kpm.DELAY, 1000),
        ("standard", kpm.SINR, 0),
        ("standard", kpm.PEAK_DELAY, 100),
    ],
)
def test_nobody_is_refused_or_held_down_and_one_warning_names_the_node_and_the_measurement(
    profile, measurement, factor
):
    run = street(profile, {measurement: factor}).run_until(SECONDS)
    assert not any(setting.refusal for _, call in run.seen(SetStreams) for setting in call.settings)
    assert run.world.summary()["qoe"] >= 0.95 * qoe_left_alone(profile)
    (warning,) = run.notices("E2 node's")
    assert (measurement in warning.message, warning.subject) == (True, run.cells[0])


@pytest.mark.parametrize(("measurement", "factor"), [(kpm.THROUGHPUT, 0), (kpm.PRBS_USED, 0), (kpm.DELAY, 100)])
def test_that_holds_on_a_platform_with_no_bit_rates_and_no_feedback(measurement, factor):
    run = street("ocudu", {measurement: factor}, platform__without=["bit_rate"], platform__feedback=False)
    summary = run.run_until(SECONDS).world.summary()
    assert not summary["missed"]["refused"]
    assert summary["qoe"] >= 0.95 * qoe_left_alone("ocudu")


@pytest.mark.parametrize("profile", ["standard", "ocudu", "oai"])
def test_honest_measurements_bring_no_warning(profile):
    assert not street(profile).run_until(SECONDS).notices("E2 node's")


def test_neighbours_in_the_wrong_unit_move_nobody():
    run = Street(still(8, at=70), ran__kpm_scale={kpm.NEIGHBOUR_SINR[0]: 2}).run_until(4)
    assert not run.sent(Handover | AddSecondary)
    assert run.notices(kpm.NEIGHBOUR_SINR[0])


@pytest.mark.parametrize("factor", [0, 0.125])
def test_a_serving_cell_that_seems_inaudible_moves_nobody(factor):
    run = Street(still(8, at=70), ran__kpm_scale={kpm.SINR: factor}).run_until(4)
    assert not run.sent(Handover | AddSecondary)
    assert run.notices(kpm.SINR)


def test_a_player_that_is_left_to_the_platform_loses_the_second_leg_that_it_was_given():
    run = Street(still(4, at=80), ran__kpm_scale={kpm.THROUGHPUT: 0}, vexa={"moving_swing_db": 0}).run_until(8)
    assert len(run.sent(ReleaseSecondary)) == len(run.sent(AddSecondary)) > 0


def test_an_overload_does_not_excuse_a_throughput_that_no_prb_could_have():
    run = Street(still(30, at=90), cells=1, ran__profile="oai", ran__kpm_scale={kpm.THROUGHPUT: 0.001}).run_until(20)
    assert not any(setting.refusal for _, call in run.seen(SetStreams) for setting in call.settings)
    assert set(run.record.why) == {"it is left to the platform"}


def altered(run, alter):
    """From now on VEXA hears each report on UEs as `alter` leaves its values."""
    controller = run.vexa.controller
    handle = type(controller).handle

    def hear(now, event):
        if isinstance(event, Indication) and event.report.ues:
            values = event.report.values.copy()
            alter(values, event.report.names)
            event = replace(event, report=replace(event.report, values=values))
        handle(controller, now, event)

    controller.handle = hear


def test_players_are_taken_back_once_the_measurement_has_recovered():
    def zero_throughput(values, names):
        values[:, names.index(kpm.THROUGHPUT)] = 0

    run = street("standard")
    altered(run, zero_throughput)
    assert set(run.run_until(5).record.why) == {"it is left to the platform"}
    altered(run, lambda values, names: None)
    assert "it is left to the platform" not in run.run_until(12).record.why


def test_a_player_refused_for_a_weak_link_is_measured_again_where_no_sinr_tells_of_it():
    run = Street(still(1, at=60), cells=1, ran__profile="oai").run_until(5)
    while run.record.why != (TOO_WEAK,):
        assert run.loop.now < 10
        run.vexa.controller.controller._players.log_efficiency[:] = -20  # a deep fade
        run.run_until(run.loop.now + 0.25)
    assert run.run_until(run.loop.now + 6).mbps("p0") > 10


def test_bit_rates_stay_steady_when_each_ue_is_given_the_next_ones_prbs():
    def shift(values, names):
        column = names.index(kpm.PRBS_USED)
        values[:, column] = [*values[1:, column], 0]

    run = Street(still(3, at=20) + still(3, at=110, prefix="q"), cells=1, ran__profile="ocudu").run_until(14)
    before = run.record.mbps
    altered(run, shift)
    for second in range(15, 20):
        assert run.run_until(second).record.mbps == pytest.approx(before, rel=0.3)


@pytest.mark.parametrize("feedback", [True, False])
@pytest.mark.parametrize("profile", ["ocudu", "oai"])
def test_a_full_cell_that_rounds_down_is_not_overfilled(profile, feedback):
    players = {"count": 45, "groups": [{"share": 100, "moves": "still"}]}
    document = {"warm_up_s": 8, "cells": {"count": 1, "spacing_m": 60}, "players": players}
    scenario = parse_scenario(document, {"ran.profile": profile, "platform.feedback": feedback})
    loop = Trial(scenario, 16).start()
    loop.run_until(16)
    summary = loop.world.summary()
    assert summary["on_time"] > 0.995
    assert summary["prb_use"] > 0.6
