import gzip
import io
import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from tests.support.captures import data_chunks, ethernet, ipv4, pcap, sctp
from tests.support.e2_samples import UE_NAMES, conversation
from vrcg.cli import main
from xapps.e2 import e2ap
from xapps.e2 import pcap as writer
from xapps.e2.aper.types import Bits
from xapps.e2.schema import rc

SENT = conversation()
ACK = "20040012000002001d000500007b0001000500020003"
V1_SETUP = "00010010000001000300090000f1105000000001"  # a setup request with no transaction id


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
        ACK[:21] + "\n" + ACK[21:],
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


@pytest.mark.parametrize("text", ["0x8, 0x3, 0xe7", "8 3 e7", "8:3:E7", "0803 e7", "08,03,e7,"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_byte_written_with_one_digit_stays_one_byte(decode, text, encoding):
    assert decode("kpm-trigger", "-", stdin=text.encode(encoding)) == decode("kpm-trigger", "0803e7")
    assert "1000" in str(decode("kpm-trigger", "0803e7")[1])


def test_a_capture_prints_each_e2ap_message_and_passes_over_other_protocols(decode, tmp_path):
    setup, ack = e2ap.encode(SENT["setup"]), bytes.fromhex(ACK)
    chunks = [*data_chunks(setup, 1, size=100), *data_chunks(b"ngap", 90, protocol=60), *data_chunks(b"\xff", 91)]
    packets = [sctp(chunk) for chunk in chunks] + [sctp(*data_chunks(ack, 92, protocol=0))]
    (tmp_path / "e2.gz").write_bytes(gzip.compress(pcap([ethernet(ipv4(packet)) for packet in packets])))
    status, (first, broken, last) = decode("pcap", str(tmp_path / "e2.gz"))
    assert (status, first["message"], broken["hex"]) == (0, decode("e2ap", setup.hex())[1], "ff")
    assert (last["frame"], last["source"], last["destination"]) == (len(packets), "10.0.0.1:5000", "10.0.0.2:36422")


def test_the_simulators_own_capture_is_read_from_standard_input(decode):
    capture = writer.FILE_HEADER + writer.packet(bytes.fromhex(ACK), 12.5)
    [record] = decode("e2ap", "-", stdin=capture)[1]
    assert (record["unix_s"], record["message"]["e2ap"]) == (12.5, "ControlAck")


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
        (["e2ap", "-"], b"\xd4\xc3\xb2", "is not a hex digit"),
        (["kpm-trigger", "-"], b"0,249", "item 1, '0', is not whole bytes"),
        (["kpm-trigger", "[8, 3, 231]"], b"", "'[', after 0 digits"),
        (["kpm-trigger", "08 03 231"], b"", "item 3, '231'"),
        (["kpm-trigger", "8 3 99"], b"", "item 1, '8'"),
        (["kpm-trigger", "100,200"], b"", "item 1, '100'"),
        (["kpm-trigger", "16, 39, 15"], b"", "item 1, '16', may be decimal"),
        (["kpm-trigger", "0000   08 03 e7"], b"", "a dump with offsets"),
        (["kpm-trigger", "00000000: 0803 e7"], b"", "a dump with offsets"),
        (["e2ap", V1_SETUP], b"", "looks like E2AP v1, which is not supported"),
        (["e2ap", "absent.pcap"], b"", "absent.pcap: cannot be read"),
        (["pcap", "-"], ACK.encode(), "not a pcap or pcapng capture"),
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
