import re

import pytest
import yaml
from click.testing import CliRunner

from tests.support.testbeds import CELL, document, parsed
from vrcg.cli import cli
from vrcg.testbed.file import example, load_testbed
from xapps.errors import InputError

TWO_CELLS = [{"id": "a", "prbs": 51}, {"id": "b", "prbs": 51}]


def listed(*players):
    return {"players": {"listed": list(players)}}


def test_the_printed_example_passes_the_check(tmp_path):
    path = tmp_path / "lab.yaml"
    path.write_text(CliRunner().invoke(cli, ["testbed", "--example"]).output)
    result = CliRunner().invoke(cli, ["testbed", "--check", str(path)])
    assert (result.exit_code, result.output) == (0, f"{path} is valid. Cells: 1. Listed players: 0.\n")


def test_the_example_is_valid_with_its_options_uncommented(tmp_path):
    path = tmp_path / "lab.yaml"
    path.write_text(re.sub(r"(?m)^( *)# (?= *(\w+:|- ))", r"\1", example()))
    file = load_testbed(path)
    assert (len(file.players.listed), len(file.nodes), file.listen.token_file) == (4, 2, tmp_path / "token")


def test_a_file_in_which_nobody_would_play_is_refused(tmp_path):
    path = tmp_path / "lab.yaml"
    path.write_text(yaml.safe_dump(document()))
    assert "nobody would play" in str(CliRunner().invoke(cli, ["testbed", "--check", str(path)]).exception)


@pytest.mark.parametrize(("digits", "encoded"), [("00101", "00f110"), ("310260", "132006"), ("99970", "99f907")])
def test_a_plmn_is_encoded_as_in_e2ap(digits, encoded):
    [cell] = parsed(cells=[{"id": CELL, "prbs": 52, "plmn": digits, "scs_khz": 15}]).topology().cells
    assert (cell.plmn.hex(), cell.slots_per_second) == (encoded, 1000)


@pytest.mark.parametrize(
    ("sections", "complaint"),
    [
        ({"version": 2}, "version: should be 1"),
        ({"cells": [{"id": "a", "prb": 51}]}, "cells[0].prb: unknown key (did you mean 'prbs'?)"),
        ({"cells": [{"id": "a", "prbs": 51, "plmn": 99970}]}, "cells[0].plmn: needs quotes"),
        ({"cells": TWO_CELLS[:1] * 2}, "the cell 'a' is listed twice"),
        ({"cells": [TWO_CELLS[0], TWO_CELLS[1] | {"site": "roof"}]}, "cells[1].site: 'roof' has no node"),
        ({"nodes": [{"id": "n", "site": "lap"}]}, "nodes[0].site: 'lap' is unknown (did you mean 'lab'?)"),
        ({"transport": {"links": [{"a": "x", "b": "x", "mbps": 1, "latency_ms": 1}]}}, "joins 'x' to itself"),
        ({"players": {"defaults": {"max_resolution": "720p"}}}, "'720p' is below the lowest, '1080p'"),
        ({"players": {"defaults": {"max_fps": 30}}}, "players.defaults.max_fps: 30 is below"),
        (listed({"id": "p", "max_resolution": "4k"}), "players.listed[0].max_resolution: '4k' is unknown"),
        (listed({"id": "p", "ue": {}}), "needs f1ap_id or amf_id"),
        (listed({"id": "p", "address": "10.45.0"}), "players.listed[0].address"),
        (listed({"id": "p", "imsi": "001010000000001"}), "players.open5gs is missing"),
        (listed({"id": "p", "ue": {"amf_id": 1}}, {"id": "q", "ue": {"amf_id": 1}}), "already the UE of 'p'"),
        ({"cells": TWO_CELLS} | listed({"id": "p", "ue": {"f1ap_id": 1}}), "ue.cell: missing"),
        ({"streamer": "plane"}, "streamer.plane: unknown key (did you mean 'plain'?)"),
        ({"streamer": {"plain": {"levers": ["bitrate"]}}}, "streamer.plain.levers[0]"),
    ],
)
def test_a_mistake_is_named_with_its_file_and_field(sections, complaint):
    with pytest.raises(InputError, match=f"^lab.yaml: .*{re.escape(complaint)}"):
        parsed(**sections)
