"""The video encoder: from a format, a bit rate and the objects' resolutions to a frame's size, timing and scores.

An object *shows* as many pixels as its bits pay for, at `bits_per_pixel`. Given a bit rate, the encoder shares a
frame's bits so that each object shows in proportion to its resolution, up to the larger of that and the format's. What
no object can show is not sent. Given none, each object shows its own resolution, and the bit rate follows.

Scores are equation 4 of "Toward Scalable VR-Cloud Gaming", Σ λ(o) ln(ρ(o) τ / min ρ τ), on what is shown. The weights
λ sum to 1, and are the true attention for `qoe`, and attention × share of the view for `picture`.

Each object is rendered at the larger of its resolution and the format's. A video has one size, so the whole frame is
encoded at the largest.
"""

import math
from collections.abc import Sequence

import numpy as np

from e2sim.games.engines import GPU, NET, Engines
from e2sim.scenarios import Scenario
from e2sim.tables import Records, Tables, record
from xapps.arrays import Floats, kernel, subroutine

_INPUT = record(ints="stale resolution objects", floats="set_mbps limit_mbps render_rate")
_OBJECT = record(ints="resolution", floats="share attention")
_SETTINGS = record(ints="", floats="bits_per_pixel base_fps encode_rate")
_DEEPEST_BACK_OFF = 0.35  # of the set rate: an outage says nothing about the rate that the link will carry after it


class Encoder:
    """One for all streams. Its inputs are columns by row; `update` works out those that are marked stale."""

    def __init__(self, scenario: Scenario, engines: Engines, tables: Tables, most_objects: int) -> None:
        video, self._platform = scenario.video, scenario.platform
        self._engines, self._streams = engines, tables.streams
        self._inputs = np.zeros(len(tables.streams), _INPUT)
        self._inputs["limit_mbps"] = np.inf
        self._objects = np.zeros((len(tables.streams), most_objects), _OBJECT)
        self._column = {name: self._inputs[name] for name in _INPUT.names or ()}
        self._column |= {f"object_{name}": self._objects[name] for name in _OBJECT.names or ()}
        self._pixels = np.array([resolution.pixels for resolution in video.resolutions])
        self._log_quality = np.log([each.quality / video.resolutions[0].quality for each in video.resolutions])
        self._weights = self._pixels**video.object_response
        self._settings = np.array([(video.bits_per_pixel, video.frame_rates[0], video.encode_rate)], _SETTINGS)

    def set_format(self, row: int, resolution: int, render_rate: float) -> None:
        column = self._column
        column["resolution"][row], column["render_rate"][row], column["stale"][row] = resolution, render_rate, 1

    def set_rate(self, row: int, mbps: float) -> None:
        """0 for none."""
        self._column["set_mbps"][row], self._column["stale"][row] = mbps, 1
        if not mbps:
            self._column["limit_mbps"][row] = math.inf

    def set_view(self, row: int, shares: Sequence[float], attention: Sequence[float]) -> None:
        column, count = self._column, len(shares)
        column["object_share"][row, :count], column["object_attention"][row, :count] = shares, attention
        column["objects"][row], column["stale"][row] = count, 1

    def set_objects(self, row: int, resolutions: Sequence[int]) -> None:
        """For each object in view."""
        self._column["object_resolution"][row, : len(resolutions)], self._column["stale"][row] = resolutions, 1

    def back_off(self, late_frames: Floats) -> None:
        """The platform's own answer to a window of feedback, for streams with a set rate: go lower, or recover."""
        _back_off(self._inputs, self._streams, late_frames, self._platform.back_off, self._platform.recovery)

    def update(self) -> None:
        ladder = self._pixels, self._log_quality, self._weights
        if _encode(self._inputs, self._objects, self._streams, self._engines.demand, *ladder, self._settings):
            self._engines.unsettle()


