"""The built-in game: a tour of scenes, different for each player."""

import zlib

import numpy as np

from vrcg.video.pictures import Picture, Size, Source
from vrcg.video.scene import Scene

_KINDS, _IN_VIEW = 24, 7  # of object
_VIEW_S = 10.0


class Tour:
    """The built-in scene, cutting to other objects now and then."""

    def __init__(self, player: str) -> None:
        self._seed, self._view = zlib.crc32(player.encode()), 0
        self._scene = Scene(self.shares(0.0))

    def shares(self, time_s: float) -> dict[int, float]:
        chance = np.random.default_rng([self._seed, int(time_s / _VIEW_S)])
        sizes = 0.55 ** np.arange(_IN_VIEW) * chance.uniform(0.7, 1.3, _IN_VIEW)
        return dict(zip(chance.permutation(_KINDS)[:_IN_VIEW].tolist(), (sizes / sizes.sum()).tolist(), strict=True))

    def picture(self, time_s: float, size: Size) -> Picture:
        if (view := int(time_s / _VIEW_S)) != self._view:
            self._view = view
            self._scene.show(self.shares(time_s))
        return self._scene.picture(time_s, size)

    def close(self) -> None:
        pass


class BuiltIn:
    def start(self, player: str) -> Source:
        return Tour(player)

    def attention(self, label: int) -> float:
        """Made up, since nobody wears the headset."""
        return 1.0 + label % 5
