"""Which cells each UE is attached to, and under what names.

This is the bookkeeping alone: `mobility` and `controls` decide. Data that a leg still holds when it goes is forwarded
to the primary. A quota belongs to the UE's stay in one cell, and goes with it.
"""

import itertools

import numpy as np

from e2sim.scenarios.layout import PLMN
from e2sim.scenarios.network import Ran
from e2sim.tables import LEG, LEGS, Tables
from xapps.arrays import Ints, row_starts
from xapps.e2.values import Burst, Dialect, Guami, UeId, UeKind
from xapps.loop.platform import UeRef
from xapps.loop.transport import Cell

_GUAMI = Guami(PLMN, region=1, amf_set=1, pointer=0)
_NO_LEG = np.zeros(1, LEG)[0]
_NO_LEG["cell"], _NO_LEG["sinr_db"], _NO_LEG["max_share"] = -1, np.nan, 1.0


class Ues:
    def __init__(self, cells: tuple[Cell, ...], settings: Ran, tables: Tables) -> None:
        self._cells, self._dialect, self._tables = cells, settings.profile, tables
        self._has_du_ids = settings.is_split or settings.profile is Dialect.OCUDU
        self._numbers = itertools.count(1)
        self._core_number = [0] * len(tables.streams)  # the AMF's, which lasts until the radio link fails
        self._legs_by_number: list[dict[int, int]] = [{} for _ in cells]
        self._plans: list[dict[int, list[Burst]]] = [{} for _ in cells]
        self._claim_counts = tables.legs["claims"]
        self._members: tuple[Ints, Ints] | None = None
        self.cell_of: Ints = np.full((len(tables.streams), LEGS), -1)
        self.ids: list[UeId] = [UeId(UeKind.GNB, 0)] * len(tables.legs)  # by leg, as its cell reports it
        self.numbers: Ints = np.zeros(len(tables.legs), np.int64)  # of those ids; 0 if there is no such leg
        self.gnb_of_cell: Ints = np.unique([cell.gnb_id for cell in cells], return_inverse=True)[1]
        self.du_index: Ints = np.zeros(len(tables.legs), np.int64)  # by leg: the lowest that was free in its DU
        self._du_indexes: list[set[int]] = [set() for _ in range(self.gnb_of_cell.max() + 1)]  # in use, by gNB
        self.renamed: set[int] = set()  # rows; the platform clears it
        self.moved: set[int] = set()  # rows; the transport network clears it
        self.new_legs: set[int] = set()  # link adaptation clears it

    @property
    def members(self) -> tuple[Ints, Ints]:
        """Offsets by cell, and the legs in that order."""
        if self._members is None:
            cell = self.cell_of.ravel()
            legs = np.flatnonzero(cell >= 0)
            start = row_starts(np.bincount(cell[legs], minlength=len(self._cells)))
            self._members = start, legs[np.argsort(cell[legs], kind="stable")]
        return self._members

    def legs_in(self, cell: int) -> list[int]:
        return list(self._legs_by_number[cell].values())

    def leg_of(self, row: int, cell: int) -> int | None:
        cells = self.cell_of[row].tolist()
        return row * LEGS + cells.index(cell) if cell in cells else None

    def find(self, cell: int, ue: UeId, by_cu: bool) -> int | None:
        """The leg that a control names. A DU and a CU know a UE by different ids."""
        if not self._has_du_ids:
            return self._legs_by_number[cell].get(ue.number) if ue.kind == UeKind.GNB else None
        if not by_cu:
            return self._legs_by_number[cell].get(ue.number) if ue.kind == UeKind.GNB_DU else None
        known = (leg for leg in self.legs_in(cell) if self._core_number[leg // LEGS] == ue.number)
        return next(known, None) if ue.kind == UeKind.GNB and ue.f1ap_ids else None

    def cu_id(self, leg: int) -> UeId:
        """As the CU of a split gNB reports it."""
        at_du = self.ids[leg]
        return UeId(UeKind.GNB, self._core_number[leg // LEGS], _GUAMI, (at_du.number,), at_du.ran_ue_id)

    def references(self, row: int) -> tuple[UeRef, ...]:
        cell = self.cell_of[row, 0]
        if cell < 0:
            return ()
        core = UeRef("", UeKind.GNB, self._core_number[row])
        if self._dialect != Dialect.OCUDU:  # whose CU does not tell which DU id goes with it
            return (core,)
        return core, UeRef(self._cells[cell].id, UeKind.GNB_DU, self.ids[row * LEGS].number)

    def attach(self, row: int, cell: int, now_ms: float) -> None:
        self._core_number[row] = next(self._numbers)
        self.renamed.add(row)
        self._join(row * LEGS, cell, now_ms, now_ms)

    def detach(self, row: int) -> None:
        for leg in reversed(range(row * LEGS, (row + 1) * LEGS)):
            if self.cell_of.flat[leg] >= 0:
                self.release(leg)
        self.renamed.add(row)

    def rename(self, row: int) -> None:
        """New ids, and all else as it was."""
        self._core_number[row] = next(self._numbers)
        self.renamed.add(row)
        for leg, cell in enumerate(self.cell_of[row].tolist(), row * LEGS):
            if cell >= 0:
                del self._legs_by_number[cell][self.ids[leg].number]
                self._name(leg, cell)

    def add_secondary(self, row: int, cell: int, now_ms: float, usable_ms: float) -> None:
        self._join(row * LEGS + self.cell_of[row].tolist().index(-1), cell, now_ms, usable_ms)

    def hand_over(self, row: int, cell: int, now_ms: float, usable_ms: float) -> None:
        legs, primary, secondary = self._tables.legs, row * LEGS, self.leg_of(row, cell)
        self.release(primary)
        if secondary is None:
            self._join(primary, cell, now_ms, usable_ms)
            return
        stay = legs[secondary].copy()  # the UE does not leave this cell, so it keeps its quota there
        self.release(secondary)
        self._join(primary, cell, now_ms, usable_ms)
        for field in ("min_share", "max_share", "credit", "allowance"):
            legs[field][primary] = stay[field]

    def release(self, leg: int) -> None:
        row, position = divmod(leg, LEGS)
        del self._legs_by_number[self.cell_of[row, position]][self.ids[leg].number]
        self._du_indexes[self.gnb_of_cell[self.cell_of[row, position]]].remove(self.du_index.item(leg))
        self.numbers[leg] = 0
        if position:
            self._forward(row, position)
        self._tables.legs[leg] = _NO_LEG
        self.new_legs.discard(leg)
        self._set_cell(leg, -1)

    def set_plan(self, cell: int, plan: dict[int, list[Burst]]) -> None:
        """Bursts by UE number. Those of a UE that is not here wait for it; unchanged ones keep their state."""
        before, self._plans[cell] = self._plans[cell], plan
        for number, leg in self._legs_by_number[cell].items():
            if plan.get(number) != before.get(number):
                self._claim(leg, plan.get(number, []))

    def _join(self, leg: int, cell: int, now_ms: float, usable_ms: float) -> None:
        self._tables.legs[leg] = _NO_LEG
        state = self._tables.legs[leg]
        state["cell"], state["since_ms"], state["usable_ms"] = cell, now_ms, usable_ms
        state["head"] = self._tables.streams["judged"][leg // LEGS]
        taken = self._du_indexes[self.gnb_of_cell[cell]]
        self.du_index[leg] = free = next(index for index in itertools.count() if index not in taken)
        taken.add(free)
        self._set_cell(leg, cell)
        self._name(leg, cell)
        self.new_legs.add(leg)

    def _set_cell(self, leg: int, cell: int) -> None:
        self.cell_of.flat[leg] = cell
        self._members = None
        self.moved.add(leg // LEGS)

    def _name(self, leg: int, cell: int) -> None:
        number = next(self._numbers) if self._has_du_ids else self._core_number[leg // LEGS]
        ran_ue_id = number.to_bytes(8) if self._dialect == Dialect.OAI else None
        if self._has_du_ids:
            ue = UeId(UeKind.GNB_DU, number, ran_ue_id=ran_ue_id)
        else:
            ue = UeId(UeKind.GNB, number, _GUAMI, ran_ue_id=ran_ue_id)
        if self._dialect == Dialect.OCUDU:
            self.renamed.add(leg // LEGS)
        self.ids[leg], self.numbers[leg] = ue, ue.number
        self._legs_by_number[cell][ue.number] = leg
        self._claim(leg, self._plans[cell].get(ue.number, []))

    def _claim(self, leg: int, bursts: list[Burst]) -> None:
        self._claim_counts[leg] = len(bursts)
        for k, burst in enumerate(bursts):
            never_opened = -(2**62)
            claim = burst.per_second, burst.prbs, burst.width, never_opened, 0, burst.start_us / 1000, 0.0
            self._tables.claims[leg, k] = claim

    def _forward(self, row: int, position: int) -> None:
        held, primary = self._tables.parts[row, :, position], self._tables.parts[row, :, 0]
        primary["unsent_bits"] += held["unsent_bits"] + held["retry_bits"]
        held["unsent_bits"] = held["retry_bits"] = 0
        state = self._tables.legs[row * LEGS]
        state["head"], state["wake_ms"] = self._tables.streams["judged"][row], 0.0
