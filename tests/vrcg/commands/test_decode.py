import io
import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from tests.support.e2_samples import UE_NAMES, conversation
from vrcg.cli import main
from xapps.e2 import e2ap
from xapps.e2.aper.types import Bits
from xapps.e2.schema import rc

SENT = conversation()
ACK = "20040012000002001d000500007b0001000500020003"


@pytest.fixture
def decode(monkeypatch, capsys):
    def run(*arguments, stdin=b""):
        monkeypatch.setattr(sys, "argv", ["vrcg", "decode", *arguments])
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin)))
        with pytest.raises(SystemExit) as ended:
            main()
        out, err = capsys.readouterr()
        return ended.value.code, err if ended.value.code else json.loads(out, parse_constant=pytest.fail)

    return run


def test_the_installed_command_prints_measurements_as_numbers_or_null():
    command = [Path(sys.executable).with_name("vrcg"), "decode", "kpm-message", "-"]
    done = subprocess.run(command, input=SENT["ue report"].message.hex(), capture_output=True, text=True, check=True)
    first, _ = json.loads(done.stdout)["indicationMessage-formats"]["indicationMessage-Format3"]["ueMeasReportList"]
    assert first["measReport"]["measData"] == [{"measRecord": [{"real": 25_000.5}, {"integer": 40}, {"noValue": None}]}]
    assert tuple(each["measType"]["measName"] for each in first["measReport"]["measInfoList"]) == UE_NAMES


@pytest.mark.parametrize(
    "text",
    [
        ACK.upper() + "\r\n",
        "\ufeff0x" + ACK,
        bytes.fromhex(ACK).hex(":"),
        ", ".join(f"0x{byte:02x}" for byte in bytes.fromhex(ACK)),
    ],
)
def test_hex_is_read_as_people_paste_it(decode, text):
    status, printed = decode("e2ap", "-", stdin=text.encode())
    assert (status, printed["e2ap"], printed["request"]) == (0, "ControlAck", {"requestor": 123, "instance": 1})


@pytest.mark.parametrize(
    ("name", "reading"),
    [("ue report", "as_kpm"), ("ue subscription", "as_kpm"), ("quota", "as_rc"), ("slot_plan", "as_slot_plan")],
)
def test_a_pdu_shows_the_reading_that_fits_its_payloads(decode, name, reading):
    assert [key for key in decode("e2ap", e2ap.encode(SENT[name]).hex())[1] if key.startswith("as_")] == [reading]


def test_a_payload_that_fits_no_reading_stays_hex(decode):
    _, printed = decode("e2ap", e2ap.encode(replace(SENT["ue report"], message=b"\xff\xff")).hex())
    assert printed["message"] == {"hex": "ffff"}
    assert "as_kpm" not in printed


def test_a_setup_shows_each_functions_definition(decode):
    measuring, _, planning = decode("e2ap", e2ap.encode(SENT["setup"]).hex())[1]["functions"]
    assert measuring["decoded"]["ranFunction-Name"]["ranFunction-ShortName"] == "ORAN-E2SM-KPM"
    assert planning["decoded"] == {"bursts": 398, "valid_ms": 60_000}


@pytest.mark.parametrize(
    ("value", "shown"),
    [
        ({"valueReal": float("nan")}, None),
        ({"valueBitS": Bits(2**16_000 - 1, 16_000)}, {"bits": 16_000, "hex": "f" * 4000}),
    ],
    ids=["not a number", "more digits than Python prints"],
)
def test_values_that_json_cannot_hold_are_still_shown(decode, value, shown):
    def message(element):
        content = {"ranP-Choice-ElementFalse": {"ranParameter-value": element}}
        listed = {"ranP-List": [{"ranParameter-ID": 1, "ranParameter-valueType": content}]}
        return {"ric-controlMessage-formats": {"controlMessage-Format1": listed}}

    assert decode("rc-message", rc.MESSAGE.encode(message(value)).hex()) == (0, message(dict.fromkeys(value, shown)))


@pytest.mark.parametrize(
    ("arguments", "stdin", "complaint"),
    [
        (["e2ap", "20zz"], b"", "HEX: 'z', after 2 digits, is not a hex digit"),
        (["e2ap", "200"], b"", "HEX: 3 hex digits"),
        (["e2ap", "-"], b"", "standard input: 0 hex digits"),
        (["e2ap", "-"], b"\xd4\xc3\xb2\xa1", "is not a hex digit"),
        (["e2ap", ACK[:-2]], b"", "not a valid e2ap: the data ends 1 bytes early"),
        (["e2ap", "00030003000000"], b"", "unsupported e2ap: E2AP reset (request)"),
        (["rc-header", "0100"], b"", "not a valid rc-header: gNB-CU-UE-F1AP-ID"),
        (["kpm", ACK], b"", "kpm-message"),
    ],
)
def test_bad_input_exits_with_2_and_says_why(decode, arguments, stdin, complaint):
    status, said = decode(*arguments, stdin=stdin)
    assert status == 2
    assert complaint in said
