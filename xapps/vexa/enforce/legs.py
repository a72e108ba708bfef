"""The RC controls that bring a player's cells and quotas to its target, one at a time, and what comes of them.

An acknowledged change of cells is taken to hold until KPM has had time to show it. If KPM does not, the player's row
goes back to what KPM says.
"""

from collections.abc import Mapping

import numpy as np

from xapps.arrays import Flags, Floats, Ints
from xapps.e2.values import AddSecondary, Capabilities, Control, Dialect, Handover, PrbQuota, ReleaseSecondary, UeKind
from xapps.loop.actions import NoEffect, SendControl
from xapps.loop.events import ControlOutcome
from xapps.loop.transport import Cell
from xapps.vexa.estimate.reports import Readings, reported_legs
from xapps.vexa.params import VexaParams
from xapps.vexa.players import LEGS, Players, same_cells

_TRIES_TO_REACH_A_CELL = 2
_QUOTA_SLACK_PERCENT = 2


class Legs:
    def __init__(self, players: Players, cells: tuple[Cell, ...], params: VexaParams) -> None:
        self._players, self._cells, self._params = players, cells, params
        self._index = {cell.id: index for index, cell in enumerate(cells)}
        self._offers: list[frozenset[str]] = [frozenset()] * len(cells)
        self._takes_quota = np.zeros(len(cells), np.bool_)
        self._quota_total: list[int] = [0] * len(cells)  # a node refuses quotas that add up to more than 100
        self._in_flight: dict[SendControl, tuple[str, int]] = {}  # the player, and the cell that it is about
        self.findings: list[NoEffect] = []

    def start_epoch(self, nodes: Mapping[str, Capabilities]) -> None:
        players, wish = self._players, self._params.quotas
        for index, cell in enumerate(self._cells):
            node = nodes.get(cell.id)
            self._offers[index] = node.controls if node else frozenset()
            useful = wish == "always" or (wish == "auto" and node is not None and node.dialect is not Dialect.OCUDU)
            self._takes_quota[index] = useful and PrbQuota.kind in self._offers[index]
        held = players.quota_percent > 0
        totals = np.bincount(players.cell[held], players.quota_percent[held], len(self._cells))
        self._quota_total = totals.astype(np.int64).tolist()

    def confirm_cells(self, now: float, readings: Readings) -> Flags:
        """Weigh what KPM says of each player's cells against what was acknowledged. Returns who can be planned."""
        players, legs = self._players, reported_legs(readings, self._players)
        cell, ue_number = np.append(readings.cell, -1)[legs], np.append(readings.ue_number, -1)[legs]
        reported, agrees = legs[:, 0] >= 0, same_cells(cell, players.cell)
        patience_s = 0.1 + self._params.confirm_periods * self._params.period_ms / 1e3
        waiting = players.unconfirmed & ~agrees & (now < players.cells_changed_at + patience_s)
        players.failures[players.unconfirmed & agrees] = 0
        for row in np.flatnonzero(players.unconfirmed & reported & ~agrees & ~waiting).tolist():
            self.findings.append(NoEffect(players.last_change[row]))
            missing = set(players.cell[row].tolist()) - set(cell[row].tolist())
            self._failed_to_reach(now, row, max(missing, default=-1))
        players.unconfirmed &= waiting | ~reported

        differs = ((cell != players.cell) | (ue_number != players.ue_number)).any(axis=1)
        rows = np.flatnonzero(reported & ~waiting & differs)
        players.attach(now, rows, cell[rows], np.append(readings.ue, np.array([None]))[legs[rows]], ue_number[rows])
        return reported | waiting

    def confirm_quotas(self, now: float, readings: Readings, late: Flags, used_percent: Floats) -> None:
        """A player that stays late on much less than its quota does not have that quota, whatever was acknowledged.

        `late` is by player, and `used_percent` by row of the readings.
        """
        players = self._players
        rows = np.flatnonzero(np.append(late, False)[readings.player])
        player = readings.player[rows]
        quota = (players.quota_percent[player] * (players.cell[player] == readings.cell[rows, None])).max(axis=1)
        starved = np.zeros(len(players), np.bool_)
        starved[player[used_percent[rows] < quota / 2]] = True
        players.starved_reports = np.where(starved, players.starved_reports + 1, 0)
        for row in np.flatnonzero(starved & (players.starved_reports % self._params.starved_reports == 0)).tolist():
            self.findings.append(NoEffect(PrbQuota.kind))
            players.quota_percent[row] = -1
            self.back_off(now, row)

    def cells_differ(self, rows: Ints) -> Flags:
        """A player that is left to the platform only loses the legs that we added, which nobody else would tend."""
        players = self._players
        want_cell, cell = players.want_cell[rows], players.cell[rows]
        ours: Flags = players.managed[rows] | (players.was_split[rows] & (want_cell[:, 0] == cell[:, 0]))
        return ours & (want_cell[:, 0] >= 0) & ~same_cells(want_cell, cell)

    def quotas_due(self, rows: Ints) -> Ints:
        """(rows, LEGS) the quota to send for each leg in force, or -1 where the one that it has will do.

        Zero must be exact, since it closes a leg of a split player.
        """
        players = self._players
        cell, held = players.cell[rows], players.quota_percent[rows]
        wanted = (players.want_percent[rows, None] * (players.want_cell[rows, None] == cell[:, :, None])).sum(axis=2)
        slack = (_QUOTA_SLACK_PERCENT + self._params.quota_deadband * wanted) * ((held > 0) & (wanted > 0))
        close = np.abs(held - wanted) <= slack
        close |= (held < 0) & ~players.want_percent[rows].any(axis=1, keepdims=True)
        return np.where((cell >= 0) & self._takes_quota[cell] & ~close, wanted, -1)

    def change_cells(self, row: int, due: list[int], stamp_ms: int) -> SendControl | None:
        """A handover stops a leg for a moment. So where two legs are wanted, the traffic first moves to the second."""
        players = self._players
        held, wanted = (
            [cell for cell in legs[row].tolist() if cell >= 0] for legs in (players.cell, players.want_cell)
        )
        joining, leaving = [cell for cell in wanted if cell not in held], [cell for cell in held if cell not in wanted]
        primary, ue = held[0], players.ue[row, 0]
        has_second_way = len(wanted) > 1 and players.playing[row] and bool(joining)
        kind: type[AddSecondary | ReleaseSecondary] | None
        if leaving and leaving[-1] != primary:
            about, kind = leaving[-1], ReleaseSecondary
        elif primary in leaving and (len(held) > 1 or not has_second_way):
            if has_second_way and wanted[0] in held and (quota := self.change_quota(row, due, True, stamp_ms)):
                return quota
            about, kind = (joining or wanted)[0], None
        else:
            about, kind = joining[0], AddSecondary
        cell = self._cells[about]
        control = kind(ue, cell.plmn, cell.gnb_id) if kind else Handover(ue, cell.plmn, cell.nci)
        return self._send(row, primary, control, about, stamp_ms) if control.kind in self._offers[primary] else None

    def change_quota(self, row: int, due: list[int], may_fall: bool, stamp_ms: int) -> SendControl | None:
        """Quotas also divide a player's traffic, so where one does not fit its cell they all shrink alike."""
        players, scale = self._players, 1.0
        legs = list(zip(players.cell[row].tolist(), players.quota_percent[row].tolist(), due, strict=True))
        for cell, held, wanted in legs:
            if wanted > 0 and wanted > (room := max(100 - self._quota_total[cell] + max(held, 0), 0)):
                scale = min(scale, room / wanted)
        for place, (cell, held, wanted) in sorted(enumerate(legs), key=lambda leg: -leg[1][2]):
            percent = round(scale * wanted)
            if wanted >= 0 and percent != held and players.ue_number[row, place] >= 0 and (may_fall or percent > held):
                self._hold_quota(row, place, max(percent, held))
                quota = PrbQuota(players.ue[row, place], self._cells[cell].plmn, percent)
                return self._send(row, cell, quota, cell, stamp_ms)
        return None

    def on_outcome(self, now: float, outcome: ControlOutcome) -> int:
        """Returns the row of the player that it was about, or -1."""
        players, control = self._players, outcome.request.control
        player, cell = self._in_flight.pop(outcome.request, ("", -1))
        if (row := players.row.get(player, -1)) < 0:
            return -1
        players.control_in_flight[row] = False
        if isinstance(control, PrbQuota):
            if cell in (held := players.cell[row].tolist()):
                self._hold_quota(row, held.index(cell), -1 if outcome.failure else control.min_percent)
            if outcome.failure:
                self.back_off(now, row)
            elif not players.unconfirmed[row] and not players.starved_reports[row]:
                players.failures[row] = 0
            if not control.min_percent and cell not in players.want_cell[row]:
                players.settles_at[row] = now + self._params.leg_settle_ms / 1e3
        elif outcome.failure and isinstance(control, AddSecondary) and cell != players.want_cell[row, 0]:
            # A spare is often barely in reach, and about to be the best cell: no reason to avoid it, or to rest.
            players.spare_retry_at[row] = now + self._params.spare_retry_ms / 1e3
            return -1
        elif outcome.failure:
            self._failed_to_reach(now, row, cell)
        elif self._cells[players.cell[row, 0]].id == outcome.request.cell:
            self._take_as_done(now, row, control, cell)
        return row

    def forget_quotas(self, name: str) -> None:
        if name in self._index:
            self._players.quota_percent[self._players.cell == self._index[name]] = -1

    def back_off(self, now: float, row: int) -> None:
        players, params = self._players, self._params
        pause_ms = min(params.first_retry_ms * 2 ** min(int(players.failures[row]), 20), params.longest_retry_ms)
        players.failures[row] += 1
        players.retry_at[row] = now + pause_ms / 1e3

    def _failed_to_reach(self, now: float, row: int, cell: int) -> None:
        self.back_off(now, row)
        if cell >= 0 and self._players.failures[row] >= _TRIES_TO_REACH_A_CELL:
            self._players.avoided_cell[row] = cell
            self._players.avoided_until[row] = now + self._params.longest_retry_ms / 1e3

    def _send(self, row: int, node: int, control: Control, about: int, stamp_ms: int) -> SendControl:
        request = SendControl(self._cells[node].id, control, stamp_ms)
        self._players.control_in_flight[row] = True
        self._in_flight[request] = self._players.ids[row], about
        return request

    def _hold_quota(self, row: int, place: int, percent: int) -> None:
        quotas = self._players.quota_percent
        self._quota_total[self._players.cell[row, place]] += max(percent, 0) - max(int(quotas[row, place]), 0)
        quotas[row, place] = percent

    def _take_as_done(self, now: float, row: int, control: Control, cell: int) -> None:
        """Only an AMF's id is known in a new cell before KPM names it."""
        players = self._players
        columns = players.cell[row].tolist(), players.ue[row].tolist(), players.ue_number[row].tolist()
        held = [leg for leg in zip(*columns, strict=True) if leg[0] >= 0]
        _, ue, number = held[0]
        joined = next((leg for leg in held if leg[0] == cell), (cell, ue, number if ue.kind is UeKind.GNB else -1))
        others = [leg for leg in held if leg[0] != cell]
        if isinstance(control, Handover):
            legs = [joined, *others[1:]]
            players.settles_at[row] = now + self._params.leg_settle_ms / 1e3 * (cell != players.want_cell[row, 0])
        else:
            legs = [*others, joined] if isinstance(control, AddSecondary) else others
        players.was_split[row] |= isinstance(control, AddSecondary)
        cells, ues, numbers = zip(*[*legs, *[(-1, None, -1)] * LEGS][:LEGS], strict=True)
        players.attach(now, np.array([row]), np.array([cells]), np.fromiter(ues, object)[None], np.array([numbers]))
        players.unconfirmed[row], players.last_change[row] = True, control.kind
