"""Joins a UE's ids across a split gNB.

A DU knows a UE by its gNB-CU UE F1AP id, and the core and the CU-CP by its AMF UE NGAP id. Two sources give both: a CU
that reports its UEs, as OAI's does, and a game platform that gives a player both ids, which OCUDU needs.
"""

from dataclasses import dataclass, field

from xapps.e2.values import Guami, KpmReport, UeId, UeKind, UeList
from xapps.loop.platform import PlatformUpdate, UeRef

_MAX_UES = 100_000  # of one CU, however long it repeats a stamp


@dataclass
class _CuReports:
    stamp_ms: int = 0
    newest: dict[int, UeId] = field(default_factory=dict)  # by F1AP id, as is the next
    before: dict[int, UeId] = field(default_factory=dict)  # the newest may have come only in part

    def find(self, f1ap_id: int) -> UeId | None:
        return self.newest.get(f1ap_id) or self.before.get(f1ap_id)


class UeIds:
    def __init__(self) -> None:
        self._by_cu: dict[str, _CuReports] = {}
        self._refs: dict[str, tuple[UeRef, ...]] = {}  # by player
        self._refs_by_du_id: dict[UeRef, tuple[UeRef, ...]] | None = None  # made when needed
        self._joined: dict[str, UeList] = {}  # by cell, as last reported

    def on_players(self, update: PlatformUpdate) -> None:
        if update.full or update.left:
            left = set(update.left)
            self._refs = {} if update.full else {name: refs for name, refs in self._refs.items() if name not in left}
            self._refs_by_du_id = None
        for player in update.players:
            if self._refs.get(player.id) != player.ues:
                self._refs[player.id], self._refs_by_du_id = player.ues, None

    def on_cu_report(self, cu: str, report: KpmReport) -> None:
        held = self._by_cu.setdefault(cu, _CuReports())
        if report.stamp_ms != held.stamp_ms or len(held.newest) > _MAX_UES:
            held.stamp_ms, held.before, held.newest = report.stamp_ms, held.newest, {}
        held.newest |= {f1ap_id: ue for ue in report.ues for f1ap_id in ue.f1ap_ids}

    def forget(self, cu: str) -> None:
        self._by_cu.pop(cu, None)

    def as_the_platform_knows(self, cell: str, cu: str, ues: tuple[UeId, ...]) -> tuple[UeId, ...]:
        """A DU's UEs, by the CU's ids for them unless the platform has the DU's."""
        if (held := self._by_cu.get(cu)) is None:
            return ues
        joined = [ue if self._refs_of(cell, ue) else held.find(ue.number) or ue for ue in ues]
        if self._joined.get(cell) != tuple(joined):
            self._joined[cell] = UeList(joined)
        return self._joined[cell]

    def for_cu(self, cell: str, cu: str, plmn: bytes, ue: UeId) -> UeId | None:
        """None if the AMF's id is unknown. OCUDU finds the UE by that alone, so a guess could move another UE."""
        if ue.kind is not UeKind.GNB_DU:
            return ue
        if cu in self._by_cu and (reported := self._by_cu[cu].find(ue.number)):
            return reported
        core = next((ref for ref in self._refs_of(cell, ue) if ref.kind is UeKind.GNB), None)
        return core and UeId(UeKind.GNB, core.number, Guami(plmn, 0, 0, 0), (ue.number,), ue.ran_ue_id)

    def _refs_of(self, cell: str, ue: UeId) -> tuple[UeRef, ...]:
        """All ids of the player whom the platform knows by this DU id."""
        if self._refs_by_du_id is None:
            everyone = self._refs.values()
            self._refs_by_du_id = {ref: refs for refs in everyone for ref in refs if ref.kind is UeKind.GNB_DU}
        find = self._refs_by_du_id.get
        return find(UeRef(cell, ue.kind, ue.number)) or find(UeRef("", ue.kind, ue.number), ())


def for_du(ue: UeId) -> UeId:
    joined = ue.kind is UeKind.GNB and ue.f1ap_ids
    return UeId(UeKind.GNB_DU, ue.f1ap_ids[0], ran_ue_id=ue.ran_ue_id) if joined else ue
