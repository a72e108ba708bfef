"""Choose each object's resolution, for the most attention QoE that does not cost the picture score.

With attention a and share of the view s, each scaled so that its weights sum to 1,

    attention QoE = Σ a ln q(r)        picture score = Σ a s ln q(r)

The first is equation 4 of the paper, and is best served by sharpening what is tiny and blurring what is large. Every
best trade between the two maximises a blend of them, so the algorithm is given the weights (1 − μ) a + μ a s for a
few size weights μ. Of its answers and the uniform frame, the one with most attention QoE is taken whose picture score
is within `max_picture_loss` of a uniform frame's of the same bits.

An encoder with a set bit rate scales all objects alike to fit it, so only their proportions count, and a change of
bit rate changes nothing here. It also lets a frame have a few more pixels than the stream, which a coarse ladder needs.
"""

from dataclasses import dataclass, replace

import numpy as np

from xapps.amps import algorithms
from xapps.amps.algorithms import Chooser, Frames
from xapps.amps.estimate.players import PlayerEstimator
from xapps.amps.estimate.scenes import Views
from xapps.amps.params import AmpsParams
from xapps.arrays import Flags, Floats, Ints, row_of_entry
from xapps.model.snapshot import Video


@dataclass(frozen=True, eq=False)
class ObjectPlan:
    views: Views
    rows: Ints  # (P,) in the table of players
    resolution: Ints  # of each object
    top: Ints  # (P,) this and the rest are the table's OBJECT_COLUMNS
    largest: Ints
    rendered: Floats
    qoe: Floats
    uniform_qoe: Floats


def highest_resolution(known: PlayerEstimator, rows: Ints, video: Video, params: AmpsParams) -> Ints:
    """(P,) for an object. One that is above the stream's makes the whole frame slower to encode."""
    table = known.table
    headset, stream = table["max_resolution"][rows], table["resolution"][rows]
    if not params.limit_object_resolution:
        return headset
    spent_ms = params.mtp_reserve_ms + 2 * known.route_ms(rows) + known.render_ms(rows) + video.display_ms
    in_time = np.searchsorted(1e3 * video.pixels / video.encode_rate, video.mtp_budget_ms - spent_ms, "right") - 1
    in_time[table["gpu_load"][rows] > params.max_gpu_load] = 0
    top: Ints = np.minimum(headset, np.maximum(in_time, stream))
    return top


def plan_objects(
    chooser: Chooser, views: Views, known: PlayerEstimator, rows: Ints, video: Video, scale: float, params: AmpsParams
) -> ObjectPlan:
    """`scale` is the share of its stream's pixels that a frame may have, if no bit rate is set for it."""
    stream, has_bit_rate = known.table["resolution"][rows], known.table["has_bit_rate"][rows]
    top = highest_resolution(known, rows, video, params)
    # What a scene leaves out is rendered at the stream's resolution, so its pixels are not ours to spend.
    covered = np.bincount(row_of_entry(views.start), views.share)
    pixels = video.pixels[stream] * np.where(has_bit_rate, 1.0, scale)
    frames = Frames(video, views.start, views.share, views.attention, pixels * covered, top, params.search_visits)
    if params.size_weight:
        # With no room above the stream, the encoder lifts the rest to meet objects chosen a step below it.
        base = np.where(has_bit_rate & (top <= stream), video.pixels[(stream - 1).clip(min=0)], pixels)
        slack = np.where(has_bit_rate, 1 + params.pixel_slack, 1.0)
        answers = _answers(chooser, replace(frames, frame_pixels=base * covered), slack, params)
        chosen = _best(
            frames, [algorithms.uniform(replace(frames, frame_pixels=pixels)), *answers], has_bit_rate, params
        )
    else:
        chosen = algorithms.choose(chooser, frames)

    shown = np.maximum(chosen, stream[frames.player])
    gain, _ = _gains(frames, chosen, has_bit_rate)
    return ObjectPlan(
        views=views,
        rows=rows,
        resolution=chosen,
        top=top,
        largest=np.maximum.reduceat(shown, views.start[:-1]),
        rendered=frames.total(views.share * video.pixels[shown]) / video.pixels[stream] + 1 - covered,
        qoe=_uniform_score(frames, pixels) + gain,
        uniform_qoe=frames.qoe[stream],
    )


def _answers(chooser: Chooser, frames: Frames, slack: Floats, params: AmpsParams) -> Ints:
    """(tries, entries) The tries are posed as one problem, in which each player has a row for each."""
    size_weight = 1 - (1 - params.size_weight) / 3.0 ** np.arange(params.size_weight_tries)
    budgets = [frames.frame_pixels] * len(size_weight)
    if (slack > 1).any():  # the more that size counts, the less there is to raise, so the last try needs none
        size_weight = np.append(size_weight, size_weight[:-1])
        budgets += [frames.frame_pixels * slack] * (len(budgets) - 1)
    by_attention, by_area = _weights(frames)
    tries, entries = len(budgets), len(frames.share)
    stacked = replace(
        frames,
        start=np.append((frames.start[:-1] + entries * np.arange(tries)[:, None]).ravel(), tries * entries),
        share=np.tile(frames.share, tries),
        weight=(by_attention + size_weight[:, None] * (by_area - by_attention)).ravel(),
        frame_pixels=np.concatenate(budgets),
        top=np.tile(frames.top, tries),
    )
    return algorithms.choose(chooser, stacked).reshape(tries, entries)


def _best(frames: Frames, answers: list[Ints], has_bit_rate: Flags, params: AmpsParams) -> Ints:
    """The first answer is the uniform frame, and stands unless another is allowed and better."""
    chosen = np.array(answers)
    qoe, picture = _gains(frames, chosen, has_bit_rate)
    allowed = picture >= np.minimum(-params.max_picture_loss, picture.max(axis=0))
    best: Ints = chosen[np.where(allowed, qoe, -np.inf).argmax(axis=0)[frames.player], np.arange(chosen.shape[1])]
    return best


def _gains(frames: Frames, chosen: Ints, has_bit_rate: Flags) -> tuple[Floats, Floats]:
    """Attention QoE and picture score, over a uniform frame's. With no set rate, unspent pixels count as lost."""

    def total(per_entry: Floats) -> Floats:
        return np.add.reduceat(per_entry, frames.start[:-1], axis=-1)

    spent = np.where(has_bit_rate, total(frames.share * frames.video.pixels[chosen]), frames.frame_pixels)
    uniform = _uniform_score(frames, spent / total(frames.share))
    by_attention, by_area = _weights(frames)
    return total(by_attention * frames.qoe[chosen]) - uniform, total(by_area * frames.qoe[chosen]) - uniform


def _weights(frames: Frames) -> tuple[Floats, Floats]:
    """Of each object in attention QoE, and in the picture score."""
    area = frames.weight * frames.share
    return frames.weight / frames.total(frames.weight)[frames.player], area / frames.total(area)[frames.player]


def _uniform_score(frames: Frames, pixels: Floats) -> Floats:
    score: Floats = np.interp(np.log(pixels), np.log(frames.video.pixels), frames.qoe)
    return score
