import numpy as np
import pytest

from e2sim.games.scenes import Scenery
from e2sim.people.person import PersonFactory
from e2sim.scenarios import parse_scenario
from e2sim.scenarios.catalogue import read_ratings
from tests.support.worlds import player, street


def attention(ratings=None):
    people, scenery = PersonFactory(parse_scenario({}), seed=1), Scenery(ratings, seed=1)
    return np.array([scenery.attention_of(people.drawn(f"p{n}")) for n in range(200)])


def test_simulated_attention_is_as_spread_and_as_predictable_as_the_published_ratings(shared):
    users, objects, real, _ = np.loadtxt(shared / "paper-data" / "my_rating.csv", delimiter=",", skiprows=1).T
    kinds = objects.astype(int)
    unexplained = real - (np.bincount(kinds, real) / np.bincount(kinds))[kinds]
    ours = attention()
    assert len(set(users)) > 100
    assert (ours.mean(), ours.std()) == pytest.approx((real.mean(), real.std()), abs=0.1)
    assert (ours - ours.mean(axis=0)).std() == pytest.approx(unexplained.std(), abs=0.1)


def test_with_a_table_of_ratings_each_player_attends_as_one_rater_does(tmp_path):
    path = tmp_path / "ratings.csv"
    path.write_text("userId,objectId,rating\nx,door,1\nx,lamp,5\ny,door,4\nz,door,2\nz,lamp,2\n")
    assert {tuple(row) for row in attention(read_ratings(path))} == {(1, 5), (4, 3.5), (2, 2)}
    assert len(street(**{"players.ratings": path}).player("a")["objects"]) == 2


def test_the_xapps_see_attention_only_in_part():
    world, errors = street(player("a"), player("b", gaze=False), **{"players.scene_s": 0.2}), []
    for _ in range(60):
        world.advance(world.now + 0.3)
        tracked, untracked = world.platform.full_update().scenes
        assert untracked.attention == ()
        errors += list(np.subtract(tracked.attention, [each["attention"] for each in world.player("a")["objects"]]))
    assert np.isnan(errors).mean() == pytest.approx(0.2, abs=0.06)
    assert 0.25 < np.nanstd(errors) < 0.45


def test_a_label_map_holds_the_true_sizes():
    world = street(player(label_maps=True))
    [scene] = world.platform.full_update().scenes
    shares = np.bincount(np.frombuffer(scene.label_map, np.uint8)) / len(scene.label_map)
    assert scene.shares == ()
    assert {each["id"]: each["share"] for each in world.player("a")["objects"]} == {
        kind: share for kind, share in enumerate(shares) if share
    }
