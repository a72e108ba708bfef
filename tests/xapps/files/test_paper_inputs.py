import gzip
import json

import pytest

from xapps.errors import InputError
from xapps.files.snapshots import read_snapshot
from xapps.model.snapshot_json import snapshot_to_json

USERS = "users/2_gNBs/2_users_timestamp_3.json"
NODE = {"CPU_capacity": 9000, "GPU_capacity": 1.2e10, "RAM_capacity": 64, "Network_capacity": 10, "Fixed_cost": 1}
PRICES = {"CPU": 1e-6, "GPU": 1e-12, "RAM": 1e-3, "NET": 1e-4, "STO": 1}
FILES = {
    USERS: {
        "users": [
            {"ID": 0, "SE": {"1": 2.5, "2": 0}, "game": 7, "max_resolution": "8K", "max_frame_rate": 90},
            {"ID": 1, "SE": {"1": 1, "2": 5}, "game": 8, "max_resolution": "2K", "max_frame_rate": 144},
        ]
    },
    "gNBs/2_gNBs.json": {"gNBs": [{"ID": n, "TX_power": 30, "number_PRBs": 16, "PRB_BW": 0.36} for n in (1, 2)]},
    "games/2_users_games_timestamp_0.json": {
        "games": [
            {"ID": 7, "CPU_requirement": 1000, "RAM_requirement": 16, "game_type": "quality"},
            {"ID": 8, "CPU_requirement": 4000, "RAM_requirement": 3, "game_type": "performance"},
        ]
    },
    "topology/2_gNBs.json": {
        "nodes": [{"ID": 2, **NODE, "Variable_cost": PRICES}],
        "links": [{"from": a, "to": b, "latency": 3.2, "bandwidth": 8000} for a, b in ((2, 1), (1, 2))],
        "paths": {},
    },
}


def saved(folder, files, encode=lambda text: text.encode()):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(encode(content if isinstance(content, str) else json.dumps(content)))
    return folder / next(iter(files))


def read(*arguments):
    return snapshot_to_json(read_snapshot(saved(*arguments)))


def test_the_users_file_brings_its_gnbs_games_and_topology_in_our_units(tmp_path):
    snapshot = read(tmp_path, FILES)
    first, second = snapshot["players"]
    assert (first["bits_per_prb"], first["max_resolution"], first["ram"]) == ({"c1": 882_000}, "4K", 16)
    assert (second["mode"], second["max_fps"], second["cpu"]) == ("performance", 144, 4000)
    [node] = snapshot["nodes"]
    assert (node["site"], node["capacity"]) == ("s2", {"gpu": 1e9, "cpu": 9000, "ram": 64, "net": 10_000})
    assert node["unit_cost"]["gpu"] == pytest.approx(1.2e-11)
    assert snapshot["links"] == [{"a": "s1", "b": "s2", "mbps": 8000, "latency_ms": 3.2}]


def test_the_games_of_the_same_timestamp_come_before_the_first_if_they_fit(tmp_path):
    later = json.dumps(FILES["games/2_users_games_timestamp_0.json"]).replace("1000", "1500")
    assert read(tmp_path, FILES | {"games/2_users_games_timestamp_3.json": later})["players"][0]["cpu"] == 1500
    unfit = later.replace('"ID": 8', '"ID": 9')
    assert read(tmp_path, FILES | {"games/2_users_games_timestamp_3.json": unfit})["players"][0]["cpu"] == 1000


def test_images_and_ratings_give_each_player_a_view(tmp_path):
    image = {"objects": [{"object_ID": 4, "length": 300}, {"object_ID": 9, "length": 100}]}
    more = {"Objects/1.json": image, "my_rating.csv": "userId,objectId,rating\n0,4,5\n1,9,3"}
    views = [player["objects"] for player in read(tmp_path, FILES | more)["players"]]
    assert [[tuple(item.values()) for item in view] for view in views] == [
        [("4", 0.75, 5), ("9", 0.25, 1)],
        [("4", 0.75, 1), ("9", 0.25, 3)],
    ]


def test_the_files_read_the_same_renamed_in_one_folder_and_saved_otherwise(tmp_path):
    flat = {f"part {number}.JSON": content for number, content in enumerate(FILES.values())}

    def encode(text):
        return gzip.compress(text.replace('"ID"', '"id"').replace("gNBs", "GNBS").encode("utf-16"))

    assert read(tmp_path / "flat", flat, encode) == read(tmp_path / "tree", FILES)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"game": 8', '"game": 9', "timestamp_3.json: users[1].game: 9 is not in the games' file"),
        ('"2": ', '"5": ', "users[0].SE: gNB 5 is not in the gNBs' file"),
        ('"2K"', '"HD"', "users[1].max_resolution"),
        ('"RAM_capacity"', '"RAM"', "2_gNBs.json: nodes[0].ram_capacity: missing"),
        ('"users"', '"games"', "only a part of the paper's input"),
    ],
)
def test_a_wrong_value_is_named_with_the_file_that_holds_it(tmp_path, old, new, words):
    with pytest.raises(InputError) as error:
        read(tmp_path, FILES, lambda text: text.replace(old, new).encode())
    assert words in str(error.value)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"needs gNBs/2_gNBs\.json"):
        read(tmp_path, {USERS: FILES[USERS]})
