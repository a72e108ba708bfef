"""Makes each stream's frames, a tick ahead, and sends them on their way to its cells.

Sizes and jitter are TR 38.838's truncated Gaussians, or a recording's, scaled to the stream's mean. A frame is rendered
from the newest pose that has reached the engine; poses leave every 4 ms, in the next uplink slot. A UE with several
legs has each frame split in proportion to what its minimum quotas carry, or without quotas to what the cells carry.
"""

import math
from statistics import NormalDist

import numpy as np

from e2sim.chance import uniform
from e2sim.scenarios import Scenario
from e2sim.scenarios.recordings import Trace
from e2sim.tables import (
    DIP_FRAMES,
    JITTER_MS,
    LEGS,
    LONGEST_TRIP_MS,
    RING,
    SLOT_MS,
    TICK_MS,
    Miss,
    Records,
    Tables,
    record,
)
from xapps.arrays import Floats, kernel, subroutine

_SIZE_DEVIATION, _SIZE_LIMIT = 0.105, 0.5  # of the mean
_JITTER_DEVIATION_MS = 2.0
_POSE_MS = 4.0
_REOPEN_MS = 6.0  # the encoder, in another format
_DIP = math.log(4)  # in the first frame's scores after that: a key frame in one frame's bits. It fades linearly
_QUANTILES = 4096
_DRIFT_FRAMES = 61  # a recording's jitter is measured against its own mean pace over this many

_SETTINGS = record(ints="recorded", floats="budget_ms downlink_per_ms")


class Traffic:
    def __init__(self, scenario: Scenario, tables: Tables) -> None:
        self._tables = tables
        pattern, trace = scenario.radio.tdd_pattern, scenario.video.recorded
        self._sizes, self._jitter_ms = _replayed(trace) if trace else _modelled()
        self._uplink_ms = _uplink_ms(pattern)
        downlink_per_ms = (1 - pattern.count("U") / len(pattern)) / SLOT_MS
        self._settings = np.array([(trace is not None, scenario.video.air_budget_ms, downlink_per_ms)], _SETTINGS)

    def make(self, now_ms: float) -> None:
        """Every frame that might start in the tick that begins now."""
        tables = self._tables
        state = tables.streams, tables.legs, tables.cells, tables.frames, tables.parts
        _make(now_ms, *state, self._sizes, self._jitter_ms, self._uplink_ms, self._settings)


def _modelled() -> tuple[Floats, Floats]:
    return 1 + _truncated(_SIZE_DEVIATION, _SIZE_LIMIT), _truncated(_JITTER_DEVIATION_MS, JITTER_MS)


def _truncated(deviation: float, limit: float) -> Floats:
    """Evenly spaced quantiles."""
    normal = NormalDist(0, deviation)
    tail = normal.cdf(-limit)
    return np.array([normal.inv_cdf(tail + (1 - 2 * tail) * (i + 0.5) / _QUANTILES) for i in range(_QUANTILES)])


