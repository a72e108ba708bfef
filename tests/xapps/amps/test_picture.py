"""Object size, and the time that large objects take, judged by the simulator's own views."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from e2sim.games.scenes import Scenery
from tests.support.amps_bench import NAMES, PIXELS, VIDEO, Bench, only
from xapps.amps.controller import AmpsController
from xapps.amps.params import AmpsParams
from xapps.loop.actions import SetObjects
from xapps.loop.platform import DEFAULT_LEVERS, ComputeNode, Lever, PlatformUpdate, Player, Scene
from xapps.loop.transport import Link, TransportUpdate

TIMED = replace(VIDEO, encode_rate=2e9, display_ms=2.0, mtp_budget_ms=30.0)  # 2K takes 3.7 ms to encode, and 4K 8.3
SPECK = (1, 2, 3), (0.01, 0.19, 0.8), (5.0, 1.0, 3.0)


@cache
def scenes():
    chance = np.random.default_rng(0)
    views = Scenery(None, seed=1).views[:200]
    return [Scene(f"p{n}", v.objects, v.shares, (*chance.uniform(1, 5, len(v.objects)),)) for n, v in enumerate(views)]


def gains(mbps=0.0, top="4K", **params):
    """(2, scenes) attention QoE and picture score over a uniform frame's of the same bits, and each frame's pixels."""
    stream = {"playing": True, "resolution": "1080p", "fps": 60, "mbps": mbps}
    players = tuple(Player(scene.player, (), False, "1080p", top, 60, 1.0, 1.0, **stream) for scene in scenes())
    controller = AmpsController(AmpsParams(scheduler="off", **params))
    controller.handle(0.0, PlatformUpdate(True, VIDEO, players=players, scenes=tuple(scenes())))
    [call] = controller.step(0.0)  # with no topology, no record and no report
    chosen, rows = {setting.player: setting.resolutions for setting in call.settings}, []
    for scene in scenes():
        pixels, attention = PIXELS[[NAMES.index(name) for name in chosen[scene.player]]], np.array(scene.attention)
        gain = np.log(pixels / (pixels @ scene.shares))
        by_weight = [np.average(gain, weights=weights) for weights in (attention, attention * scene.shares)]
        rows.append([*by_weight, pixels @ scene.shares / PIXELS[2]])
    return np.array(rows).T


@pytest.mark.parametrize(("mbps", "top"), [(0.0, "4K"), (0.0, "2K"), (20.0, "4K"), (15.0, "1080p")])
def test_every_frame_keeps_the_picture_of_a_uniform_one_and_attention_still_gains(mbps, top):
    qoe, picture, _ = gains(mbps, top)
    assert picture.min() > -0.03
    assert qoe.min() >= -1e-9
    assert qoe.mean() > 0.12


def test_the_papers_rule_gains_more_attention_qoe_and_pays_in_picture():
    (ours, _, _), (qoe, picture, _) = gains(), gains(size_weight=0)
    assert qoe.mean() > ours.mean()
    assert picture.mean() < -0.15


def test_only_a_frame_that_is_scaled_to_a_bit_rate_may_have_more_pixels_than_its_stream():
    (fixed, _, fixed_pixels), (scaled, _, scaled_pixels) = gains(), gains(mbps=20.0)
    assert fixed_pixels.max() <= 1 + 1e-6 < scaled_pixels.max() <= 1.2 + 1e-6
    assert scaled.mean() > fixed.mean()


def test_without_attention_only_size_counts():
    bench = Bench(use_attention=False)
    bench.join("ann", "bob")
    bench.show(Scene("ann", *SPECK), Scene("bob", *SPECK[:2], (1.0, 5.0, 3.0)))
    assert bench.objects["ann"] == bench.objects["bob"]


def test_a_bit_rate_that_moves_sends_no_objects_and_no_slot_plan():
    bench = Bench()
    bench.join("ann", "bob", mbps=20.0)
    bench.show(Scene("ann", *SPECK))
    bench.run(0.75)
    bench.log.clear()
    for mbps in (21.0, 23.0, 19.0, 22.0, 24.0, 20.0):
        bench.mbps["ann"] = mbps
        bench.change("ann", mbps=mbps)
        bench.epoch()
    assert {type(action).__name__ for action in bench.log} == {"Publish"}


def test_a_player_without_the_objects_lever_is_sent_none():
    bench = Bench()
    bench.join("ann", levers=DEFAULT_LEVERS & ~Lever.OBJECTS)
    assert not only(SetObjects, bench.show(Scene("ann", *SPECK)) + bench.run(1))


def timed(**params):
    bench = Bench(mtp_reserve_ms=13, **params)
    bench.tell(PlatformUpdate(video=TIMED))
    bench.join("ann", mbps=20.0)
    return bench


@pytest.mark.parametrize(("route_ms", "highest"), [(3, "4K"), (4, "2K"), (6, "1080p"), (20, "1080p")])
def test_an_object_rises_only_as_far_as_motion_to_photon_leaves_time_to_encode_it(route_ms, highest):
    bench = timed()
    bench.place(ann=route_ms)
    bench.show(Scene("ann", *SPECK))
    assert bench.objects["ann"][1] == highest


def test_an_object_is_lowered_at_once_when_its_route_grows_longer():
    bench = timed()
    bench.show(Scene("ann", *SPECK))
    bench.place(ann=4)
    assert bench.objects["ann"][1] == "2K"


def test_without_gepar_a_player_is_taken_to_be_at_the_farthest_cell():
    bench = timed()
    links = Link("north", "south", 1e3, 4.0), Link("hub", "north", 1e3, 0.1)
    bench.tell(TransportUpdate(topology=replace(bench.topology_update().topology, links=links)))
    bench.tell(PlatformUpdate(nodes=(ComputeNode("edge", "hub", 1e12, 0.0, (1.0,) * 4, (1.0,) * 4),)))
    bench.change("ann", engine="edge")
    bench.show(Scene("ann", *SPECK))
    assert bench.objects["ann"][1] == "2K"


@pytest.mark.parametrize(("gpu_load", "highest"), [(0.7, "4K"), (0.9, "1080p")])
def test_no_object_rises_on_a_node_whose_gpu_is_nearly_full(gpu_load, highest):
    bench = timed()
    bench.place(gpu_load, ann=1)
    bench.show(Scene("ann", *SPECK))
    assert bench.objects["ann"][1] == highest


def test_a_frames_arrival_allows_for_encoding_its_largest_object():
    bench = timed(move_phases=False)
    bench.place(ann=1)
    bench.show(Scene("ann", *SPECK))
    bench.epoch()
    assert bench.record.phase_ms == pytest.approx([1 + 8.3], abs=0.01)


def test_a_frames_arrival_allows_for_rendering():
    bench = Bench(move_phases=False)
    bench.tell(PlatformUpdate(nodes=(ComputeNode("edge", "north", 1e9, 0.0, (1.0,) * 4, (1.0,) * 4),)))
    bench.join("ann", engine="edge")
    bench.epoch()
    assert bench.record.phase_ms == pytest.approx([PIXELS[2] / 1e6])
