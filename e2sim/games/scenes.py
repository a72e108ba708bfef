"""What each player has in view, how much it truly attends to each object, and how much of that the platform can tell.

Attention runs from 1 to 5. It is the sum of an object's appeal to everyone, a few tastes that players share in
different measure, and the player's own whim, so other players' gaze predicts it only in part. An eye tracker reads
most of the objects in view, with an error; a headset without one reads none.
"""

import math
import random
from typing import NamedTuple

import numpy as np

from e2sim.chance import generator
from e2sim.people.person import Person
from xapps.loop.platform import Scene

_KINDS = 96  # of object
_VIEWS = 1024
_IN_VIEW = (4, 12)
_EVENNESS = 0.6  # of a Dirichlet distribution: a few objects fill most of the frame
_MAP_PIXELS = 48 * 27
_LOWEST, _MIDDLE, _HIGHEST = 1.0, 3.0, 5.0
_TASTES = 3
_APPEAL, _TASTE, _WHIM = 1.2, 0.7, 0.7  # deviations
_GAZE_COVERS, _GAZE_ERROR = 0.8, 0.4


class View(NamedTuple):
    objects: tuple[int, ...]
    shares: tuple[float, ...]
    label_map: bytes


class Scenery:
    """The views that the games have, and the objects in them."""

    def __init__(self, seed: int) -> None:
        chance = generator(seed, "scenery")
        self._appeal = chance.normal(_MIDDLE, _APPEAL, _KINDS)
        self._traits = chance.normal(0, _TASTE / math.sqrt(_TASTES), (_KINDS, _TASTES))
        self.views = [_view(chance) for _ in range(_VIEWS)]

    def attention_of(self, person: Person) -> list[float]:
        chance = generator(person.key, "attention")
        attention = self._appeal + self._traits @ chance.standard_normal(_TASTES) + chance.normal(0, _WHIM, _KINDS)
        return list(attention.clip(_LOWEST, _HIGHEST).tolist())


class Viewer:
    """One player's succession of views, which nothing that the network does can change."""

    def __init__(self, person: Person, scenery: Scenery) -> None:
        self._person, self._views = person, scenery.views
        self._attention = scenery.attention_of(person)
        self._luck = random.Random(person.key)
        self.look_elsewhere()

    def look_elsewhere(self) -> None:
        person, view = self._person, self._luck.choice(self._views)
        self.view = view
        self.attention = [self._attention[kind] for kind in view.objects]  # the truth
        gaze = tuple(map(self._tracked, self.attention)) if person.gaze else ()
        if person.label_maps:
            self.scene = Scene(person.id, view.objects if gaze else (), (), gaze, view.label_map)
        else:
            self.scene = Scene(person.id, view.objects, view.shares, gaze)

    def dwell(self) -> float:
        """How long this view lasts, as a multiple of the mean."""
        return self._luck.uniform(0.5, 1.5)

    def _tracked(self, attention: float) -> float:
        if self._luck.random() >= _GAZE_COVERS:
            return math.nan
        return min(max(self._luck.gauss(attention, _GAZE_ERROR), _LOWEST), _HIGHEST)


def _view(chance: np.random.Generator) -> View:
    count = int(chance.integers(*_IN_VIEW, endpoint=True))
    by_chance = np.argsort(chance.exponential(size=_KINDS) * np.arange(5, _KINDS + 5))  # low ids are the commoner
    objects = np.sort(by_chance[:count])
    pixels = 1 + chance.multinomial(_MAP_PIXELS - count, chance.dirichlet(np.full(count, _EVENNESS)))
    label_map = np.repeat(objects.astype(np.uint8), pixels).tobytes()
    return View(tuple(objects.tolist()), tuple((pixels / _MAP_PIXELS).tolist()), label_map)
