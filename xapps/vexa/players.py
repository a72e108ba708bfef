"""All that VEXA knows of each player, as columns: one row a player, and one array a fact.

Rows change only in `follow`, at the start of an epoch. Cells are indices into the network's, and -1 is none.
Shapes: P players, LEGS cells that it is attached to, LINKS cells that it hears.
"""

import itertools
import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xapps.arrays import Flags, Floats, Ints, columns_of, kernel, subroutine
from xapps.loop.directory import Directory
from xapps.loop.platform import Lever, PlatformUpdate, UeRef

LEGS, LINKS = 3, 8
NEVER = -math.inf

Objects = NDArray[np.object_]


def _column(first_value: object, *shape: int) -> Any:
    """The row that a new player starts with."""
    return np.full((1, *shape), first_value, None if isinstance(first_value, int | float) else object)


class Players:
    # What the platform says.
    levers: Ints = _column(0)
    playing: Flags = _column(False)
    playing_since: Floats = _column(math.inf)

    # The stream in force.
    resolution: Ints = _column(-1)  # -1 if it has none
    fps: Ints = _column(0)
    bit_rate_bps: Floats = _column(0.0)  # as set; 0 if the format's nominal rate or the platform's own applies
    refused: Flags = _column(False)
    stream_is_ours: Flags = _column(False)  # until VEXA has set it, the platform's own rate control has it
    format_changed_at: Floats = _column(NEVER)
    format_needed_at: Floats = _column(NEVER)  # when its bit rate last called for no lower one

    # The legs in force, the primary first: as acknowledged, and then as KPM confirms.
    cell: Ints = _column(-1, LEGS)
    ue: Objects = _column(None, LEGS)  # its UeId in that cell
    ue_number: Ints = _column(-1, LEGS)  # -1 until that cell has reported it
    quota_percent: Ints = _column(-1, LEGS)  # -1 if we have set none, or cannot tell
    was_split: Flags = _column(False)  # by a secondary node that we added
    cells_changed_at: Floats = _column(NEVER)
    disturbed_at: Floats = _column(NEVER)  # by a handover, or by starting to play
    came_from: Ints = _column(-1)  # its last primary cell

    # Estimated.
    link_cell: Ints = _column(-1, LINKS)
    link_sinr_db: Floats = _column(math.nan, LINKS)  # smoothed
    link_trend_db: Floats = _column(0.0, LINKS)
    link_heard_at: Floats = _column(NEVER, LINKS)
    swing_db: Floats = _column(1.0)  # how far its SINR reports tend to be from their smoothed level
    moving_until: Floats = _column(NEVER)
    log_efficiency: Floats = _column(math.nan)  # what its PRBs carry, over the curve's rate; NaN until measured
    picture_debt: Floats = _column(0.0)  # seconds times how far its picture has been below the floor
    late_epochs: Ints = _column(0)  # in a row
    ceiling_prbs: Floats = _column(math.inf)  # a second; it was late above this

    # What GEPAR says.
    routed: Flags = _column(False)
    placement_limit_bps: Floats = _column(math.inf)
    placement_why: Objects = _column("")

    # The plan: the main leg first. A refused player has no resolution and no legs.
    planned: Flags = _column(False)
    managed: Flags = _column(False)  # if not, the plan only describes what the platform and the RAN do
    want_resolution: Ints = _column(-1)
    want_fps: Ints = _column(0)
    want_bps: Floats = _column(0.0)
    want_cell: Ints = _column(-1, LEGS)
    want_share: Floats = _column(0.0, LEGS)
    want_bits_per_prb: Floats = _column(0.0, LEGS)
    want_percent: Ints = _column(0, LEGS)
    has_spare: Flags = _column(False)  # its second leg
    utility: Floats = _column(0.0)
    why: Objects = _column("")
    asked_in_epoch: Ints = _column(0)  # when these cells and this format were first planned
    unfit_since: Floats = _column(math.inf)

    # Under way.
    control_in_flight: Flags = _column(False)
    call_in_flight: Flags = _column(False)
    unconfirmed: Flags = _column(False)  # a change of cells was acknowledged, and KPM has yet to show it
    last_change: Objects = _column("")  # the kind of that control
    settles_at: Floats = _column(NEVER)  # its next control waits for the last one to take effect
    failures: Ints = _column(0)  # in a row
    retry_at: Floats = _column(NEVER)
    spare_retry_at: Floats = _column(NEVER)
    avoided_cell: Ints = _column(-1)  # it failed to reach that cell
    avoided_until: Floats = _column(NEVER)
    starved_reports: Ints = _column(0)  # in a row

    def __init__(self) -> None:
        self.ids: list[str] = []
        self.row: dict[str, int] = {}
        self.by_ue: dict[UeRef, str] = {}
        self._ues: dict[str, tuple[UeRef, ...]] = {}
        self._changed: dict[str, None] = {}
        self._replaced = True
        for name, first_row in _COLUMNS.items():
            setattr(self, name, first_row[:0].copy())

    def __len__(self) -> int:
        return len(self.ids)

    def rows_of(self, ids: Sequence[str | None]) -> Ints:
        """-1 for one that is not here."""
        return np.fromiter(map(self.row.get, ids, itertools.repeat(-1)), np.int64, len(ids))  # type: ignore[arg-type]

    def has(self, lever: Lever) -> Flags:
        return (self.levers & lever.value).astype(np.bool_)

    def resting(self, now: float, readmission_ms: int) -> Flags:
        """Refused too lately to be tried again."""
        return self.refused & (now < self.format_changed_at + readmission_ms / 1e3)

    def note(self, update: PlatformUpdate) -> None:
        self._replaced |= update.full or update.video is not None
        self._changed.update(dict.fromkeys([*update.left, *(player.id for player in update.players)]))

    def follow(self, now: float, directory: Directory) -> None:
        """Add, drop and refresh the rows that the platform's updates have touched."""
        changed = dict.fromkeys([*self.ids, *directory.players]) if self._replaced else self._changed
        present = [player for player in changed if player in directory.players]
        for player in changed:
            self._tie(player, directory.players[player].ues if player in directory.players else ())
        self._drop([self.row[player] for player in changed if player in self.row and player not in directory.players])
        known = len(self)
        self._add([player for player in present if player not in self.row])
        self._refresh(now, directory, present, first_new=known)
        if self._replaced:
            self.stream_is_ours[:] = False
        self._changed, self._replaced = {}, False

    def note_format(self, now: float, rows: Ints, resolution: Ints, fps: Ints) -> None:
        self.format_changed_at[rows[(resolution != self.resolution[rows]) | (fps != self.fps[rows])]] = now
        self.resolution[rows], self.fps[rows] = resolution, fps

    def attach(self, now: float, rows: Ints, cell: Ints, ue: Objects, ue_number: Ints) -> None:
        """Put these legs in force. A quota is for one UE id in one cell, and goes with it."""
        history = self.cells_changed_at, self.disturbed_at, self.came_from
        _attach(now, rows, cell, ue_number, self.cell, self.ue_number, self.quota_percent, *history)
        self.ue[rows] = ue

    def _tie(self, player: str, ues: tuple[UeRef, ...]) -> None:
        for ue in self._ues.pop(player, ()):
            if self.by_ue.get(ue) == player:
                del self.by_ue[ue]
        if ues:
            self._ues[player] = ues
            self.by_ue.update(dict.fromkeys(ues, player))

    def _drop(self, rows: list[int]) -> None:
        if rows:
            kept = np.delete(np.arange(len(self)), rows)
            for name in _COLUMNS:
                setattr(self, name, getattr(self, name).take(kept, axis=0))
            for row in sorted(rows, reverse=True):
                del self.ids[row]
            self.row = dict(zip(self.ids, itertools.count()))

    def _add(self, ids: list[str]) -> None:
        if ids:
            for name, first_row in _COLUMNS.items():
                setattr(self, name, np.concatenate([getattr(self, name), first_row.repeat(len(ids), axis=0)]))
            self.row.update(zip(ids, itertools.count(len(self))))
            self.ids += ids

    def _refresh(self, now: float, directory: Directory, ids: list[str], first_new: int) -> None:
        rows, facts = self.rows_of(ids), columns_of(_facts(directory, ids), 6)
        levers, playing, refused, resolution, fps = facts[:5].astype(np.int64)
        started = rows[(playing > 0) & ~self.playing[rows]]
        self.playing_since[started] = self.disturbed_at[started] = now
        self.cells_changed_at[started[started >= first_new]] = (
            now  # we have restarted and know no history: let it dwell
        )
        self.levers[rows], self.playing[rows], self.refused[rows] = levers, playing, refused
        self.note_format(now, rows, np.where(refused, -1, resolution), np.where(refused, 0, fps))
        unknown = self._replaced | (rows >= first_new)  # the platform does not echo each change of bit rate
        self.bit_rate_bps[rows[unknown]] = 1e6 * facts[5, unknown]


