import re
from pathlib import Path

import numpy as np
import pytest

from e2sim.scenarios import BUNDLED, Scenario, load_scenario
from e2sim.scenarios.catalogue import read_games, read_headsets, read_ratings
from e2sim.scenarios.fcd import read_fcd
from e2sim.scenarios.layout import lay_out
from e2sim.scenarios.recordings import read_trace
from e2sim.world import World
from xapps.errors import InputError

ROOT = Path(__file__).parents[3]
HEADSETS = "Headset,Per-eye-resolution,Refresh-rate,User-percentage\n"
RATINGS = "userId,objectId,rating\n"
FCD = "timestep_time;vehicle_id;vehicle_x;vehicle_y\n"


def saved(folder, text, name="my.yaml", encoding="utf-8"):
    (folder / name).write_bytes(text.encode(encoding))
    return folder / name


@pytest.mark.parametrize(("name", "cells", "players"), [("town", 10, 120), ("stadium", 12, 450), ("city", 169, 1700)])
def test_the_bundled_scenarios_load(name, cells, players):
    scenario = load_scenario(name)
    assert name in BUNDLED
    assert (scenario.name, len(lay_out(scenario).places), scenario.players.count) == (name, cells, players)


def test_a_file_based_on_a_bundled_scenario_keeps_what_it_does_not_name(tmp_path):
    mine = load_scenario(saved(tmp_path, "based_on: cars\nplayers: {groups: [{moves: walk}]}\nradio: {reuse: 3}"))
    assert (mine.name, mine.players.count, len(mine.players.groups)) == ("my", 80, 1)
    assert (mine.radio.reuse, mine.radio.beam_gain_db, mine.compute) == (3, 15, load_scenario("town").compute)
    with pytest.raises(InputError, match="based_on: 'village' is not one of town"):
        load_scenario(saved(tmp_path, "based_on: village"))


@pytest.mark.parametrize(("reuse", "spacings"), [(1, 1), (3, 3**0.5), (7, 7**0.5)])
def test_cells_on_one_channel_lie_at_the_reuse_distance(reuse, spacings):
    layout = lay_out(load_scenario("town", overrides={"cells.count": 37, "radio.reuse": reuse}))
    apart_m = np.linalg.norm(layout.places[:, None] - layout.places, axis=2)
    alike = (layout.channels[:, None] == layout.channels) & (apart_m > 0)
    assert apart_m[alike].min() == pytest.approx(200 * spacings, abs=0.2)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_scenario_reads_the_same_however_it_was_saved(tmp_path, encoding):
    text = (ROOT / "e2sim/scenarios/town.yaml").read_text().replace("\n", "\r\n") + "# Goiânia\r\n"
    assert load_scenario(saved(tmp_path, text, "town.yaml", encoding)) == load_scenario("town")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("version: 2", ["version", "2"]),
        ("player: {count: 3}", ["player", "did you mean 'players'"]),
        ("players: {count: -3}", ["players.count", "-3"]),
        ("players: {count: 1000000000}", ["players.count", "50000"]),
        ("players: {count: yes}", ["players.count", "True"]),
        ("radio: {fading_db: .nan}", ["radio.fading_db", "nan"]),
        ("radio: {reuse: 2}", ["radio.reuse", "2"]),
        ("radio: {scheduler: fifo}", ["radio.scheduler", "fifo"]),
        ("video: {min_resolution: 2k}", ["video.min_resolution", "did you mean '2K'"]),
        ("video: {frame_rates: [90, 60]}", ["frame_rates", "90, 60"]),
        ("players: {listed: [{id: a, at: [0, 0]}, {id: a, at: [1, 1]}]}", ["'a' is listed twice"]),
        ("players: {listed: [{id: a}]}", ["listed[0]", "`at` or `waypoints`"]),
        ("players: {count: 2, listed: [{id: p1, at: [0, 0]}]}", ["listed[0].id", "'p1'"]),
        ("compute: {nodes: [{id: n, site: clod}]}", ["'clod'", "did you mean 'cloud'"]),
        ("compute: {nodes: [{id: n, site: s1}, {id: n, site: s1}]}", ["'n' is listed twice"]),
        ("events: [{fault: node_leaves, cell: 2}]", ["events[0].cell", "'2'"]),
        ("events: [{fault: link_fails}]", ["events[0]", "needs a link"]),
        ("events: [{fault: ue_id_changes, player: nobody}]", ["events[0].player", "'nobody'"]),
        ("players: {groups: [{around: [0, 0], crowds: 2}]}", ["groups[0]", "not both"]),
        ('players: {listed: [{id: "a\\nb", at: [0, 0]}]}', ["listed[0].id", "printed"]),
        ("- a list", ["mapping"]),
    ],
)
def test_a_wrong_value_is_named_with_its_file_and_field(tmp_path, text, words):
    with pytest.raises(InputError) as error:
        load_scenario(saved(tmp_path, text))
    assert [word for word in ["my.yaml", *words] if word not in str(error.value)] == []


