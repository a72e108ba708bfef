"""One player as VEXA knows it: what is in force, what is wanted, and what is under way."""

import math
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import NamedTuple

from xapps.e2.values import UeId
from xapps.loop.platform import Player


class Quality(NamedTuple):
    """A player's ladder varies only one of the two, so tuples compare as steps do."""

    resolution: int
    fps: int


NO_STREAM = Quality(-1, 0)


class Leg(NamedTuple):
    cell: str
    share: float
    prbs: int  # a second
    bits_per_prb: float
    percent: int  # its quota


class Target(NamedTuple):
    """What the last epoch decided. A refused player has NO_STREAM and no legs."""

    quality: Quality
    legs: tuple[Leg, ...]
    qoe: float
    why: str
    spare: str = ""  # the cell of a last leg that the planner did not ask for

    @property
    def cells(self) -> set[str]:
        return {leg.cell for leg in self.legs}

    def has_cells(self, cells: Collection[str]) -> bool:
        """Just these. Every epoch asks it of every player, and most have one leg."""
        if len(cells) != len(self.legs):
            return False
        return self.legs[0].cell in cells if len(cells) == 1 else self.cells.issuperset(cells)


@dataclass(slots=True, eq=False)
class Session:
    player: Player
    serial: int

    # In force: as acknowledged, and then as KPM and the platform confirm.
    ues: dict[str, UeId] = field(default_factory=dict)  # by cell, the primary first
    quality: Quality = NO_STREAM
    stream_is_ours: bool = False  # until VEXA has set it once, the platform's own rate control has it

    # Wanted.
    target: Target | None = None
    asked_in_epoch: int = 0  # when these cells and this quality were first planned
    unfit_since: float = math.inf  # playing, but the planner finds no room for it

    # Under way.
    control_in_flight: bool = False
    call_in_flight: bool = False
    unconfirmed: str = ""  # the kind of an acknowledged change of cells that KPM has yet to show
    failures: int = 0  # in a row
    retry_at: float = -math.inf
    spare_retry_at: float = -math.inf

    # History.
    moving_until: float = -math.inf  # its channel has swung lately
    cells_changed_at: float = -math.inf
    disturbed_at: float = -math.inf  # by a handover, or by starting to play
    came_from: str = ""  # its last primary cell
    quality_changed_at: float = -math.inf
    late_reports: int = 0  # in a row
    late_at: float = -math.inf  # when they last came two in a row,
    late_quality: Quality = NO_STREAM  # and at what quality
    shunned: dict[str, float] = field(default_factory=dict)  # cells it failed to reach, and until when

    @property
    def primary(self) -> str:
        return next(iter(self.ues), "")

    def aim(self, target: Target, epoch: int) -> None:
        last = self.target
        if last is None or last.quality != target.quality or not target.has_cells(last.cells):
            self.asked_in_epoch = epoch
        self.target = target

    def note_quality(self, now: float, quality: Quality) -> None:
        if quality != self.quality:
            self.quality, self.quality_changed_at = quality, now

    def note_cells(self, now: float, ues: dict[str, UeId]) -> None:
        if self.ues and ues.keys() != self.ues.keys():
            self.cells_changed_at = now
        if self.ues and ues and self.primary != next(iter(ues)):
            self.came_from, self.disturbed_at = self.primary, now
        self.ues = ues

    def note_delay(self, now: float, *, late: bool) -> None:
        """One late report may be a run of retransmissions, or tell of the quality before this one."""
        self.late_reports = self.late_reports + 1 if late else 0
        if self.late_reports >= 2:
            self.late_reports, self.late_at, self.late_quality = 0, now, self.quality

    def note_failure(self, now: float) -> None:
        self.failures += 1
        self.retry_at = now + min(0.1 * 2 ** min(self.failures, 8), 10.0)
