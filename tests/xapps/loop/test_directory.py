from dataclasses import replace

import pytest

from e2sim.scenarios import load_scenario
from e2sim.world import World
from xapps.loop.directory import Directory
from xapps.loop.platform import PlatformUpdate
from xapps.loop.transport import Topology, TransportUpdate


@pytest.fixture(scope="module")
def updates():
    world = World(load_scenario("town", players=5), seed=1)
    world.advance(3)
    return world.platform.full_update(), world.sdn.full_update()


@pytest.fixture
def directory(updates):
    directory = Directory()
    for update in updates:
        assert not directory.ready
        directory.apply(update)
    assert directory.ready
    return directory


def test_a_full_update_replaces_what_was_known_and_others_add_to_it(directory, updates):
    first, second, *_ = updates[0].players
    directory.apply(replace(updates[0], players=(first,)))
    assert list(directory.players) == [first.id]
    directory.apply(PlatformUpdate(players=(second,)))
    assert list(directory.players) == [first.id, second.id]
    directory.apply(PlatformUpdate(left=(first.id, "never here")))
    assert list(directory.players) == [second.id]


@pytest.mark.parametrize("limits", [("8K", "8K"), ("1080p", "8K"), ("4K", "1080p")])
def test_a_player_with_no_resolution_on_offer_is_left_out(directory, updates, limits):
    player = replace(updates[0].players[0], min_resolution=limits[0], max_resolution=limits[1])
    directory.apply(PlatformUpdate(players=(player,)))
    assert player.id not in directory.players


def test_an_engine_on_a_failed_node_counts_as_none(directory, updates):
    player = updates[0].players[0]
    assert directory.player_columns([player.id]).engine[0] >= 0
    directory.apply(PlatformUpdate(nodes=(replace(directory.nodes[player.engine], up=False),)))
    assert directory.player_columns([player.id]).engine[0] == -1


def test_the_network_is_rebuilt_only_when_it_changes(directory, updates):
    network, topology = directory.network, updates[1].topology
    for update in updates:
        directory.apply(update)
    assert directory.network is network
    cut = Topology(topology.cells, (replace(topology.links[0], up=False), *topology.links[1:]))
    directory.apply(TransportUpdate(topology=cut))
    assert len(directory.network.links.a) == len(network.links.a) - 1


def test_a_platform_that_never_says_who_left_cannot_fill_the_memory(directory, updates, monkeypatch):
    monkeypatch.setattr("xapps.loop.directory.MOST_PLAYERS", 8)
    known = updates[0].players[0]
    directory.apply(PlatformUpdate(players=tuple(replace(known, id=f"new{index}") for index in range(10))))
    directory.apply(PlatformUpdate(players=(replace(known, fps=72),)))
    assert len(directory.players) == 8
    assert directory.players[known.id].fps == 72
