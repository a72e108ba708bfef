import codecs
import copy
import gzip
import json
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.documents import edited, places
from tests.support.snapshots import snapshots
from vrcg.instances import generate
from xapps.errors import InputError
from xapps.files.snapshots import read_snapshot, write_snapshot
from xapps.model.snapshot_json import snapshot_from_json, snapshot_to_json

CLEAN = snapshot_to_json(snapshot_from_json(snapshot_to_json(generate(4, seed=1))))
CLEAN["players"][0]["id"] = "Zoë"
TEXT = json.dumps(CLEAN, ensure_ascii=False, indent=1)


@settings(max_examples=25)
@given(snapshot=snapshots(), name=st.sampled_from(["s.json", "s.json.gz"]))
def test_what_is_written_is_read_back(snapshot, name, tmp_path_factory):
    path = tmp_path_factory.mktemp("snapshots") / name
    write_snapshot(path, snapshot)
    assert snapshot_to_json(read_snapshot(path)) == snapshot_to_json(snapshot)


SAVED = {
    "byte-order mark": codecs.BOM_UTF8 + TEXT.encode(),
    "UTF-16": TEXT.encode("utf-16"),
    "CRLF": TEXT.replace("\n", "\r\n").encode(),
    "escaped accents": json.dumps(CLEAN).encode(),
    "separate accents": TEXT.replace("ë", "e\u0308").encode(),
    "gzip under a plain name": gzip.compress(TEXT.encode()),
    "whole numbers as decimals": json.dumps(json.loads(TEXT, parse_int=float)).encode(),
    "keys in another order": json.dumps(json.loads(TEXT, object_pairs_hook=lambda pairs: dict(pairs[::-1]))).encode(),
    "formats in another order": json.dumps(
        CLEAN | {key: CLEAN[key][::-1] for key in ("resolutions", "frame_rates")}
    ).encode(),
}


@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
def test_a_file_as_people_save_it_reads_as_the_clean_one(content, tmp_path):
    (tmp_path / "s.json").write_bytes(content)
    assert json.dumps(snapshot_to_json(read_snapshot(tmp_path / "s.json"))) == json.dumps(CLEAN)


@pytest.mark.parametrize(
    ("place", "value", "message"),
    [
        (["version"], 2, "version: this release reads only version 1, found 2"),
        (["version"], "1", 'version: should be a valid number, found "1"'),
        (["max_load"], 85, "max_load: should be less than or equal to 1, found 85"),
        (["max_legs"], 1.5, "max_legs: should be a whole number, found 1.5"),
        (["max_legs"], True, "max_legs: should be a valid number, found true"),
        (["bits_per_pixel"], "0,1", 'bits_per_pixel: should be a valid number, found "0,1"'),
        (["frame_rates", 1], 60, "frame_rates[1]: duplicate frame rate, found 60"),
        (["cells", 1, "id"], "c0", 'cells[1].id: duplicate of cells[0], found "c0"'),
        (["cells", 0, "prbs"], -1, "cells[0].prbs: should be greater than or equal to 0, found -1"),
        (["nodes", 0, "capacity", "gpu"], math.nan, "nodes[0].capacity.gpu: should be a finite number, found NaN"),
        (["players", 2, "engine"], "moon", 'players[2].engine: unknown node, found "moon"'),
        (["players", 2, "phase"], 3, "players[2].phase: unknown key (did you mean 'phase_ms'?), found 3"),
        (["players", 2, "bits_per_prb", "c9"], 5, 'players[2].bits_per_prb: unknown cell, found "c9"'),
        (["players", 2, "max_resolution"], "540p", 'players[2].max_resolution: is below min_resolution, found "540p"'),
        (["players", 2, "objects", 0, "share"], 1, "players[2].objects: shares must add up to at most 1"),
        (["tdd_pattern"], "UU", 'tdd_pattern: should be letters D, S and U, not all U, found "UU"'),
        (["frame_rates"], list(range(1, 99)), "frame_rates: list should have at most 32 items"),
    ],
)
def test_a_wrong_value_is_named_with_its_file_and_field(place, value, message, tmp_path):
    path = tmp_path / "s.json"
    path.write_text(json.dumps(edited(CLEAN, place, value)))
    with pytest.raises(InputError) as caught:
        read_snapshot(path)
    assert str(caught.value).startswith(f"{path}: {message}")


@pytest.mark.parametrize(
    ("changes", "message"),
    [({"slots_per_second": 64_000}, "cells: cells × slots_per_second"), ({}, "nodes: nodes × sites")],
)
def test_counts_that_together_would_exhaust_the_memory_are_refused(changes, message):
    cells = [{"id": f"c{number}", "site": f"s{number}", "prbs": 1} for number in range(5000)]
    nodes = [CLEAN["nodes"][0] | {"id": f"n{number}"} for number in range(1500)]
    with pytest.raises(InputError, match=message):
        snapshot_from_json(CLEAN | {"cells": cells, "nodes": nodes} | changes)


def test_parallel_links_become_one_with_their_capacities_added():
    link = CLEAN["links"][0]
    twin = {"a": link["b"], "b": link["a"], "mbps": 500, "latency_ms": link["latency_ms"] + 1}
    links = snapshot_to_json(snapshot_from_json(CLEAN | {"links": [*CLEAN["links"], twin]}))["links"]
    assert links == [link | {"mbps": link["mbps"] + 500, "latency_ms": twin["latency_ms"]}, *CLEAN["links"][1:]]


@pytest.mark.parametrize(("max_fps", "top"), [(95.9, 96), (95.8, 95), (119.88, 119), (180, 180)])
def test_a_fractional_frame_rate_is_rounded_and_stays_open_to_the_headsets_that_have_it(max_fps, top):
    document = edited(CLEAN | {"frame_rates": [59.94, 60, 95.9, 180]}, ["players", 0, "max_fps"], max_fps)
    snapshot = snapshot_from_json(document)
    assert (snapshot.video.frame_rates.tolist(), snapshot.players.max_fps[0]) == ([60, 96, 180], top)


def test_a_misspelt_key_is_named_rather_than_the_key_it_leaves_missing():
    document = copy.deepcopy(CLEAN)
    document["cells"][0]["PRBs"] = document["cells"][0].pop("prbs")
    with pytest.raises(InputError, match=r"cells\[0\].PRBs: unknown key \(did you mean 'prbs'\?\)"):
        snapshot_from_json(document)


@pytest.mark.parametrize("value", [math.nan, -math.inf, 10**400, -1, [[]], {"": {}}])
def test_no_field_takes_an_absurd_value(value):
    for place in places(CLEAN):
        with pytest.raises(InputError):
            snapshot_from_json(edited(CLEAN, place, value))
