"""The profiles' measurements, against what the real nodes sent."""

import numpy as np
import pytest

from e2sim.scenarios import parse_scenario
from e2sim.scenarios.layout import PLMN
from tests.support.worlds import CELL_MBPS, LADDER, SATURATING, player, report, run, street, ues
from xapps.e2 import measurements as kpm
from xapps.e2.values import PrbQuota
from xapps.errors import InputError
from xapps.loop.platform import StreamSetting

OCUDU = {"ran.profile": "ocudu"}


def crowd(count):
    return [player(f"u{n}") for n in range(count)]


def test_ocudu_rounds_each_ues_prbs_down_so_that_they_add_up_to_less_than_the_cells():
    world = street(*crowd(30), until=2, **OCUDU)
    [[of_cell]] = report(world, [kpm.PRBS_USED], per_ue=False).values
    prbs, percent = report(world, [kpm.PRBS_USED, kpm.PRB_PERCENT]).values.T
    assert 5 < of_cell - prbs.sum() < 30
    assert percent.tolist() == (prbs * 100 // 273).tolist()


def test_oai_rounds_a_ues_percentage_down_and_has_no_figure_for_the_cell():
    world = street(until=1, **{"ran.profile": "oai"})  # 2.9% of the PRBs
    assert report(world, [kpm.PRB_PERCENT], period_ms=5000).values.tolist() == [[2]]
    assert not world.capabilities(world.cells[0].id).cell_measurements & set(kpm.PRB_FIGURES)


def test_oais_subscriptions_share_one_set_of_counters():
    world = street(until=1, **{"ran.profile": "oai"})
    alone = report(world, [kpm.THROUGHPUT], period_ms=1000).values
    world.subscribe(world.cells[0].id, True, [kpm.THROUGHPUT], 60_000)
    assert report(world, [kpm.THROUGHPUT], period_ms=1000).values == pytest.approx(alone / 2, rel=0.1)


def test_ocudu_repeats_one_sample_for_a_second():
    world = street(until=1.9, **OCUDU)
    world.subscribe(world.cells[0].id, True, [kpm.THROUGHPUT], 250)
    kbps = [each.report.values[0, 0] for each in world.advance(4.8)]
    assert kbps == [kbps[0]] * 3 + [kbps[3]] * 4 + [kbps[7]] * 4
    assert len(set(kbps)) == 3


def test_ocudu_refreshes_throughput_and_prbs_at_different_moments():
    world = street(until=2, **OCUDU, **LADDER)
    world.platform.set_streams([StreamSetting("a", "1080p", 60, mbps=2)])
    world.advance(4)
    world.platform.set_streams([StreamSetting("a", "1080p", 60, mbps=24)])
    world.subscribe(world.cells[0].id, True, [kpm.THROUGHPUT, kpm.PRBS_USED], 250)
    kbps, prbs = np.concatenate([each.report.values for each in world.advance(6)]).T
    assert ((kbps < 3000) & (prbs > 3)).any()


def test_ocudu_reports_no_ue_without_its_rlc_metrics():
    assert ues(street(until=2, **OCUDU, **{"ran.rlc_metrics": False})) == ()


def test_after_a_ue_has_left_ocudu_gives_each_the_next_ones_prbs():
    far = {"radio.sight": "never", "radio.tx_power_dbm": 30, "cells.listed": [{"at": [0, 0]}, {"at": [5000, 0]}]}
    people = [player("gone", leaves_s=2.5), player("a", x=30), player("b", x=100), player("c", x=150)]
    world = street(*people, until=2, **OCUDU, **far)
    _, a, b, c = report(world, [kpm.PRBS_USED]).values[:, 0]
    assert a + 2 < b < c - 2
    world.advance(4)
    prbs, kbps = report(world, [kpm.PRBS_USED, kpm.THROUGHPUT]).values.T
    assert prbs == pytest.approx([b, c, np.nan], abs=1, nan_ok=True)
    assert kbps.min() > 20_000


def test_on_ocudu_a_minimum_quota_only_pads_grants():
    def prbs_and_air_ms(percent):
        world = street(*crowd(2), until=1, **OCUDU)
        for ue in ues(world):
            world.apply(world.cells[0].id, PrbQuota(ue, PLMN, percent))
        got = run(world, 2)["u0"]
        return report(world, [kpm.PRBS_USED], per_ue=False).values[0, 0], got["air_ms_sum"] / got["frames"]

    (plain_prbs, plain_ms), (padded_prbs, padded_ms) = prbs_and_air_ms(0), prbs_and_air_ms(100)
    assert padded_prbs > 1.2 * plain_prbs
    assert padded_ms >= plain_ms


@pytest.mark.parametrize("profile", ["standard", "ocudu"])
def test_volume_is_what_was_offered_and_the_drop_rate_what_was_not_delivered(profile):
    world = street(until=2, **SATURATING, **{"ran.profile": profile})
    [[kbit, dropped]] = report(world, [kpm.VOLUME, kpm.DROP_PERCENT], period_ms=1000).values
    offered_mbps = 60 * 2 * 1920 * 1080 * 8 / 1e6
    assert kbit / 1000 == pytest.approx(offered_mbps, rel=0.05)
    assert dropped == pytest.approx(100 * (1 - CELL_MBPS / offered_mbps), abs=3)


@pytest.mark.parametrize(
    "setting", [{"ran.kpm_scale": {kpm.THROUGHPUT: 0.5}}, {f"ran.kpm_scale.{kpm.THROUGHPUT}": 0.5}]
)
@pytest.mark.parametrize("per_ue", [True, False])
def test_a_scale_changes_the_measurement_that_it_names_and_nothing_else(setting, per_ue):
    honest, scaled = worlds = street(), street(**setting)
    true, told = (report(world, [kpm.THROUGHPUT, kpm.PRBS_USED], per_ue=per_ue).values for world in worlds)
    assert told.tolist() == (true * [0.5, 1]).tolist()
    assert scaled.summary() == honest.summary()


@pytest.mark.parametrize("scale", [{"DRB.UeThpDl": 1}, {kpm.DELAY: -1}, {kpm.DELAY: "much"}, [kpm.DELAY]])
def test_a_scale_that_makes_no_sense_is_refused(scale):
    with pytest.raises(InputError, match="kpm_scale"):
        parse_scenario({"ran": {"kpm_scale": scale}})


def test_reports_carry_the_same_list_of_ues_until_one_comes_or_goes():
    world = street(player("a"), player("b", leaves_s=1))
    world.subscribe(world.cells[0].id, True, [kpm.THROUGHPUT], 100)
    reports = [each.report for each in world.advance(2)]
    assert len({id(each.ues) for each in reports}) == 2
    assert [each.ue_numbers.tolist() for each in (reports[0], reports[-1])] == [[1, 2], [1]]