def _replayed(trace: Trace) -> tuple[Floats, Floats]:
    surplus_ms = 1000 * (trace.gap_s - trace.gap_s.mean())
    behind_ms = np.cumsum(surplus_ms) - surplus_ms
    around = np.pad(behind_ms, _DRIFT_FRAMES // 2, "wrap")
    drift_ms = np.convolve(around, np.full(_DRIFT_FRAMES, 1 / _DRIFT_FRAMES), "valid")
    return trace.frame_bytes / trace.frame_bytes.mean(), (behind_ms - drift_ms).clip(-JITTER_MS, JITTER_MS)


def _uplink_ms(pattern: str) -> Floats:
    """From the start of each slot to the end of the next uplink slot. A pattern with none has a band for the uplink."""
    waits = [max((pattern[slot:] + pattern).find("U"), 0) for slot in range(len(pattern))]
    return np.array([(wait + 1) * SLOT_MS for wait in waits])


@kernel
def _make(
    now_ms: float,
    streams: Records,
    legs: Records,
    cells: Records,
    frames: Records,
    parts: Records,
    sizes: Floats,
    jitter_ms: Floats,
    uplink_ms: Floats,
    all_settings: Records,
) -> None:
    settings = all_settings[0]
    for row in range(len(streams)):
        stream, primary = streams[row], legs[row * LEGS]
        if stream.fps == 0:
            continue
        if stream.stall_ms > 0:
            stream.stalled_until_ms, stream.stall_ms = now_ms + JITTER_MS + stream.stall_ms, 0.0
        ms_per_bit = _split(row, legs, cells, now_ms) / settings.downlink_per_ms
        earliest_ms = max(now_ms + JITTER_MS, stream.last_due_ms + 500 / stream.fps)
        first = math.ceil((earliest_ms - stream.phase_ms) * stream.fps / 1000 - 1e-6)
        end = math.ceil((now_ms + JITTER_MS + TICK_MS - stream.phase_ms) * stream.fps / 1000 - 1e-6)
        for number in range(first, end):
            due_ms, draw = stream.phase_ms + 1000 * number / stream.fps, 4 * number
            size_at = jitter_at = (stream.key + number) % len(sizes)
            if not settings.recorded:
                size_at = int(uniform(stream.key, draw) * len(sizes))
                jitter_at = int(uniform(stream.key, draw + 1) * len(sizes))
            frame, bits = frames[row, stream.made % RING], stream.frame_bits * sizes[size_at]
            frame.seconds = (due_ms - stream.last_due_ms) / 1000 if stream.last_due_ms >= 0 else 1 / stream.fps
            shown_s = min(frame.seconds, 1 / stream.fps)  # a pause for a new phase scores nothing
            dip = _DIP * stream.dip_frames / DIP_FRAMES
            frame.qoe, frame.picture = max(stream.qoe - dip, 0.0) * shown_s, max(stream.picture - dip, 0.0) * shown_s
            frame.render_ms = stream.render_ms
            frame.encode_ms = stream.encode_ms + (_REOPEN_MS if stream.dip_frames == DIP_FRAMES else 0.0)
            stream.dip_frames, making_ms = max(stream.dip_frames - 1, 0), frame.render_ms + frame.encode_ms
            frame.start_ms, frame.bits = due_ms + jitter_ms[jitter_at], bits
            frame.weak = bits * ms_per_bit > settings.budget_ms / 2

            route_ms = route_loss = 0.0
            for k in range(LEGS):
                leg = legs[row * LEGS + k]
                if leg.share > 0:
                    route_ms, route_loss = max(route_ms, leg.route_ms), max(route_loss, leg.route_loss)
            frame.miss = Miss.OUTAGE.value if primary.cell < 0 and stream.blocked != Miss.REFUSED else stream.blocked
            if not frame.miss:
                if due_ms < stream.stalled_until_ms:
                    frame.miss = Miss.MIGRATION.value
                elif uniform(stream.key, draw + 2) < stream.engine_loss or making_ms > LONGEST_TRIP_MS:
                    frame.miss = Miss.ENGINE.value
                elif uniform(stream.key, draw + 3) < route_loss or making_ms + route_ms > LONGEST_TRIP_MS:
                    frame.miss = Miss.TRANSPORT.value

            for k in range(LEGS):
                leg, part = legs[row * LEGS + k], parts[row, stream.made % RING, k]
                part.arrives_ms = frame.start_ms + making_ms + min(leg.route_ms, route_ms)
                part.unsent_bits = 0.0 if frame.miss else bits * leg.share
                part.retry_bits = part.done_ms = 0.0
                if part.unsent_bits > 0:
                    leg.wake_ms = min(leg.wake_ms, part.arrives_ms)
            if not frame.miss:
                frame.pose_ms = _newest_pose_ms(frame.start_ms - primary.return_ms, stream.key, uplink_ms)
            stream.made += 1
            stream.last_due_ms = due_ms


@subroutine
def _split(row: int, legs: Records, cells: Records, now_ms: float) -> float:
    """Set each leg's share. Returns the downlink slots that one bit would take with the cells to itself."""
    has_quota = False
    for k in range(LEGS):
        leg = legs[row * LEGS + k]
        leg.share = 0.0
        if leg.cell >= 0 and (k == 0 or leg.usable_ms <= now_ms):
            leg.share = leg.bits_per_prb * cells[leg.cell].prbs
            has_quota |= leg.min_share > 0
    alone = total = 0.0
    for k in range(LEGS):
        leg = legs[row * LEGS + k]
        alone += leg.share
        if has_quota and leg.share > 0:
            leg.share *= leg.min_share
        total += leg.share
    if total == 0:
        return 0.0
    for k in range(LEGS):
        legs[row * LEGS + k].share /= total
    return 1 / alone


@subroutine
def _newest_pose_ms(at_cell_by_ms: float, key: int, uplink_ms: Floats) -> float:
    offset_ms = _POSE_MS * (key % 1000) / 1000
    pose_ms = offset_ms + _POSE_MS * math.floor((at_cell_by_ms - offset_ms) / _POSE_MS)
    while True:
        slot = math.ceil(pose_ms / SLOT_MS)
        if slot * SLOT_MS + uplink_ms[slot % len(uplink_ms)] <= at_cell_by_ms:
            return pose_ms
        pose_ms -= _POSE_MS
