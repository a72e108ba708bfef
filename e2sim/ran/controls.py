"""Checks each control as a node would, and carries it out or refuses it with a cause."""

from collections import defaultdict

from e2sim.ran.channel import Channel
from e2sim.ran.mobility import OUT_OF_SYNC_DB, Mobility
from e2sim.ran.replies import Refusal
from e2sim.ran.ues import Ues
from e2sim.scenarios.network import Ran
from e2sim.tables import CLAIMS, LEGS, Tables
from xapps.e2.causes import ACTION_UNSUPPORTED, CONTROL_FAILED, CONTROL_INVALID, RESOURCE_LIMIT
from xapps.e2.values import (
    AddSecondary,
    Burst,
    Control,
    Dialect,
    Handover,
    PrbQuota,
    ReleaseSecondary,
    SliceRatio,
    SlotPlan,
    UeId,
)
from xapps.loop.transport import Cell

_LONGEST_PLAN_MS = 60_000
_MOST_BURSTS = 4096
_PLAYERS_SLICE = (1, None)  # SST and SD; background traffic is in another


class Controls:
    def __init__(
        self, settings: Ran, cells: tuple[Cell, ...], tables: Tables, channel: Channel, ues: Ues, mobility: Mobility
    ) -> None:
        self._settings, self._cells, self._tables = settings, cells, tables
        self._channel, self._ues, self._mobility = channel, ues, mobility
        self._min_share, self._max_share = tables.legs["min_share"], tables.legs["max_share"]
        self._by_nci = {(cell.plmn, cell.nci): index for index, cell in enumerate(cells)}
        self._by_gnb = {(cell.plmn, cell.gnb_id): index for index, cell in enumerate(cells)}

    def carry_out(self, cell: int, control: Control, now_ms: float) -> None:
        """Raises Refusal, and then nothing has changed."""
        match control:
            case Handover():
                self._hand_over(cell, control, now_ms)
            case PrbQuota():
                self._set_quota(cell, control)
            case AddSecondary():
                self._add_secondary(cell, control, now_ms)
            case ReleaseSecondary():
                self._release_secondary(cell, control)
            case SlotPlan():
                self._set_plan(cell, control, now_ms)
            case SliceRatio():
                self._set_slice(cell, control)

    def forget(self, cell: int) -> None:
        """Undo all that the cell was told."""
        self._ues.set_plan(cell, {})
        self._tables.cells["slice_prbs"][cell] = 0
        for leg in self._ues.legs_in(cell):
            self._min_share[leg], self._max_share[leg] = 0.0, 1.0
            self._mobility.steered[leg // LEGS] = False
            if leg % LEGS:
                self._ues.release(leg)

    def _leg(self, cell: int, ue: UeId, by_cu: bool) -> int:
        leg = self._ues.find(cell, ue, by_cu)
        if leg is None:
            raise Refusal(CONTROL_INVALID, "no such UE in this cell")
        return leg

    def _row(self, cell: int, ue: UeId) -> int:
        row, position = divmod(self._leg(cell, ue, by_cu=True), LEGS)
        if position:
            raise Refusal(CONTROL_INVALID, "this is not the UE's primary node")
        return row

    def _hand_over(self, cell: int, control: Handover, now_ms: float) -> None:
        row, target = self._row(cell, control.ue), self._by_nci.get((control.plmn, control.nci))
        if target is None or target == cell:
            raise Refusal(CONTROL_INVALID, "the target is not another cell")
        if now_ms < self._tables.legs["usable_ms"][row * LEGS]:
            raise Refusal(CONTROL_FAILED, "a handover is under way")
        if not self._channel.is_audible(row, target):
            raise Refusal(CONTROL_FAILED, "the target is off the air, or no neighbour")
        self._mobility.steered[row] = True
        self._mobility.hand_over(row, target, now_ms, by_ric=True)

    def _add_secondary(self, cell: int, control: AddSecondary, now_ms: float) -> None:
        row, target = self._row(cell, control.ue), self._by_gnb.get((control.plmn, control.gnb_id))
        if target is None or self._ues.leg_of(row, target) is not None:
            raise Refusal(CONTROL_INVALID, "the node is unknown, or serves the UE already")
        if self._ues.cell_of[row].min() >= 0:
            raise Refusal(RESOURCE_LIMIT, "the UE can have no more legs")
        if self._channel.true_sinr_db(row, target) < OUT_OF_SYNC_DB:
            raise Refusal(CONTROL_FAILED, "the UE cannot reach that node")
        self._mobility.steered[row] = True
        self._ues.add_secondary(row, target, now_ms, now_ms + self._settings.handover_ms)

    def _release_secondary(self, cell: int, control: ReleaseSecondary) -> None:
        row, target = self._row(cell, control.ue), self._by_gnb.get((control.plmn, control.gnb_id))
        leg = None if target is None or target == cell else self._ues.leg_of(row, target)
        if leg is None:
            raise Refusal(CONTROL_INVALID, "that is not one of the UE's secondary nodes")
        self._ues.release(leg)

    def _set_quota(self, cell: int, control: PrbQuota) -> None:
        leg = self._leg(cell, control.ue, by_cu=False)
        if control.plmn != self._cells[cell].plmn or not 0 <= control.min_percent <= control.max_percent <= 100:
            raise Refusal(CONTROL_INVALID, "the PLMN is foreign, or the shares are not in order between 0 and 100")
        per_grant = self._settings.profile == Dialect.OCUDU  # which promises no share, and reads no dedicated one
        if control.dedicated_percent and not per_grant:
            raise Refusal(ACTION_UNSUPPORTED, "PRBs cannot be dedicated")
        promised = sum(map(self._min_share.item, self._ues.legs_in(cell))) - self._min_share.item(leg)
        if round(100 * promised) + control.min_percent > 100 and not per_grant:
            raise Refusal(RESOURCE_LIMIT, "the cell's minimum shares would exceed 100%")
        self._min_share[leg], self._max_share[leg] = control.min_percent / 100, control.max_percent / 100
        if not per_grant:  # OCUDU's DU keeps a quota to itself, and its CU goes on handing the UE over
            self._mobility.steered[leg // LEGS] = True

    def _set_slice(self, cell: int, control: SliceRatio) -> None:
        own = self._cells[cell]
        if (control.plmn, control.nci) != (own.plmn, own.nci) or not 0 <= control.min_percent <= 100:
            raise Refusal(CONTROL_INVALID, "the cell is another, or the ratio is not between 0 and 100")
        if (control.sst, control.sd) == _PLAYERS_SLICE:  # OCUDU also acknowledges a slice that it does not have
            self._tables.cells["slice_prbs"][cell] = control.min_percent * own.prbs // 100

    def _set_plan(self, cell: int, control: SlotPlan, now_ms: float) -> None:
        if not 0 <= control.valid_ms <= _LONGEST_PLAN_MS or len(control.bursts) > _MOST_BURSTS:
            raise Refusal(CONTROL_INVALID, "the plan lasts too long, or is too large")
        prbs, slots = self._cells[cell].prbs, self._cells[cell].slots_per_second
        plan: dict[int, list[Burst]] = defaultdict(list)
        for burst in control.bursts:
            timed = 1 <= burst.per_second <= slots and 0 <= burst.start_us < 1_000_000
            if not (timed and 1 <= burst.width <= prbs and 0 <= burst.prbs <= prbs * slots):
                raise Refusal(CONTROL_INVALID, "a burst does not fit the cell")
            plan[burst.ue_number].append(burst)
        if any(len(bursts) > CLAIMS for bursts in plan.values()):
            raise Refusal(RESOURCE_LIMIT, f"a UE may have at most {CLAIMS} bursts")
        self._ues.set_plan(cell, plan)
        self._tables.cells["plan_until_ms"][cell] = now_ms + control.valid_ms
