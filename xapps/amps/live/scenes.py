"""Scenes as the platform sends them, turned into columns with an attention for every object."""

import math
from collections.abc import Sequence
from itertools import compress

import numpy as np

from xapps.amps.estimate.attention import HIGHEST, LOWEST, AttentionModel
from xapps.arrays import Flags, Floats, Ints, row_of_entry, row_starts
from xapps.loop.platform import Scene


def with_sizes(scene: Scene) -> Scene | None:
    """The scene with a share and a gaze for each object, or None if it is empty or contradicts itself.

    A label map has one unsigned byte for each pixel. Beside one, `objects` names only those that have a gaze.
    """
    if len(scene.attention) not in (0, len(scene.objects)) or len(set(scene.objects)) < len(scene.objects):
        return None
    if scene.shares:
        if len(scene.shares) != len(scene.objects) or min(scene.shares) < 0 or not 0 < sum(scene.shares) < math.inf:
            return None
        if scene.attention:
            return scene
        return Scene(scene.player, scene.objects, scene.shares, (math.nan,) * len(scene.objects))
    if not scene.label_map:
        return None
    pixels = np.bincount(np.frombuffer(scene.label_map, np.uint8))
    objects, gaze = np.flatnonzero(pixels).tolist(), dict(zip(scene.objects, scene.attention, strict=False))
    shares = (pixels[objects] / len(scene.label_map)).tolist()
    return Scene(scene.player, tuple(objects), tuple(shares), tuple(gaze.get(item, math.nan) for item in objects))


def learn_gaze(model: AttentionModel, scenes: Sequence[Scene]) -> None:
    gaze = _gaze(scenes)
    seen = ~np.isnan(gaze)
    model.learn(*_pairs(scenes, seen), gaze[seen])


def attention(model: AttentionModel, scenes: Sequence[Scene]) -> Floats:
    """For each object of each scene, its gaze or else the model's prediction."""
    known = _gaze(scenes)
    unseen = np.isnan(known)
    known[unseen] = model.predict(*_pairs(scenes, unseen))
    return known


def sizes(scenes: Sequence[Scene]) -> tuple[Ints, Floats]:
    """The offsets of the scenes' rows, and each object's share. Shares that sum to more than 1 are proportions."""
    start = row_starts([len(scene.objects) for scene in scenes])
    share, row = np.array([share for scene in scenes for share in scene.shares], np.float64), row_of_entry(start)
    return start, share / np.bincount(row, share).clip(min=1)[row]


def _gaze(scenes: Sequence[Scene]) -> Floats:
    return np.array([gaze for scene in scenes for gaze in scene.attention], np.float64).clip(LOWEST, HIGHEST)


def _pairs(scenes: Sequence[Scene], wanted: Flags) -> tuple[list[str], list[int]]:
    flags = wanted.tolist()
    players = compress((scene.player for scene in scenes for _ in scene.objects), flags)
    return list(players), list(compress((item for scene in scenes for item in scene.objects), flags))
