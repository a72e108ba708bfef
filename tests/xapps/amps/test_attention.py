from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner

from benchmarks import attention as benchmark
from tests.support.amps_bench import Bench, only
from xapps.amps.estimate.attention import AttentionModel
from xapps.amps.params import AmpsParams
from xapps.loop.actions import Save
from xapps.loop.platform import Scene
from xapps.loop.records import AttentionRecord
from xapps.services.errors import BadMessage
from xapps.services.records import pack_record, unpack_record


def ratings(taste):
    """Players, objects and ratings in random order. `taste` is the deviation of what players do not have in common."""
    random = np.random.default_rng(0)
    personal = random.normal(size=(160, 3)) @ random.normal(size=(3, 96)) / np.sqrt(3)
    table = random.uniform(1.5, 4.5, 96) + taste * personal + random.normal(0, 0.4, personal.shape)
    player, item = np.divmod(random.permutation(table.size), 96)
    return player, item, table[player, item].clip(1, 5)


def held_out_errors(taste):
    player, item, rating = ratings(taste)
    return benchmark.errors(player, item, rating, np.arange(len(rating)) % 5 == 0)


def test_where_tastes_differ_factorisation_beats_the_object_mean():
    global_mean, object_mean, factorisation = held_out_errors(taste=0.6)
    assert factorisation < 0.75 * object_mean < 0.75 * global_mean


def test_where_tastes_are_alike_it_does_not_fit_the_noise():
    _, object_mean, factorisation = held_out_errors(taste=0.0)
    assert factorisation < 1.005 * object_mean


def test_with_no_ratings_it_predicts_the_middle_of_the_scale():
    assert AttentionModel().predict(["ann"], [7]).tolist() == [3.0]


def test_a_new_player_gets_each_objects_usual_rating_and_a_new_object_the_players():
    model, count = AttentionModel(), 200
    model.learn(["keen", "dull"] * count, np.arange(2 * count) // 2 % 100, np.array([4.0, 2.0] * count))
    model.learn([f"p{number}" for number in range(20)], ["hero", "wall"] * 10, np.array([5.0, 1.0] * 10))
    assert model.predict(["new", "new"], ["hero", "wall"]) == pytest.approx([5, 1], abs=0.3)
    assert model.predict(["keen", "dull"], ["new", "new"]) == pytest.approx([4, 2], abs=0.5)


def test_a_newcomer_to_a_full_model_inherits_nothing_from_the_object_it_replaces():
    model = AttentionModel(max_players=4, max_objects=2, max_ratings=100)
    model.learn(["ann"] * 60, ["old", "kept"] * 30, np.array([5.0, 3.0] * 30))
    model.learn(["bob"] * 10, ["new"] * 10, np.ones(10))
    old, kept, new, unknown = model.predict(["cy"] * 4, ["old", "kept", "new", "unknown"])
    assert old == unknown
    assert (kept, new) == pytest.approx((3, 1), abs=0.5)


def test_it_follows_a_change_in_what_players_look_at():
    model = AttentionModel(max_ratings=500)
    for rating in (5.0, 1.0):
        model.learn([f"p{number}" for number in range(1000)], ["door"] * 1000, np.full(1000, rating))
    assert model.predict(["new"], ["door"]) == pytest.approx(1, abs=0.3)


def test_on_the_published_ratings_it_is_as_good_as_the_object_mean(shared):
    for table in benchmark.evaluate(shared / "paper-data" / "my_rating.csv").values():
        global_mean, object_mean, factorisation = table.mean(axis=0)
        assert factorisation < 1.01 * object_mean < 0.5 * global_mean


def test_the_benchmark_names_a_rating_that_is_off_the_scale(tmp_path):
    path = tmp_path / "ratings.csv"
    path.write_text("userId,objectId,rating\n1,1,3\n2,1,9\n")
    result = CliRunner().invoke(benchmark.main, [str(path)])
    assert result.exit_code == 2
    assert "ratings.csv" in result.output
    assert "9" in result.output


def saved_by_sdl(model):
    return unpack_record(pack_record(model.saved()), AttentionRecord)


def test_a_saved_model_predicts_the_same_and_goes_on_learning():
    player, item, rating = ratings(taste=0.6)
    pairs, model, again = ([f"p{number}" for number in player], item.tolist()), AttentionModel(), AttentionModel()
    model.learn(*pairs, rating)
    again.restore(saved_by_sdl(model))
    assert again.predict(*pairs) == pytest.approx(model.predict(*pairs))
    again.learn(["new"] * 20, [999] * 20, np.full(20, 5.0))
    assert again.predict(["p0"], [999]) > 4
    assert again.predict(*pairs) == pytest.approx(model.predict(*pairs), abs=0.1)


@pytest.mark.parametrize("learned", [0, 50])
def test_a_model_of_another_rank_keeps_each_objects_usual_rating(learned):
    model, again = AttentionModel(), AttentionModel(AmpsParams(attention_factors=2))
    model.learn(["ann"] * 2 * learned, [7, 8] * learned, np.array([5.0, 1.0] * learned))
    again.restore(saved_by_sdl(model))
    assert again.predict(["new"] * 2, [7, 8]) == pytest.approx(model.predict(["new"] * 2, [7, 8]))


def test_a_saved_model_whose_columns_do_not_fit_is_refused():
    model = AttentionModel()
    model.learn(["ann", "bob"], [7, 8], np.ones(2))
    with pytest.raises(BadMessage, match="player_weights"):
        unpack_record(pack_record(replace(model.saved(), player_weights=np.zeros(5))), AttentionRecord)


def test_the_controller_saves_what_it_has_learned_seldom_and_a_restart_knows_it():
    bench, shares = Bench(), (0.02, 0.02, 0.96)
    bench.join("ann")
    for _ in range(60):
        bench.show(Scene("ann", (7, 8, 9), shares, (1.0, 5.0, 1.0)))
        bench.epoch()
    bench.run(30)
    saves = only(Save, bench.log)
    assert len(saves) == 3
    bench.scenes.clear()
    bench.start(saves[-1].record)
    bench.show(Scene("ann", (7, 8, 9), shares))
    assert bench.controller.scenes(["ann"]).attention == pytest.approx([1, 5, 1], abs=0.2)
