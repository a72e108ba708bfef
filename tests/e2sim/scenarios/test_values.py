import pytest

from e2sim.scenarios import load_scenario, parse_scenario
from e2sim.scenarios.layout import lay_out
from e2sim.world import World
from vrcg.simulation.options import make_trial
from xapps.errors import InputError


@pytest.mark.parametrize(
    ("stem", "name"),
    [
        ("my\xa0town", "my town"),
        ("9.30\u202fAM", "9.30 AM"),
        ("a\u200e\tb", "a b"),
        ("caf\udce9", "caf"),
        ("\u200b", "scenario"),
    ],
)
def test_any_file_name_gives_a_scenario_its_name(tmp_path, stem, name):
    (tmp_path / f"{stem}.yaml").write_text("seconds: 1")
    assert load_scenario(tmp_path / f"{stem}.yaml").name == name


def test_a_no_break_space_in_a_name_is_a_space(load):
    assert load("name: my\xa0town").name == "my town"


@pytest.mark.parametrize("site", ["each_ring", "each_hub"])
def test_more_compute_nodes_than_the_xapps_take_are_refused(site):
    nodes = [{"id": f"rack{number}-", "site": site} for number in range(20)]
    with pytest.raises(InputError, match="2,020 nodes, and the limit is 2,000"):
        parse_scenario({"cells": {"count": 101}, "transport": {"cells_per_ring": 1}, "compute": {"nodes": nodes}})


def test_parallel_links_are_one_link_that_is_as_slow_as_its_slowest(load):
    links = "[{a: s1, b: dc, mbps: 1000, latency_ms: 0.5}, {a: dc, b: s1, mbps: 1000, latency_ms: 0.7}]"
    [link] = lay_out(load(f"transport: {{links: {links}}}")).topology.links
    assert (link.mbps, link.latency_ms) == (2000, 0.7)


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("seconds", "010"),
        ("seconds", "1e2"),
        ("seconds", "1:30"),
        ("seconds", "1:30.5"),
        ("name", "2025-03-01"),
        ("name", "007"),
        ("cells", "{count: 010, spacing_m: 1e2}"),
        ("cells", "{count: 1, count: 2}"),
    ],
)
def test_a_value_given_with_set_reads_as_in_a_file(tmp_path, key, value):
    def outcome(text, assignments):
        (tmp_path / "my.yaml").write_text(text)
        try:
            return make_trial(str(tmp_path / "my.yaml"), assignments=assignments).scenario
        except InputError:
            return "refused"

    assert outcome("version: 1", [f"{key}={value}"]) == outcome(f"{key}: {value}", [])


@pytest.mark.parametrize(("rate", "whole"), [(95.9, 96), (119.88, 120), (165, 165), (300, 300)])
def test_a_headset_runs_at_the_nearest_whole_frame_rate(rate, whole):
    player = {"id": "a", "at": [20, 0], "max_fps": rate}
    players = {"listed": [player], "fixed_quality": {"resolution": "540p", "fps": rate}}
    scenario = parse_scenario({"warm_up_s": 2, "video": {"frame_rates": [59.94, 60, rate]}, "players": players})
    world = World(scenario, seed=1)
    world.advance(4)
    assert world.summary()["frames"] == pytest.approx(2 * whole, abs=3)
