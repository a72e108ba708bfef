import pytest

from tests.support.amps_bench import NAMES, PIXELS, Bench, node_up, only
from xapps.e2.values import Dialect
from xapps.loop.actions import SetObjects
from xapps.loop.platform import Scene

SHARES = (0.05, 0.1, 0.15, 0.3, 0.4)


def two_cells(**controls):
    """The same scene for one player in each."""
    bench = Bench(**controls)
    bench.join("ann")
    bench.join("bob", cells=("south",))
    bench.show(*(Scene(name, (1, 2, 3, 4, 5), SHARES, (5.0, 4.0, 3.0, 2.0, 2.0)) for name in bench.players))
    bench.epoch()
    return bench


def pixels(bench, player):
    return PIXELS[[NAMES.index(name) for name in bench.objects[player].values()]] @ SHARES


def crowd_in(bench):
    bench.join(*(f"p{number}" for number in range(12)))


def raise_vexas_price(bench):
    bench.cell_price[0] = 30 / (273 * 1600)


def fill_with_other_traffic(bench):
    bench.cell_reserved[0] = 1.1


@pytest.mark.parametrize("squeeze", [crowd_in, raise_vexas_price, fill_with_other_traffic])
def test_frames_shrink_in_a_busy_cell_only_and_keep_the_qoe_of_a_uniform_frame(squeeze):
    bench = two_cells()
    before = pixels(bench, "ann")
    squeeze(bench)
    bench.epoch()
    assert pixels(bench, "ann") < 0.8 * before
    assert pixels(bench, "bob") == before
    assert (bench.record.attention_qoe >= bench.record.uniform_qoe).all()


def test_frames_grow_back_when_the_cell_is_quiet_again():
    bench = two_cells()
    raise_vexas_price(bench)
    bench.epoch()
    bench.cell_price[0] = 0
    bench.epoch()
    assert bench.objects["ann"] == bench.objects["bob"]


def report_for(bench, seconds, delay):
    for _ in range(seconds):
        bench.report_delay("north", delay)
        bench.run(1)


def test_frames_shrink_while_legs_stay_slow_and_grow_back_afterwards():
    bench = two_cells()
    bench.join(*(f"p{number}" for number in range(7)))
    report_for(bench, 5, delay=20)
    calm = pixels(bench, "ann")
    report_for(bench, 5, delay=70)
    assert pixels(bench, "ann") < 0.8 * calm
    report_for(bench, 40, delay=20)
    assert pixels(bench, "ann") == calm


def test_a_slow_leg_now_and_then_changes_no_price():
    bench = two_cells()
    for _ in range(20):
        report_for(bench, 1, delay=90)
        assert bench.controller.strain.price_factor == 1
        report_for(bench, 5, delay=float("nan"))


@pytest.mark.parametrize(("dialect", "factor"), [(Dialect.OCUDU, 4), (Dialect.OAI, 1)])
def test_slow_legs_count_on_nodes_without_slot_plans_and_in_each_ones_unit(dialect, factor):
    bench = two_cells()
    bench.tell(node_up("north", controls=(), dialect=dialect))
    crowd_in(bench)
    report_for(bench, 5, delay=70)
    assert bench.controller.strain.price_factor == factor


def test_a_wavering_price_sends_nothing():
    bench, actions = two_cells(), []
    for cell_price in range(2, 30, 3):
        for waver in (1.0, 1.1, 0.9, 1.1, 0.9):
            bench.cell_price[0] = cell_price * waver / (273 * 1600)
            actions.append(len(only(SetObjects, bench.epoch())))
    assert 1 <= sum(actions) <= 5


def test_a_stream_at_the_headsets_limit_has_nothing_to_give():
    bench = two_cells()
    bench.change("ann", max_resolution="1080p")
    fill_with_other_traffic(bench)
    bench.epoch()
    assert set(bench.objects["ann"].values()) == {"1080p"}


@pytest.mark.parametrize("controls", [{"thrift": 0}, {"algorithm": "paper"}])
def test_without_thrift_the_price_changes_nothing(controls):
    bench = two_cells(**controls)
    fill_with_other_traffic(bench)
    assert not only(SetObjects, bench.epoch())