@pytest.mark.parametrize(
    ("key", "text", "words"),
    [
        ("players: {headsets: t.csv}", HEADSETS + "A,large,90,1\n", ["Per-eye-resolution", "large"]),
        ("players: {headsets: t.csv}", HEADSETS + "A,9x9,90,-1\n", ["User-percentage", "-1"]),
        ("players: {headsets: t.csv}", HEADSETS + "A,9x9,90,0\n", ["User-percentage", "above zero"]),
        ("players: {games: t.csv}", "name,competitive,userPercentage\nA,maybe,1\n", ["competitive", "maybe"]),
        ("players: {ratings: t.csv}", RATINGS + "1,1,6\n", ["rating", "6"]),
        ("players: {ratings: t.csv}", RATINGS + "1,1,2\n1,1,3\n", ["objectId", "twice"]),
        ("players: {ratings: t.csv}", RATINGS + "".join(f"1,{n},2\n" for n in range(257)), ["objectId", "256"]),
        ("players: {fcd: {file: t.csv}}", FCD + "0;a;1;1\n0;a;9;9\n", ["'vehicle-a'", "twice"]),
        ("players: {fcd: {file: t.csv}}", FCD + "0;a;13.40;52.51\n1;a;13.41;52.52\n", ["degrees"]),
        ("players: {fcd: {file: t.csv}}", FCD + "0;a;;1\n", ["vehicle_x", "empty"]),
        ("players: {fcd: {file: t.csv}}", FCD + f"0;{'a' * 200};1;1\n", ["id", "64"]),
        ("video: {trace: t.csv}", "100,0.016\n-5,0.016\n", ["burstSizeBytes", "-5"]),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_files_are_found_beside_the_scenario_and_checked_as_it_loads(tmp_path, key, text, words):
    saved(tmp_path, text, "t.csv")
    with pytest.raises(InputError) as error:
        load_scenario(saved(tmp_path, key))
    assert [word for word in ["t.csv", *words] if word not in str(error.value)] == []


def test_a_recording_with_too_many_people_is_refused(tmp_path):
    path = saved(tmp_path, FCD + "".join(f"0;v{n};{n};0\n" for n in range(50_001)), "t.csv")
    with pytest.raises(InputError, match="limit of 50,000"):
        read_fcd(path)


def test_a_catalogue_reads_the_same_from_a_european_spreadsheet(tmp_path):
    clean = saved(tmp_path, HEADSETS + "Visière,1832x1920,90,33.5\n", "a.csv")
    text = "Casques\r\n\r\nHEADSET; per eye resolution;Refresh Rate;User Percentage\r\nVisière;1832 × 1920;90;33,5\r\n"
    assert read_headsets(saved(tmp_path, text, "b.csv", "utf-16")) == read_headsets(clean)


def test_both_of_sumos_formats_give_the_same_tracks(shared):
    xml, csv = (read_fcd(shared / "traces" / f"sumo-fcd.{kind}").tracks for kind in ("xml", "csv"))
    assert len(xml) > 1
    assert {who: rows.tolist() for who, rows in xml.items()} == {who: rows.tolist() for who, rows in csv.items()}


def test_a_world_runs_on_the_published_files(shared):
    data, traces = shared / "paper-data", shared / "traces"
    files = {"headsets": data / "vrHeadsets.csv", "games": data / "vrGames.csv", "ratings": data / "my_rating.csv"}
    trace = traces / "vp_30mbps_60fps-first-minute.csv"
    assert read_headsets(files["headsets"])[0].per_eye == (1832, 1920)
    assert {game.competitive for game in read_games(files["games"])} == {True, False}
    assert read_ratings(files["ratings"]).shape == (160, 96)
    assert read_trace(trace).frame_bytes[0] == 89460
    overrides = {"players": {**files, "fcd": {"file": traces / "sumo-fcd.xml"}}, "video.trace": trace}
    world = World(load_scenario("town", overrides=overrides), seed=1)
    world.advance(15)
    assert world.summary()["players"] > 1
    assert world.summary()["on_time"] > 0.8


def test_the_scenarios_page_names_every_key():
    def keys(schema):
        return {key for part in (schema, *schema["$defs"].values()) for key in part.get("properties", ())}

    quoted = " ".join(re.findall(r"`([^`\n]+)`", (ROOT / "docs/scenarios.md").read_text()))
    assert keys(Scenario.model_json_schema()) - set(re.findall(r"\w+", quoted)) == set()
