"""What each player has in view, with an attention for every object: its gaze, or else a prediction."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain, compress

import numpy as np

from xapps.amps.estimate.attention import HIGHEST, LOWEST, AttentionModel
from xapps.amps.params import AmpsParams
from xapps.arrays import Flags, Floats, Ints, row_of_entry, row_starts
from xapps.loop.platform import Scene


@dataclass(frozen=True, eq=False)
class Views:
    """Scenes as columns: a row for each player, and an entry for each object."""

    scenes: Sequence[Scene]
    start: Ints  # (P + 1,)
    share: Floats  # of the frame; a row sums to at most 1
    attention: Floats


class SceneEstimator:
    def __init__(self, params: AmpsParams) -> None:
        self.model, self._use_attention = AttentionModel(params), params.use_attention
        self.scenes: dict[str, Scene] = {}  # each with a share and a gaze for every object
        self._unlearned: dict[str, Scene] = {}

    def hear(self, scene: Scene) -> None:
        """A scene that makes no sense leaves its player with none."""
        sized = _with_sizes(scene)
        if sized is None:
            self.forget([scene.player])
            return
        self.scenes[scene.player] = sized
        if scene.attention:
            self._unlearned[scene.player] = sized

    def forget(self, players: Iterable[str]) -> None:
        for player in players:
            self.scenes.pop(player, None)
            self._unlearned.pop(player, None)

    def learn(self) -> None:
        """From all the gaze that has been heard, also that of other replicas' players."""
        scenes, self._unlearned = list(self._unlearned.values()), {}
        if scenes:
            gaze = _gaze(scenes)
            seen = ~np.isnan(gaze)
            self.model.learn(*_pairs(scenes, seen), gaze[seen])

    def views(self, players: Iterable[str]) -> Views:
        """A player without a scene has no entries. Shares that sum to more than 1 are proportions."""
        scenes = [self.scenes.get(player) or Scene(player) for player in players]
        start = row_starts([len(scene.objects) for scene in scenes])
        share = np.fromiter(chain.from_iterable(scene.shares for scene in scenes), np.float64)
        row = row_of_entry(start)
        share /= np.maximum(np.bincount(row, share), 1)[row]
        if not self._use_attention:
            return Views(scenes, start, share, np.ones(len(share)))
        attention = _gaze(scenes)
        unseen = np.isnan(attention)
        attention[unseen] = self.model.predict(*_pairs(scenes, unseen))
        return Views(scenes, start, share, attention)


def _with_sizes(scene: Scene) -> Scene | None:
    """None if the scene is empty or contradicts itself.

    A label map has one unsigned byte for each pixel. Beside one, `objects` names only those that have a gaze.
    """
    count = len(scene.objects)
    if len(scene.attention) not in (0, count) or len(set(scene.objects)) < count:
        return None
    if scene.shares:
        if len(scene.shares) != count or min(scene.shares) < 0 or not 0 < sum(scene.shares) < math.inf:
            return None
        return scene if scene.attention else Scene(scene.player, scene.objects, scene.shares, (math.nan,) * count)
    if not scene.label_map:
        return None
    pixels = np.bincount(np.frombuffer(scene.label_map, np.uint8))
    objects, gaze = np.flatnonzero(pixels).tolist(), dict(zip(scene.objects, scene.attention, strict=False))
    shares = (pixels[objects] / len(scene.label_map)).tolist()
    return Scene(scene.player, tuple(objects), tuple(shares), tuple(gaze.get(item, math.nan) for item in objects))


def _gaze(scenes: Sequence[Scene]) -> Floats:
    return np.fromiter(chain.from_iterable(scene.attention for scene in scenes), np.float64).clip(LOWEST, HIGHEST)


def _pairs(scenes: Sequence[Scene], wanted: Flags) -> tuple[list[str], list[int]]:
    """The player and the object of each wanted entry."""
    flags = wanted.tolist()
    players = chain.from_iterable((scene.player,) * len(scene.objects) for scene in scenes)
    return list(compress(players, flags)), list(compress(chain.from_iterable(scene.objects for scene in scenes), flags))
