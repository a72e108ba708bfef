"""CPU time of the E2 codec on one epoch of a 1,700-player city. Exits with 1 if a report takes over 30 ms to decode.

python -m benchmarks.kpm_decode
"""

import statistics
import sys
import time
import tracemalloc
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import TypeVar

import numpy as np

from xapps.e2 import e2ap, measurements
from xapps.e2.agent import NodeAgent
from xapps.e2.client import NodeClient
from xapps.e2.errors import UnsupportedError
from xapps.e2.kpm_read import read_table
from xapps.e2.messages import ControlAck, ControlRequest, Indication, RequestId
from xapps.e2.schema import kpm
from xapps.e2.stamps import call_process_id
from xapps.e2.values import Burst, Capabilities, Control, Dialect, Guami, KpmReport, PrbQuota, SlotPlan, UeId, UeKind

UES, CELLS, RUNS = 1700, 10, 21
TARGET_MS = 30
PERIOD_MS = 1000
PLMN = bytes.fromhex("00f110")
REQUEST = RequestId(1, 1)
NAMES = (
    *(measurements.THROUGHPUT, measurements.PRBS_USED, measurements.DELAY, measurements.PEAK_DELAY),
    *(measurements.SINR, measurements.SECONDARY, measurements.NEIGHBOUR_GNB[0], measurements.NEIGHBOUR_SINR[0]),
)
AGENT = NodeAgent(Capabilities(Dialect.STANDARD, frozenset(), frozenset(NAMES), frozenset({"quota", "slot_plan"})))
CLIENT = NodeClient(AGENT.functions)

_Message = TypeVar("_Message", Indication, ControlRequest)


def decoded(kind: type[_Message], pdu: bytes) -> _Message:
    message = e2ap.decode(pdu)
    assert isinstance(message, kind)
    return message


def make_report(rng: np.random.Generator) -> KpmReport:
    """Half the measurements are REALs, which cost the most, and one value in 50 is missing."""
    values = np.hstack([rng.uniform(0, 90_000, (UES, 4)), rng.integers(0, 300, (UES, 4))])
    values[rng.random(values.shape) < 0.02] = np.nan
    ues = tuple(UeId(UeKind.GNB, number, Guami(PLMN, 1, 1, 1)) for number in range(UES))
    return KpmReport(1_750_000_000_000, NAMES, ues, values)


def send_report(report: KpmReport) -> list[bytes]:
    header, messages = AGENT.report(report, PERIOD_MS)
    return [e2ap.encode(Indication(REQUEST, 2, 1, header, message)) for message in messages]


def as_one_pdu(pdus: list[bytes]) -> bytes:
    """As a node that does not split its reports sends them: in fragments."""
    indications = [decoded(Indication, pdu) for pdu in pdus]
    trees = [kpm.MESSAGE.decode(each.message)["indicationMessage-formats"] for each in indications]
    entries = [entry for tree in trees for entry in tree["indicationMessage-Format3"]["ueMeasReportList"]]
    whole = {"indicationMessage-formats": {"indicationMessage-Format3": {"ueMeasReportList": entries}}}
    return e2ap.encode(replace(indications[0], message=kpm.MESSAGE.encode(whole)))


def read_reports(pdus: list[bytes]) -> list[KpmReport]:
    indications = [decoded(Indication, pdu) for pdu in pdus]
    return [CLIENT.report(each.header, each.message) for each in indications]


def send_controls(controls: Sequence[Control]) -> list[bytes]:
    call = call_process_id(1_750_000_000_000)
    return [e2ap.encode(ControlRequest(REQUEST, *CLIENT.control(each), call_process=call)) for each in controls]


def read_controls(pdus: list[bytes]) -> list[Control]:
    return [AGENT.control(decoded(ControlRequest, pdu)) for pdu in pdus]


def acknowledge(count: int) -> None:
    for _ in range(count):
        e2ap.decode(e2ap.encode(ControlAck(REQUEST, 3, call_process=call_process_id(1_750_000_000_000))))


def refuse_hostile_report() -> None:
    """The densest tree that fits the largest RMR frame: records of three-bit noValues, a megabyte of them."""
    fragment = b"\xc4" + bytes.fromhex("492492") * 8192
    try:
        CLIENT.report(bytes(9), bytes.fromhex("00000000") + fragment * 42)
    except UnsupportedError:
        return
    raise AssertionError("the hostile report was not refused for its size")


def measure(what: str, work: Callable[[], object], runs: int = RUNS) -> float:
    times_ms = []
    for _ in range(runs):
        start = time.thread_time()
        work()
        times_ms.append((time.thread_time() - start) * 1000)
    print(f"{what:<48}{times_ms[0]:>10.1f}{statistics.median(times_ms):>11.1f}")
    return statistics.median(times_ms)


def main() -> int:
    rng = np.random.default_rng(1)
    report = make_report(rng)
    print(f"{f'{UES} UEs × {len(NAMES)} measurements':<48}{'first, ms':>10}{'median, ms':>11}")
    measure("encode the report", lambda: send_report(report))
    pdus = send_report(report)
    whole = as_one_pdu(pdus)
    slowest_ms = max(
        measure(f"decode it, as {len(pdus)} PDUs", lambda: read_reports(pdus)),
        measure(f"decode it, as one PDU of {len(whole) // 1000} kB", lambda: read_reports([whole])),
    )
    measure("decode it without the fast path", lambda: read_table(decoded(Indication, whole).message), runs=3)
    for parts in (read_reports(pdus), read_reports([whole])):
        np.testing.assert_array_equal(np.vstack([part.values for part in parts]), report.values)

    quotas = [PrbQuota(ue, PLMN, int(rng.integers(0, 20))) for ue in report.ues]
    bursts = [Burst(ue.number, 60, int(rng.integers(16_000)), 800, 273) for ue in report.ues]
    plans = [SlotPlan(6000, tuple(bursts[cell::CELLS])) for cell in range(CELLS)]
    for what, controls in ((f"{UES} quotas", quotas), (f"{CELLS} slot plans", plans)):
        measure(f"encode {what}", partial(send_controls, controls))
        sent = send_controls(controls)
        measure(f"decode {what}", partial(read_controls, sent))
        assert read_controls(sent) == controls
    measure(f"encode and decode {UES} acknowledgements", lambda: acknowledge(UES))
    measure("refuse a hostile report of 1 MB", refuse_hostile_report, runs=3)
    tracemalloc.start()
    refuse_hostile_report()
    print(f"Refusing it takes {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB at the peak")
    print(f"Target of {TARGET_MS} ms to decode: {'met' if slowest_ms <= TARGET_MS else 'MISSED'}")
    return int(slowest_ms > TARGET_MS)


if __name__ == "__main__":
    sys.exit(main())