@kernel
def _back_off(inputs: Records, streams: Records, late_frames: Floats, factor: float, recovery: float) -> None:
    for row in range(len(inputs)):
        given, stream = inputs[row], streams[row]
        if given.set_mbps > 0 and late_frames[row] > 0 and factor < 1 and not stream.blocked:
            sent_mbps = min(stream.frame_bits * stream.fps / 1e6, given.limit_mbps)
            given.limit_mbps, given.stale = max(factor * sent_mbps, _DEEPEST_BACK_OFF * given.set_mbps), 1
        elif given.limit_mbps < math.inf:
            raised_mbps = recovery * given.limit_mbps
            given.limit_mbps, given.stale = raised_mbps if raised_mbps < given.set_mbps else math.inf, 1


@kernel
def _encode(
    inputs: Records,
    objects: Records,
    streams: Records,
    demand: Floats,
    pixels: Floats,
    log_quality: Floats,
    weights: Floats,
    all_settings: Records,
) -> bool:
    """Returns whether any stream changed."""
    settings, changed = all_settings[0], False
    for row in range(len(inputs)):
        given, stream = inputs[row], streams[row]
        if not given.stale or stream.fps == 0:
            continue
        given.stale, changed = 0, True
        in_view = objects[row, : given.objects]
        budget = min(given.set_mbps, given.limit_mbps) * 1e6 / (stream.fps * settings.bits_per_pixel)
        scale = _scale(in_view, given.resolution, budget, pixels, weights)
        sent = rendered = largest = attention = area = by_attention = by_area = 0.0
        for each in in_view:
            ceiling = pixels[max(each.resolution, given.resolution)]
            shown = min(scale * weights[each.resolution], ceiling) if budget > 0 else pixels[each.resolution]
            score = each.attention * _log_quality_at(shown, pixels, log_quality)
            sent += each.share * shown
            rendered += each.share * ceiling
            largest = max(largest, ceiling)
            attention, by_attention = attention + each.attention, by_attention + score
            area, by_area = area + each.attention * each.share, by_area + score * each.share
        smoothness = math.log(stream.fps / settings.base_fps)
        stream.qoe, stream.picture = by_attention / attention + smoothness, by_area / area + smoothness
        stream.frame_bits = sent * settings.bits_per_pixel
        stream.render_ms = 1000 * rendered / given.render_rate
        stream.encode_ms = 1000 * largest / settings.encode_rate
        demand[row, GPU], demand[row, NET] = rendered * stream.fps, stream.frame_bits * stream.fps / 1e6
    return changed


@subroutine
def _scale(in_view: Records, resolution: int, budget: float, pixels: Floats, weights: Floats) -> float:
    """The k at which Σ share × min(k × weight, ceiling) is the budget, in pixels; infinite if it never is."""
    scale = 0.0
    for _ in range(len(in_view) + 1):  # each round finds more objects at their ceiling, or is the last
        left, open_weight = budget, 0.0
        for each in in_view:
            ceiling = pixels[max(each.resolution, resolution)]
            if scale * weights[each.resolution] >= ceiling:
                left -= each.share * ceiling
            else:
                open_weight += each.share * weights[each.resolution]
        if open_weight == 0:
            return math.inf
        if left / open_weight <= scale:
            break
        scale = left / open_weight
    return scale


@subroutine
def _log_quality_at(shown: float, pixels: Floats, log_quality: Floats) -> float:
    """Linear in ln pixels between the resolutions. Below the lowest, quality is in proportion to pixels."""
    if shown <= pixels[0] or len(pixels) == 1:
        return math.log(shown / pixels[0])
    upper = 1
    while upper + 1 < len(pixels) and pixels[upper] < shown:
        upper += 1
    along = math.log(shown / pixels[upper - 1]) / math.log(pixels[upper] / pixels[upper - 1])
    return float(log_quality[upper - 1] + along * (log_quality[upper] - log_quality[upper - 1]))
