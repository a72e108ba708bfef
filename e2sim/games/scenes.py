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
from e2sim.scenarios.catalogue import HIGHEST_RATING, LOWEST_RATING
from xapps.arrays import Floats
from xapps.loop.platform import Scene

_KINDS = 96  # of object
_VIEWS = 1024
_MAP_PIXELS = 48 * 27
_TASTES = 3

# These are fitted to the ratings and label maps published with "Toward Scalable VR-Cloud Gaming".
_FEWEST_IN_VIEW, _MORE_IN_VIEW = 3, (3, 0.3)  # the second is a negative binomial distribution
_EVENNESS = 0.38  # of a Dirichlet distribution: a few objects fill most of the frame
_PROMINENCE = 0.36  # those that draw the eye tend to be the larger ones
_APPEAL = (0.6, 5.4)  # lowest and highest
_TASTE, _WHIM = 0.45, 0.5  # deviations

_GAZE_COVERS, _GAZE_ERROR = 0.8, 0.4


class View(NamedTuple):
    objects: tuple[int, ...]
    shares: tuple[float, ...]
    label_map: bytes


class Scenery:
    """The views that the games have, and the objects in them."""

    def __init__(self, ratings: Floats | None, seed: int) -> None:
        """`ratings` is (raters, objects). With it, each player attends as one of the raters does."""
        chance = generator(seed, "scenery")
        self._ratings = ratings
        self._appeal = chance.permutation(np.linspace(*_APPEAL, _KINDS)) if ratings is None else ratings.mean(axis=0)
        self._traits = chance.normal(0, _TASTE / math.sqrt(_TASTES), (_KINDS, _TASTES))
        self.views = [_view(self._appeal, chance) for _ in range(_VIEWS)]

    def attention_of(self, person: Person) -> list[float]:
        chance = generator(person.key, "attention")
        if self._ratings is not None:
            return list(self._ratings[chance.integers(len(self._ratings))].tolist())
        attention = self._appeal + self._traits @ chance.standard_normal(_TASTES) + chance.normal(0, _WHIM, _KINDS)
        return list(attention.clip(LOWEST_RATING, HIGHEST_RATING).tolist())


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
        return min(max(self._luck.gauss(attention, _GAZE_ERROR), LOWEST_RATING), HIGHEST_RATING)


def _view(appeal: Floats, chance: np.random.Generator) -> View:
    count = min(_FEWEST_IN_VIEW + int(chance.negative_binomial(*_MORE_IN_VIEW)), len(appeal))
    objects = np.sort(chance.permutation(len(appeal))[:count])
    weights = _EVENNESS * np.exp(_PROMINENCE * (appeal[objects] - appeal.mean()))
    pixels = 1 + chance.multinomial(_MAP_PIXELS - count, chance.dirichlet(weights))
    label_map = np.repeat(objects.astype(np.uint8), pixels).tobytes()
    return View(tuple(objects.tolist()), tuple((pixels / _MAP_PIXELS).tolist()), label_map)
