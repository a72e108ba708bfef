from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.amps_bench import CELLS, FRAME_PRBS, VIDEO, Bench, node_up, only
from xapps.amps.controller import AmpsController
from xapps.amps.params import PAPER, AmpsParams
from xapps.amps.spec import SPEC
from xapps.loop.actions import Publish, Save, SendControl, SetObjects, SetPhases
from xapps.loop.events import CellsOwned, NodeDown
from xapps.loop.platform import PlatformUpdate, Scene
from xapps.loop.transport import Topology, TransportUpdate


def crowd(**controls):
    """Two players in each cell and one in both, all with the same phase."""
    bench = Bench(**controls)
    bench.join("ann", "bob")
    bench.join("cy", "dee", cells=("south",))
    bench.join("eve", cells=("south", "north"))
    bench.show(*(Scene(name, (1, 2, 3), (0.02, 0.18, 0.8), (5.0, 1.0, 3.0)) for name in bench.players))
    return bench


def touched(actions):
    """The players and cells that were sent something."""
    players = {setting.player for call in only(SetObjects | SetPhases, actions) for setting in call.settings}
    return players | {control.cell for control in only(SendControl, actions)}


def test_the_record_gives_attention_gain_air_time_and_slot_use():
    bench = crowd()
    bench.run(1)
    record = bench.record
    assert (record.players, record.cells, record.built_on) == ((*bench.players,), CELLS, 4)
    assert (record.attention_qoe > record.uniform_qoe).all()
    assert record.uniform_qoe == pytest.approx(np.log(4))
    assert record.air_ms == pytest.approx(FRAME_PRBS / 273 * 0.625 + 0.625, abs=0.3)
    assert record.slot_use == pytest.approx(3 * FRAME_PRBS * 60 / (273 * 1600))


def test_the_first_record_published_already_counts_the_objects():
    bench = crowd()
    bench.epoch()
    assert (bench.record.attention_qoe > 0).all()


def test_a_record_left_over_from_an_earlier_run_starts_no_epoch():
    bench = crowd()
    bench.start()
    assert not only(Publish, bench.log)
    assert only(Publish, bench.epoch())


def test_a_record_that_waited_too_long_for_the_platform_is_not_acted_on():
    bench = crowd()
    bench.controller = AmpsController(AmpsParams())
    assert bench.run(0.5) == []
    bench.now += 5
    assert not only(Publish, bench.tell(bench.full_update(), bench.topology_update()))
    assert only(Publish, bench.epoch())


def test_a_record_published_again_on_the_same_reports_starts_no_epoch():
    bench = crowd()
    bench.epoch()
    assert bench.tell(replace(bench.radio_record(), epoch=99)) == []


def test_a_restart_carries_on_the_epochs_restores_the_plans_and_moves_nobody():
    bench = crowd()
    bench.run(5)
    last, claims = bench.record, bench.claims("north")
    bench.plans.clear()
    bench.start(last)
    assert not only(SetPhases, bench.run(5))
    assert bench.record.epoch == last.epoch + 20
    assert bench.claims("north") == claims


def test_a_replica_acts_only_on_its_cells_and_on_the_players_whose_primary_they_are():
    bench = crowd()
    bench.start(CellsOwned(frozenset({"north"})))
    assert touched(bench.run(5)) == {"north", "ann", "bob"}
    assert set(bench.claims("north")) == {"ann", "bob", "eve"}
    assert (bench.record.players, bench.record.cells) == (("ann", "bob"), ("north",))


def test_a_replica_that_takes_a_cell_back_assumes_that_nothing_of_its_own_is_left_there():
    bench = crowd()
    bench.run(1)
    bench.tell(CellsOwned(frozenset({"north"})))
    bench.epoch()
    bench.tell(CellsOwned(frozenset(CELLS)))
    assert touched(bench.epoch()) == {"south", "cy", "dee", "eve"}


def test_a_replica_stops_at_once_when_it_loses_its_cells():
    bench = crowd()
    bench.run(1)
    bench.tell(CellsOwned(frozenset()))
    assert touched(bench.show(Scene("ann", (1, 2), (0.05, 0.95), (1.0, 5.0))) + bench.run(10)) == set()


@pytest.mark.parametrize(
    ("controls", "kinds"),
    [
        ({}, {Publish, SendControl, SetObjects, SetPhases}),
        ({"dry_run": True}, {Publish}),
        ({"algorithm": "off"}, {Publish, SendControl, SetPhases}),
        ({"scheduler": "off"}, {Publish, SetObjects}),
        ({"move_phases": False}, {Publish, SendControl, SetObjects}),
        ({"send_slot_plans": False}, {Publish, SetObjects, SetPhases}),
        (PAPER, {Publish, SendControl, SetObjects}),
    ],
)
def test_each_part_can_be_turned_off(controls, kinds):
    SPEC.warm_up(AmpsParams(**controls))
    bench = crowd(**controls)
    bench.run(1)
    assert {type(action) for action in bench.log} - {Save} == kinds


_NAMES = st.sampled_from(["ann", "bob", "cy", "dee", "eve"])
_SURPRISES = st.one_of(
    st.sampled_from(CELLS).flatmap(lambda cell: st.sampled_from([NodeDown(cell), node_up(cell), node_up(cell, ())])),
    st.frozensets(st.sampled_from(CELLS)).map(CellsOwned),
    _NAMES.map(lambda name: PlatformUpdate(left=(name,))),
    _NAMES.map(lambda name: PlatformUpdate(scenes=(Scene(name, label_map=b"\1\2\2"),))),
    st.just(PlatformUpdate(full=True, video=VIDEO)),
    st.just(PlatformUpdate(video=replace(VIDEO, resolution_names=("540p", "720p", "1080p", "2K", "8K")))),
    st.just(TransportUpdate(True, Topology((), ()))),
    st.none(),
)


@settings(max_examples=60)
@given(st.lists(_SURPRISES, max_size=12))
def test_whatever_happens_it_recovers_once_the_world_is_whole_again(surprises):
    bench = crowd()
    for surprise in surprises:
        bench.tell(surprise) if surprise else bench.epoch()
    bench.objects.clear()
    bench.tell(bench.full_update(), bench.topology_update(), CellsOwned(frozenset(CELLS)), *map(node_up, CELLS))
    bench.epoch()
    assert set(bench.objects) == set(bench.claims("north") | bench.claims("south")) == set(bench.players)
