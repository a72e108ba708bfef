"""The state that the compiled loops share, as arrays of records. Times are milliseconds of world time.

A player has one *row*, the same in every table, and the next player reuses it: memory does not grow however
many come and go. A row has `LEGS` legs, of which the first is the primary. Its frames in flight lie in a ring, and
each frame has one *part* for each leg.
"""

from enum import IntEnum
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Records: TypeAlias = NDArray[Any]
Record: TypeAlias = Any

SLOT_MS = 0.5
TICK_MS = 20  # links adapt, and people come and go
LEGS = 3
CLAIMS = 4  # bursts of one UE in one slot plan
JITTER_MS = 4.0  # the most that a frame starts early or late
LONGEST_TRIP_MS = 100.0  # a frame that would take longer to render, encode and route is lost
DIP_FRAMES = 14  # that a picture takes to recover from a change of format
RING = 64  # outlasts jitter, the longest trip, the longest discard timer and a tick, at 300 frames a second


class Miss(IntEnum):
    """Why a frame did not arrive within the air budget."""

    NONE = 0
    REFUSED = 1
    ENGINE = 2  # it has none, or its node is overloaded
    MIGRATION = 3
    TRANSPORT = 4
    OUTAGE = 5  # no radio link
    HANDOVER = 6
    WEAK_SIGNAL = 7  # it would have taken over half the budget with the cell to itself
    CELL_LOAD = 8


def record(ints: str, floats: str) -> np.dtype[np.void]:
    return np.dtype([(name, np.int64) for name in ints.split()] + [(name, np.float64) for name in floats.split()])


STREAM = np.dtype(
    [
        ("key", "i8"),  # of its luck
        ("fps", "i8"),  # 0 while nothing is owed: the row is empty, or the player is in the lobby
        ("blocked", "i8"),  # the Miss that every frame meets, if any
        ("last_miss", "i8"),
        ("made", "i8"),  # frames put in the ring so far
        ("judged", "i8"),  # frames taken out
        ("phase_ms", "f8"),  # frame i is due to start at phase_ms + 1000 i / fps
        ("last_due_ms", "f8"),  # -inf before its first frame
        ("frame_bits", "f8"),  # mean
        ("qoe", "f8"),  # of a frame that is on time
        ("picture", "f8"),
        ("dip_frames", "i8"),  # still to come
        ("render_ms", "f8"),
        ("encode_ms", "f8"),
        ("engine_loss", "f8"),
        ("stall_ms", "f8"),  # of a migration, which begins with the next frame made
        ("stalled_until_ms", "f8"),
    ]
)
LEG = np.dtype(
    [
        ("cell", "i8"),  # -1 if there is no such leg
        ("share", "f8"),  # of the last frame
        ("route_ms", "f8"),
        ("route_loss", "f8"),
        ("head", "i8"),  # no earlier frame has anything left to send here
        ("wake_ms", "f8"),  # nothing can be sent before this
        ("since_ms", "f8"),  # when it joined this cell
        ("usable_ms", "f8"),  # the end of its interruption
        ("bits_per_prb", "f8"),  # as link adaptation has set it
        ("error_rate", "f8"),
        ("sinr_db", "f8"),  # true, with fading; NaN until first seen
        ("fade", "f8"),  # in standard deviations
        ("backoff_db", "f8"),  # of outer-loop link adaptation
        ("failing_ms", "f8"),  # how long it has been too weak
        ("min_share", "f8"),  # its quota
        ("max_share", "f8"),
        ("credit", "f8"),  # PRBs of the minimum that it has not used
        ("allowance", "f8"),  # PRBs of the maximum, likewise
        ("served_bits", "f8"),  # decays; the denominator of proportional fairness
        ("served_ms", "f8"),  # when it last had a grant
        ("updated_ms", "f8"),  # when credit, allowance and served_bits were brought up to date
        ("claims", "i8"),
        ("return_ms", "f8"),  # of a pose, from the cell to the engine
        ("bits", "f8"),  # this and the next four count for KPM, which clears them
        ("prbs", "f8"),
        ("bit_ms", "f8"),
        ("dropped_bits", "f8"),
        ("peak_ms", "f8"),
    ]
)
CLAIM = record(ints="per_second prbs width opening left", floats="start_ms opened_ms")
# `used` counts PRBs from the start, and `measured` is that count at the last measurement.
# Players have the first claim on `slice_prbs` in each slot, and `displaced` counts what that took from the background.
CELL = record(ints="prbs background used measured slice_prbs displaced", floats="plan_until_ms")
FRAME = record(ints="miss weak", floats="seconds qoe picture bits start_ms pose_ms render_ms encode_ms")
PART = record(ints="", floats="arrives_ms unsent_bits retry_bits retry_ms done_ms")
# `prompt` frames were on time, and within the motion-to-photon budget too. `qoe` and `picture` are scores × seconds.
TALLY = record(
    ints="",
    floats="frames on_time prompt seconds qoe picture delivered bits pose_ms render_ms encode_ms route_ms air_ms",
)


def since(tallies: Records, earlier: Records) -> Records:
    return (tallies.view(np.float64) - earlier.view(np.float64)).view(TALLY)


class Tables:
    def __init__(self, rows: int, cell_prbs: list[int]) -> None:
        self.streams: Records = np.zeros(rows, STREAM)
        self.legs: Records = np.zeros(rows * LEGS, LEG)  # leg i belongs to row i // LEGS
        self.claims: Records = np.zeros((rows * LEGS, CLAIMS), CLAIM)
        self.cells: Records = np.zeros(len(cell_prbs), CELL)
        self.frames: Records = np.zeros((rows, RING), FRAME)
        self.parts: Records = np.zeros((rows, RING, LEGS), PART)
        self.tallies: Records = np.zeros(rows, TALLY)  # sums over the frames of each player's stay
        self.streams["last_due_ms"] = -np.inf
        self.legs["cell"] = -1
        self.cells["prbs"] = cell_prbs