_COLUMNS: dict[str, NDArray[Any]] = {
    name: first_row for name, first_row in vars(Players).items() if isinstance(first_row, np.ndarray)
}


@kernel
def same_cells(one: Ints, other: Ints) -> Flags:
    """(n,) whether two (n, LEGS) tables of legs hold the same cells, in any order."""
    same = np.empty(len(one), np.bool_)
    for row in range(len(one)):
        same[row] = _are_same(one[row], other[row])
    return same


@subroutine
def _are_same(one: Ints, other: Ints) -> bool:
    for cell in one:
        surplus = 0
        for place in range(LEGS):
            surplus += int(one[place] == cell) - int(other[place] == cell)
        if surplus:
            return False
    return True


@kernel
def _attach(
    now: float,
    rows: Ints,
    new_cell: Ints,
    new_number: Ints,
    cell: Ints,
    ue_number: Ints,
    quota_percent: Ints,
    cells_changed_at: Floats,
    disturbed_at: Floats,
    came_from: Ints,
) -> None:
    kept = np.empty(LEGS, np.int64)
    for index, row in enumerate(rows):
        if cell[row, 0] >= 0 and not _are_same(cell[row], new_cell[index]):
            cells_changed_at[row] = now
        if cell[row, 0] >= 0 and cell[row, 0] != new_cell[index, 0]:
            came_from[row], disturbed_at[row] = cell[row, 0], now
        for place in range(LEGS):
            kept[place] = -1
            for old in range(LEGS):
                if cell[row, old] == new_cell[index, place] and ue_number[row, old] == new_number[index, place]:
                    kept[place] = max(kept[place], quota_percent[row, old])
        for place in range(LEGS):
            cell[row, place], ue_number[row, place] = new_cell[index, place], new_number[index, place]
            quota_percent[row, place] = kept[place]


def warm_up() -> None:
    players = Players()
    same_cells(players.cell, players.cell)
    players.attach(0.0, players.came_from, players.cell, players.ue, players.ue_number)


def _facts(directory: Directory, ids: list[str]) -> Iterable[tuple[float, ...]]:
    for player in map(directory.players.__getitem__, ids):
        resolution = directory.resolution_index.get(player.resolution, -1)
        yield player.levers, player.playing, player.refused, resolution, player.fps, player.mbps
