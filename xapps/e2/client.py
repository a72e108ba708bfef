"""One E2 node as an xApp sees it: what it offers, and the payloads to exchange with it, in its dialect."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from xapps.e2 import ccc, rc, slot_plan
from xapps.e2.discovery import read_offer
from xapps.e2.errors import UnsupportedError
from xapps.e2.kpm_read import decode_report
from xapps.e2.kpm_subscriptions import encode_action, encode_trigger
from xapps.e2.messages import RanFunction
from xapps.e2.stamps import decode_header
from xapps.e2.values import Cgi, Control, KpmReport, SliceRatio, SlotPlan, UeId

_MAX_DEFINITION_BYTES = 1024  # the OSC subscription manager's limit
_MAX_UE_LISTS = 256  # remembered for one node


class Subscription(NamedTuple):
    function: int
    trigger: bytes
    action: bytes
    names: tuple[str, ...]  # those that the node has


class EncodedControl(NamedTuple):
    function: int
    header: bytes
    message: bytes


class NodeClient:
    def __init__(self, functions: Iterable[RanFunction]) -> None:
        self._offer = read_offer(functions)
        self.capabilities = self._offer.capabilities()
        self.problems = tuple(self._offer.problems)  # definitions that could not be read
        self._ue_lists: dict[tuple[tuple[str, ...], UeId], tuple[UeId, ...]] = {}  # by the names and the first UE

    def subscription(
        self, per_ue: bool, names: Iterable[str], period_ms: int, nssai: bytes = b"\x01", cell: Cgi | None = None
    ) -> Subscription:
        """Names that the node lacks are left out. `nssai` is the players' slice: its SST, then its SD if it has one."""
        offered = self.capabilities.ue_measurements if per_ue else self.capabilities.cell_measurements
        kept = tuple(name for name in dict.fromkeys(names) if name in offered)
        if self._offer.kpm is None or not kept:
            raise UnsupportedError(f"the node has none of the {'UE' if per_ue else 'cell'} measurements asked for")
        action = encode_action(per_ue, kept, period_ms, nssai, cell)
        if len(action) > _MAX_DEFINITION_BYTES:
            raise UnsupportedError(f"{len(kept)} measurements need {len(action)} bytes, over {_MAX_DEFINITION_BYTES}")
        return Subscription(self._offer.kpm.id, encode_trigger(period_ms), action, kept)

    def control(self, control: Control) -> EncodedControl:
        if (function := self._offer.controls.get(control.kind)) is None:
            raise UnsupportedError(f"the node does not offer the {control.kind} control")
        if isinstance(control, SlotPlan):
            self._offer.plan_limits.check(control)
            return EncodedControl(function, slot_plan.HEADER, slot_plan.encode(control))
        if isinstance(control, SliceRatio):
            return EncodedControl(function, *ccc.encode(control))
        return EncodedControl(function, *rc.encode(control, self.capabilities.dialect))

    def report(self, header: bytes, message: bytes, names: Sequence[str] = (), now_ms: int | None = None) -> KpmReport:
        """`names` are the subscription's, for a node that leaves them out. `now_ms` shows a stamp's byte order."""
        report = decode_report(decode_header(header, now_ms), message, names)
        names, ues = report.names, self._known_list(report)
        if by_id := self._offer.measurement_ids:
            names = tuple(by_id.get(name, name) for name in names)
        return KpmReport(report.stamp_ms, names, ues, report.values)

    def _known_list(self, report: KpmReport) -> tuple[UeId, ...]:
        """The object that these UEs came in before, so that a reader can tell with `is` that nobody came or went."""
        if not report.ues:
            return ()
        key = report.names, report.ues[0]
        if self._ue_lists.get(key) != report.ues:
            if len(self._ue_lists) >= _MAX_UE_LISTS:
                self._ue_lists.clear()
            self._ue_lists[key] = report.ues
        return self._ue_lists[key]
