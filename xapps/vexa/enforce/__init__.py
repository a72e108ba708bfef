"""Step 3, enforce: from the gap between each player's target and what is in force to controls and calls.

Make before break. A fall in bit rate goes out at once. Cells change only when GEPAR has the routes ready, quotas follow
the cells, and the bit rate rises last. A quota falls only after the bit rate has.
"""

import math
from collections import deque
from collections.abc import Mapping

import numpy as np

from xapps.arrays import Flags, Floats, Ints
from xapps.e2.values import Capabilities
from xapps.loop.actions import Action, SetStreams
from xapps.loop.events import CallOutcome, ControlOutcome
from xapps.loop.platform import Lever, StreamSetting
from xapps.loop.transport import Cell
from xapps.model.snapshot import Video
from xapps.vexa.enforce.legs import Legs
from xapps.vexa.enforce.placement import Placement
from xapps.vexa.params import VexaParams
from xapps.vexa.players import Players


class Enforcer:
    def __init__(self, players: Players, cells: tuple[Cell, ...], placement: Placement, params: VexaParams) -> None:
        self._players, self._placement = players, placement
        self.legs = Legs(players, cells, params)
        self._unsettled = np.zeros(0, np.bool_)  # (P,) its target may not be in force yet
        self._quota_waits = np.zeros(0, np.bool_)  # (P,) a quota is due, perhaps once its bit rate has fallen
        self._woken: list[int] = []  # something has happened that may let these go on
        self._everyone_woken = False
        self._settling: deque[tuple[float, str]] = deque()  # who will be woken, and when
        self._stamp_ms = 0
        self._calls: dict[SetStreams, tuple[Ints, Ints, Floats, Flags]] = {}  # resolution, fps, bit rate, and ours

    @property
    def wake_at(self) -> float:
        return self._settling[0][0] if self._settling else math.inf

    def pursue(self, seen: Flags, nodes: Mapping[str, Capabilities], stamp_ms: int) -> None:
        """Work on these players' targets until the next epoch, and on no older ones."""
        self._unsettled, self._stamp_ms = seen & self._players.planned, stamp_ms
        self._quota_waits, self._woken, self._everyone_woken = np.zeros_like(seen), [], True
        self.legs.start_epoch(nodes)

    def wake_everyone(self) -> None:
        self._everyone_woken = True

    def actions(self, now: float, video: Video) -> list[Action]:
        actions: list[Action] = [*self.legs.findings]
        self.legs.findings.clear()
        while self._settling and self._settling[0][0] <= now:
            self._woken += self._players.rows_of([self._settling.popleft()[1]]).tolist()
        if not len(self._unsettled) or not (self._woken or self._everyone_woken):
            return actions
        rows = np.flatnonzero(self._unsettled) if self._everyone_woken else np.unique(self._woken)
        rows, self._woken, self._everyone_woken = rows[(rows >= 0) & self._unsettled[rows]], [], False
        if not len(rows):
            return actions
        players = self._players
        self._placement.note_in(now, players)
        routed = self._placement.is_ready(now, players, rows)
        stream_differs, is_a_fall = self._compare_streams(rows)
        cells_differ, quotas_due = self.legs.cells_differ(rows), self.legs.quotas_due(rows)
        quotas_differ = (quotas_due >= 0).any(axis=1) & ~cells_differ
        free = ~players.control_in_flight[rows] & (now >= np.maximum(players.retry_at[rows], players.settles_at[rows]))

        for place in np.flatnonzero(free & cells_differ & routed).tolist():
            if control := self.legs.change_cells(int(rows[place]), quotas_due[place].tolist(), self._stamp_ms):
                actions.append(control)
        for place in np.flatnonzero(free & quotas_differ).tolist():
            may_fall = not (stream_differs[place] and is_a_fall[place])
            if control := self.legs.change_quota(
                int(rows[place]), quotas_due[place].tolist(), may_fall, self._stamp_ms
            ):
                actions.append(control)

        # A node that refuses quotas, or has none left, is no reason to hold a stream down.
        radio_done = ~cells_differ & (~players.control_in_flight[rows] | (players.failures[rows] > 0))
        sent = stream_differs & ~players.call_in_flight[rows] & (is_a_fall | (radio_done & routed))
        if sent.any():
            actions.append(self._set_streams(rows[sent], video))
        self._unsettled[rows] = stream_differs | cells_differ | quotas_differ
        self._quota_waits[rows] = (quotas_due >= 0).any(axis=1)
        return actions

    def on_control_outcome(self, now: float, outcome: ControlOutcome) -> None:
        if (row := self.legs.on_outcome(now, outcome)) < 0:
            return
        if self._players.settles_at[row] > now:
            self._settling.append((float(self._players.settles_at[row]), self._players.ids[row]))
        else:
            self._woken.append(row)

    def on_call_outcome(self, now: float, outcome: CallOutcome) -> None:
        if not isinstance(outcome.request, SetStreams) or outcome.request not in self._calls:
            return
        players, (resolution, fps, bps, ours) = self._players, self._calls.pop(outcome.request)
        rows = players.rows_of([setting.player for setting in outcome.request.settings])
        refused = players.rows_of([*outcome.refused])
        players.call_in_flight[rows[rows >= 0]] = False
        self._unsettled[refused[refused >= 0]] = False  # even a fall waits for the next epoch
        done = (rows >= 0) & ~np.isin(rows, refused)
        players.note_format(now, rows[done & ours], resolution[done & ours], fps[done & ours])
        rows = rows[done]
        players.bit_rate_bps[rows], players.stream_is_ours[rows] = bps[done], ours[done]
        players.refused[rows] = ours[done] & (resolution[done] < 0)
        self._woken += rows[self._quota_waits[rows]].tolist()

    def _compare_streams(self, rows: Ints) -> tuple[Flags, Flags]:
        """Whether each stream must be set, and whether that asks no more of the network than it has."""
        players = self._players
        managed, ours, bps = players.managed[rows], players.stream_is_ours[rows], players.bit_rate_bps[rows]
        any_rate, any_format = players.has(Lever.BIT_RATE)[rows], players.has(Lever.FORMAT)[rows]
        resolution, fps, want_bps = players.want_resolution[rows], players.want_fps[rows], players.want_bps[rows]
        refusal = resolution < 0
        format_differs = any_format & ((resolution != players.resolution[rows]) | (fps != players.fps[rows]))
        format_rises = any_format & ((resolution > players.resolution[rows]) | (fps > players.fps[rows]))
        differs = np.where(
            refusal,
            ~players.refused[rows] & players.has(Lever.ADMISSION)[rows],
            ~ours | players.refused[rows] | format_differs | (any_rate & (np.abs(want_bps - bps) > 1e-6 * bps)),
        )
        to_release = any_rate & (ours | players.refused[rows] | (bps > 0))
        rate_rises = any_rate & (want_bps > bps) & (bps > 0)
        is_a_fall = ~managed | refusal | ~(format_rises | rate_rises | players.refused[rows])
        return np.where(managed, differs, to_release), is_a_fall

    def _set_streams(self, rows: Ints, video: Video) -> SetStreams:
        players = self._players
        resolution, fps, managed = players.want_resolution[rows], players.want_fps[rows], players.managed[rows]
        bps, admitted = (
            players.want_bps[rows] * players.has(Lever.BIT_RATE)[rows] * managed,
            managed & (resolution >= 0),
        )
        with_format = admitted & players.has(Lever.FORMAT)[rows]
        columns = (
            map(players.ids.__getitem__, rows.tolist()),
            np.array([*video.resolution_names, ""], object)[np.where(with_format, resolution, -1)].tolist(),
            (fps * with_format).tolist(),
            np.where(managed & ~admitted, players.why[rows], "").tolist(),
            (bps / 1e6).tolist(),
            (~managed).tolist(),
        )
        call = SetStreams(tuple(map(StreamSetting._make, zip(*columns, strict=True))))
        players.call_in_flight[rows] = True
        self._calls[call] = resolution, fps, bps, managed
        return call
