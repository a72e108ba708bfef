"""Small simulated worlds in which only what a test varies is left to chance."""

from e2sim.scenarios import parse_scenario
from e2sim.world import World
from xapps.e2 import measurements as kpm

HD_FRAME_BITS = 2 * 1920 * 1080 * 0.1
DOWNLINK_SLOTS_PER_S = 2000 * (3 + 10 / 14) / 5  # DDDSU, in whole slots' worth
TOP_BITS_PER_PRB = 144 * 2 * 7.4
CELL_MBPS = 273 * TOP_BITS_PER_PRB * DOWNLINK_SLOTS_PER_S / 1e6

# Two cells on a clean channel, with a node at the first and another 2 ms away.
STREET = {
    "warm_up_s": 0.5,
    "cells": {"listed": [{"at": [0, 0]}, {"at": [200, 0]}]},
    "radio": {"sight": "always", "shadowing": False, "fading_db": 0, "block_errors": 0},
    "ran": {"measurement_noise_db": 0, "handover_failures": 0},
    "transport": {
        "links": [
            {"a": "s1", "b": "s2", "mbps": 10_000, "latency_ms": 0.5},
            {"a": "hub", "b": "s1", "mbps": 10_000, "latency_ms": 2},
            {"a": "hub", "b": "s2", "mbps": 10_000, "latency_ms": 4},
        ]
    },
    "compute": {"nodes": [{"id": "near", "site": "s1"}, {"id": "far", "site": "hub"}]},
    "players": {"lobby_s": 0.2, "fixed_quality": {"resolution": "1080p", "fps": 60}},
}
LADDER = {"players.fixed_quality": None}
SATURATING = {"video.bits_per_pixel": 8, "compute.nodes": [{"id": "near", "site": "s1", "capacity": {
    "gpu": 1e12, "cpu": 1e6, "ram": 1e4, "net": 1e6}}]}  # fmt: skip


def player(name="a", x=30, **more):
    return {"id": name, **({} if "waypoints" in more else {"at": [x, 0]}), **more}


def street(*players, seed=1, until=0.5, **overrides):
    """Overrides are dotted keys; pass them with **{...}."""
    scenario = parse_scenario(STREET, {"players.listed": list(players or [player()]), **overrides})
    world = World(scenario, seed)
    world.advance(until)
    return world


def run(world, seconds):
    """What each player got meanwhile: frames delivered, late_frames, bits and air_ms_sum."""
    before = world.players()
    world.advance(world.now + seconds)
    keys = ("frames", "late_frames", "bits", "air_ms_sum")
    return {name: {key: now[key] - before[name][key] for key in keys} for name, now in world.players().items()}


def report(world, names, cell=0, period_ms=100, per_ue=True):
    """The next whole report."""
    subscription = world.subscribe(world.cells[cell].id, per_ue, names, period_ms)
    reports = []
    for _ in range(2):
        reports = reports or world.advance(world.next_report_at)
    world.unsubscribe(subscription)
    return reports[0].report


def ues(world, cell=0):
    """As the cell reports them, in the order of the scenario's list."""
    return report(world, [kpm.THROUGHPUT], cell, period_ms=10).ues


def mbps(world, cell=0, period_ms=1000):
    return (report(world, [kpm.THROUGHPUT], cell, period_ms).values[:, 0] / 1000).tolist()


def cells_of(world, name="a"):
    """Numbered from 0, the primary first."""
    ids = [cell.id for cell in world.cells]
    return [ids.index(cell) for cell in world.players()[name]["cells"]]
