"""Predict attention from the ratings seen so far, by online matrix factorisation.

    rating(player, object) ≈ mean + bias(object) + trust × (bias(player) + factors(player) · factors(object))

Each new rating takes one step of gradient descent, and so do a few old ones, replayed from a ring of the most recent.
Whatever has never been rated has no bias and no factors: a new player is given each object's usual rating, and a new
object the player's. Memory is fixed, because the row that was rated longest ago is given to a newcomer.

Where players all look at the same things, the personal part fits only noise. So each new rating is predicted before it
is learned, and `trust`, from 0 to 1, is the least-squares weight that the personal part has earned in those trials.
"""

from collections import OrderedDict
from collections.abc import Hashable, Sequence

import numpy as np

from xapps.arrays import Floats, Ints, kernel

LOWEST, HIGHEST = 1.0, 5.0

_FACTORS = 8
_REPLAYS = 16  # for each new rating
_RATE = 0.02
_DECAY = 0.05  # of factors towards zero
_SLOWEST_BIAS_RATE = 0.002
_TRUST_MEMORY = 1 - 1 / 5000  # for each trial


class _Rows:
    """The weights of the most recently rated players, or objects. Row 0 stays zero and stands for all others."""

    def __init__(self, capacity: int, seed: int) -> None:
        self.weights = np.zeros((capacity + 1, 1 + _FACTORS))  # the bias, then the factors
        self.steps = np.zeros(capacity + 1, np.int64)
        self.since = np.zeros(capacity + 1, np.int64)  # ratings with a lower serial number were a former owner's
        self._row: OrderedDict[Hashable, int] = OrderedDict()
        self._random = np.random.default_rng(seed)

    def find(self, keys: Sequence[Hashable]) -> Ints:
        return np.array([self._row.get(key, 0) for key in keys], np.int64)

    def claim(self, keys: Sequence[Hashable], serial: int) -> Ints:
        """The rows of keys whose ratings have serial numbers from `serial` on."""
        rows: list[int] = []
        for key in keys:
            if key in self._row:
                self._row.move_to_end(key)
            else:
                self._admit(key, serial + len(rows))
            rows.append(self._row[key])
        return np.array(rows, np.int64)

    def _admit(self, key: Hashable, serial: int) -> None:
        full = len(self._row) == len(self.steps) - 1
        row = self._row[key] = self._row.popitem(last=False)[1] if full else len(self._row) + 1
        self.weights[row] = [0.0, *self._random.normal(0, 0.05, _FACTORS)]
        self.steps[row], self.since[row] = 0, serial


class AttentionModel:
    def __init__(self, max_players: int = 50_000, max_objects: int = 20_000, max_ratings: int = 200_000) -> None:
        self._players, self._objects = _Rows(max_players, seed=1), _Rows(max_objects, seed=2)
        self._pairs, self._ratings = np.zeros((max_ratings, 2), np.int64), np.zeros(max_ratings)
        self._seen, self._total = 0, 0.0
        self._trials = np.zeros(2)  # Σ personal × what there was to explain, and Σ personal²

    @property
    def _mean(self) -> float:
        return (self._total + (LOWEST + HIGHEST) / 2) / (self._seen + 1)

    @property
    def _trust(self) -> float:
        return min(max(float(self._trials[0] / (self._trials[1] + 1)), 0.0), 1.0)

    def learn(self, players: Sequence[Hashable], objects: Sequence[Hashable], ratings: Floats) -> None:
        first, by, of = self._seen, self._players, self._objects
        new = by.claim(players, first), of.claim(objects, first), ratings
        self._seen, self._total = first + len(ratings), self._total + float(ratings.sum())
        rows = by.weights, by.steps, by.since, of.weights, of.steps, of.since
        _train(*new, first, self._mean, self._pairs, self._ratings, self._trials, *rows)

    def predict(self, players: Sequence[Hashable], objects: Sequence[Hashable]) -> Floats:
        by, of = self._players.weights[self._players.find(players)], self._objects.weights[self._objects.find(objects)]
        personal = by[:, 0] + np.einsum("ij,ij->i", by[:, 1:], of[:, 1:])
        rating: Floats = self._mean + of[:, 0] + self._trust * personal
        return rating.clip(LOWEST, HIGHEST)


@kernel
def _train(
    new_player: Ints,
    new_object: Ints,
    new_rating: Floats,
    first: int,
    mean: float,
    pairs: Ints,
    ratings: Floats,
    trials: Floats,
    players: Floats,
    player_steps: Ints,
    player_since: Ints,
    objects: Floats,
    object_steps: Ints,
    object_since: Ints,
) -> None:
    for new in range(len(new_rating)):
        newest = first + new
        at = newest % len(ratings)
        pairs[at, 0], pairs[at, 1], ratings[at] = new_player[new], new_object[new], new_rating[new]
        for replay in range(_REPLAYS + 1):
            # Multiples of the golden ratio visit the ring evenly, with no random state to keep.
            age = (newest * _REPLAYS + replay) * 0.6180339887498949 % 1.0 if replay else 0.0
            serial = newest - int(age * min(newest + 1, len(ratings)))
            at = serial % len(ratings)
            by, of = pairs[at, 0], pairs[at, 1]
            if serial < player_since[by] or serial < object_since[of]:
                continue
            unusual, personal = ratings[at] - mean - objects[of, 0], players[by, 0]
            for factor in range(1, _FACTORS + 1):
                personal += players[by, factor] * objects[of, factor]
            if replay == 0:
                trials[0] = _TRUST_MEMORY * trials[0] + personal * unusual
                trials[1] = _TRUST_MEMORY * trials[1] + personal * personal
            error = unusual - personal
            # A bias is a running mean, so a few ratings settle it. Objects differ far more than players do.
            players[by, 0] += error * max(1 / (player_steps[by] + 20), _SLOWEST_BIAS_RATE)
            objects[of, 0] += unusual * max(1 / (object_steps[of] + 2), _SLOWEST_BIAS_RATE)
            player_steps[by] += 1
            object_steps[of] += 1
            for factor in range(1, _FACTORS + 1):
                mine, its = players[by, factor], objects[of, factor]
                players[by, factor] += _RATE * (error * its - _DECAY * mine)
                objects[of, factor] += _RATE * (error * mine - _DECAY * its)
