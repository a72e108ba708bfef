"""Scenes as the platform sends them, turned into columns with an attention for every object."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from xapps.amps.attention import HIGHEST, LOWEST, AttentionModel
from xapps.arrays import Floats, Ints, row_starts
from xapps.loop.platform import Scene


def with_sizes(scene: Scene) -> Scene | None:
    """The scene with a share and a gaze for each object, or None if it is empty or contradicts itself.

    A label map has one unsigned byte for each pixel. Beside one, `objects` names only those that have a gaze.
    """
    if len(scene.attention) not in (0, len(scene.objects)):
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


@dataclass(frozen=True, eq=False)
class SceneColumns:
    start: Ints
    share: Floats
    attention: Floats


def columns(scenes: Sequence[Scene], model: AttentionModel) -> SceneColumns:
    """The model learns from the objects that have a gaze, and then fills in the others."""
    players = [scene.player for scene in scenes for _ in scene.objects]
    objects = [item for scene in scenes for item in scene.objects]
    attention = np.array([gaze for scene in scenes for gaze in scene.attention], np.float64).clip(LOWEST, HIGHEST)
    unknown = np.isnan(attention)
    seen, unseen = (~unknown).tolist(), unknown.tolist()
    model.learn(list(compress(players, seen)), list(compress(objects, seen)), attention[~unknown])
    attention[unknown] = model.predict(list(compress(players, unseen)), list(compress(objects, unseen)))
    share = np.array([share for scene in scenes for share in scene.shares], np.float64)
    return SceneColumns(row_starts([len(scene.objects) for scene in scenes]), share, attention)
