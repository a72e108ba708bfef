"""Whether each frame that was owed met its deadlines, and the running totals.

A frame is on time if every part of it left its cell within the air budget of arriving there. Only then does it score.
It is prompt if it also met the motion-to-photon budget. Latencies are those of delivered frames, late or not.
"""

from dataclasses import dataclass

import numpy as np

from e2sim.scenarios import Scenario
from e2sim.tables import LEGS, RING, Miss, Records, Tables
from xapps.arrays import Floats, Ints, kernel

BIN_MS = 0.05
AIR, MOTION_TO_PHOTON = range(2)

_SECONDS, _QOE, _PICTURE, _BITS = range(2, 6)
_BINS = 6000  # the last takes all that is longer
_SLACK_MS = 1e-9


@dataclass(frozen=True, eq=False)
class Totals:
    """Over all players."""

    frames: Ints  # by Miss
    histograms: Ints  # (2, bins) of delivered frames
    sums: Floats  # air and motion-to-photon milliseconds, seconds owed, each score × seconds, and bits

    @classmethod
    def none(cls) -> "Totals":
        return cls(np.zeros(len(Miss), np.int64), np.zeros((2, _BINS), np.int64), np.zeros(6))

    def __sub__(self, earlier: "Totals") -> "Totals":
        return Totals(self.frames - earlier.frames, self.histograms - earlier.histograms, self.sums - earlier.sums)

    def copy(self) -> "Totals":
        return Totals(self.frames.copy(), self.histograms.copy(), self.sums.copy())

    @property
    def delivered(self) -> int:
        return int(self.histograms[AIR].sum())

    @property
    def qoe(self) -> float | None:
        return self._per_second(_QOE)

    @property
    def picture(self) -> float | None:
        return self._per_second(_PICTURE)

    @property
    def mbps(self) -> float | None:
        return self._per_second(_BITS, 1e-6)

    @property
    def on_time(self) -> float | None:
        return float(self.frames[Miss.NONE] / self.frames.sum()) if self.frames.any() else None

    @property
    def missed(self) -> dict[str, int]:
        return {miss.name.lower(): int(self.frames[miss]) for miss in Miss if miss}

    def histogram(self, kind: int) -> tuple[Floats, Ints]:
        """Bin edges and counts, as far as the last bin in use."""
        counts = np.trim_zeros(self.histograms[kind], "b")
        return BIN_MS * np.arange(len(counts) + 1.0), counts

    def latency(self, kind: int) -> dict[str, float | None]:
        """The percentile is the upper edge of its bin."""
        if not self.delivered:
            return {"mean": None, "p99": None}
        rank = int(np.searchsorted(self.histograms[kind].cumsum(), 0.99 * self.delivered))
        return {"mean": float(self.sums[kind] / self.delivered), "p99": round((rank + 1) * BIN_MS, 2)}

    def _per_second(self, kind: int, unit: float = 1.0) -> float | None:
        return float(unit * self.sums[kind] / self.sums[_SECONDS]) if self.frames.any() else None


class Deadlines:
    def __init__(self, scenario: Scenario, tables: Tables) -> None:
        self._tables = tables
        video = scenario.video
        limits = video.air_budget_ms, video.mtp_budget_ms, scenario.radio.discard_ms, video.display_ms
        self._limits = tuple(map(float, limits))
        self.totals = Totals.none()

    def check(self, now_ms: float) -> None:
        """Every frame whose fate is known by now."""
        tables, totals = self._tables, self.totals
        state = tables.streams, tables.legs, tables.frames, tables.parts, tables.tallies
        _judge(now_ms, *state, totals.frames, totals.histograms, totals.sums, *self._limits)


@kernel
def _judge(
    now_ms: float,
    streams: Records,
    legs: Records,
    frames: Records,
    parts: Records,
    tallies: Records,
    by_miss: Ints,
    histograms: Ints,
    sums: Floats,
    budget_ms: float,
    mtp_budget_ms: float,
    discard_ms: float,
    display_ms: float,
) -> None:
    for row in range(len(streams)):
        stream, primary, tally = streams[row], legs[row * LEGS], tallies[row]
        while stream.judged < stream.made:
            frame = frames[row, stream.judged % RING]
            waiting, delivered, air_ms, done_ms = frame.start_ms > now_ms, not frame.miss, 0.0, 0.0
            for k in range(LEGS):
                part = parts[row, stream.judged % RING, k]
                if part.unsent_bits + part.retry_bits > 0:
                    waiting |= now_ms < part.arrives_ms + discard_ms
                    delivered = False
                elif part.done_ms > 0:
                    air_ms, done_ms = max(air_ms, part.done_ms - part.arrives_ms), max(done_ms, part.done_ms)
            if waiting:
                break
            stream.judged += 1

            miss = frame.miss
            if not miss and not (delivered and air_ms <= budget_ms + _SLACK_MS):
                if primary.cell < 0:
                    miss = Miss.OUTAGE.value
                elif primary.usable_ms > frame.start_ms:
                    miss = Miss.HANDOVER.value
                else:
                    miss = Miss.WEAK_SIGNAL.value if frame.weak else Miss.CELL_LOAD.value
            qoe, picture = (0.0, 0.0) if miss else (frame.qoe, frame.picture)
            photon_ms = done_ms + display_ms - frame.pose_ms
            by_miss[miss] += 1
            sums[_SECONDS] += frame.seconds
            sums[_QOE] += qoe
            sums[_PICTURE] += picture
            if miss:
                stream.last_miss = miss
            tally.frames += 1
            tally.on_time += not miss
            tally.seconds += frame.seconds
            tally.prompt += not miss and photon_ms <= mtp_budget_ms + _SLACK_MS
            tally.qoe += qoe
            tally.picture += picture
            if delivered:
                histograms[AIR, min(int((air_ms - _SLACK_MS) / BIN_MS), _BINS - 1)] += 1
                histograms[MOTION_TO_PHOTON, min(int(photon_ms / BIN_MS), _BINS - 1)] += 1
                sums[AIR] += air_ms
                sums[MOTION_TO_PHOTON] += photon_ms
                sums[_BITS] += frame.bits
                tally.delivered += 1
                tally.bits += frame.bits
                tally.pose_ms += frame.start_ms - frame.pose_ms
                tally.render_ms += frame.render_ms
                tally.route_ms += done_ms - air_ms - frame.start_ms - frame.render_ms - frame.encode_ms
                tally.encode_ms += frame.encode_ms
                tally.air_ms += air_ms
