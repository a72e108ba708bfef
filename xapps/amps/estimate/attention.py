"""Predict attention from the ratings seen so far, by online matrix factorisation.

    rating(player, object) ≈ mean + bias(object) + trust × (bias(player) + factors(player) · factors(object))

Each new rating takes one step of gradient descent, and so do a few old ones, replayed from a ring of the most recent.
Whatever has never been rated has no bias and no factors: a new player is given each object's usual rating, and a new
object the player's. Memory is fixed, because the row that was rated longest ago is given to a newcomer.

Where players all look at the same things, the personal part fits only noise. So each new rating is predicted before it
is learned, and `trust`, from 0 to 1, is the least-squares weight that the personal part has earned in those trials.
"""

from collections.abc import Hashable, Sequence
from itertools import repeat
from typing import NamedTuple

import numpy as np

from xapps.amps.params import AmpsParams
from xapps.arrays import Floats, Ints, kernel
from xapps.loop.records import AttentionRecord

LOWEST, HIGHEST = 1.0, 5.0


class _Tuning(NamedTuple):
    replays: int
    rate: float
    decay: float
    slowest_bias_rate: float
    trust_kept: float  # by each trial


class _Rows:
    """The weights of the most recently rated players, or objects. Row 0 stays zero and stands for all others."""

    def __init__(self, capacity: int, factors: int, seed: int) -> None:
        self.weights = np.zeros((capacity + 1, 1 + factors))  # the bias, then the factors
        self.steps = np.zeros(capacity + 1, np.int64)
        self.since = np.zeros(capacity + 1, np.int64)  # ratings with a lower serial number were a former owner's
        self.keys: list[Hashable] = []  # of rows 1 and up
        self._rated_at = np.zeros(capacity + 1, np.int64)  # a serial number
        self._row: dict[Hashable, int] = {}
        self._random = np.random.default_rng(seed)

    def find(self, keys: Sequence[Hashable]) -> Ints:
        return np.fromiter(map(self._row.get, keys, repeat(0)), np.int64, len(keys))

    def claim(self, keys: Sequence[Hashable], serial: int) -> Ints:
        """The rows of keys whose ratings have serial numbers from `serial` on."""
        rows = self.find(keys)
        self._rated_at[rows] = serial + np.arange(len(rows))
        for entry in np.flatnonzero(rows == 0).tolist():
            rows[entry] = self._row.get(keys[entry]) or self._admit(keys[entry], serial + entry)
        return rows

    def saved(self) -> tuple[tuple[str, ...], Floats, Ints]:
        """The keys as text, their weights laid end to end, and the steps that each has taken."""
        used = slice(1, len(self.keys) + 1)
        return tuple(map(str, self.keys)), self.weights[used].flatten(), self.steps[used].copy()

    def restore(self, keys: Sequence[Hashable], weights: Floats, steps: Ints) -> None:
        """Factors of another rank are left out, and learned afresh."""
        rows, saved = self.claim(keys, 0), weights.reshape(len(keys), len(weights) // max(len(keys), 1))
        kept = saved.shape[1] if saved.shape[1] == self.weights.shape[1] else min(saved.shape[1], 1)
        self.weights[rows, :kept], self.steps[rows] = saved[:, :kept], steps
        self.since[rows] = self._rated_at[rows] = 0

    def _admit(self, key: Hashable, serial: int) -> int:
        if len(self.keys) < len(self.steps) - 1:
            self.keys.append(key)
            row = len(self.keys)
        else:
            row = 1 + int(self._rated_at[1:].argmin())
            del self._row[self.keys[row - 1]]
            self.keys[row - 1] = key
        self._row[key] = row
        self.weights[row] = [0.0, *self._random.normal(0, 0.05, self.weights.shape[1] - 1)]
        self.steps[row], self.since[row], self._rated_at[row] = 0, serial, serial
        return row


class AttentionModel:
    def __init__(
        self,
        params: AmpsParams | None = None,
        *,
        max_players: int = 50_000,
        max_objects: int = 20_000,
        max_ratings: int = 200_000,
    ) -> None:
        params = params or AmpsParams()
        self._tuning = _Tuning(
            params.attention_replays,
            params.attention_rate,
            params.attention_decay,
            1 / params.attention_bias_memory,
            1 - 1 / params.attention_trust_memory,
        )
        self._players = _Rows(max_players, params.attention_factors, seed=1)
        self._objects = _Rows(max_objects, params.attention_factors, seed=2)
        self._pairs, self._ratings = np.zeros((max_ratings, 2), np.int64), np.zeros(max_ratings)
        self.learned = 0  # ratings, since this process started
        self._count, self._mean = 0, (LOWEST + HIGHEST) / 2  # also of those before a restart
        self._trials = np.zeros(2)  # Σ personal × what there was to explain, and Σ personal²

    @property
    def _trust(self) -> float:
        return min(max(float(self._trials[0] / (self._trials[1] + 1)), 0.0), 1.0)

    def learn(self, players: Sequence[Hashable], objects: Sequence[Hashable], ratings: Floats) -> None:
        first, by, of = self.learned, self._players, self._objects
        new = by.claim(players, first), of.claim(objects, first), ratings
        self.learned, self._count = first + len(ratings), self._count + len(ratings)
        self._mean += float((ratings - self._mean).sum()) / (self._count + 1)
        rows = by.weights, by.steps, by.since, of.weights, of.steps, of.since
        _train(*new, first, self._mean, self._tuning, self._pairs, self._ratings, self._trials, *rows)

    def predict(self, players: Sequence[Hashable], objects: Sequence[Hashable]) -> Floats:
        by, of = self._players.weights[self._players.find(players)], self._objects.weights[self._objects.find(objects)]
        personal = by[:, 0] + np.einsum("ij,ij->i", by[:, 1:], of[:, 1:])
        rating: Floats = self._mean + of[:, 0] + self._trust * personal
        return rating.clip(LOWEST, HIGHEST)

    def saved(self) -> AttentionRecord:
        """All that it predicts from. The ring of old ratings is not kept."""
        objects, weights, steps = self._objects.saved()
        totals = self._count, self._mean, self._trust, float(self._trials[1])
        return AttentionRecord(*totals, *self._players.saved(), np.array(objects, np.int64), weights, steps)

    def restore(self, record: AttentionRecord) -> None:
        """For a model that has learned nothing yet."""
        self._count, self._mean = record.ratings, record.mean
        self._trials[:] = record.trust * (record.trials + 1), record.trials
        self._players.restore(record.players, record.player_weights, record.player_steps)
        self._objects.restore(record.objects.tolist(), record.object_weights, record.object_steps)


@kernel
def _train(
    new_player: Ints,
    new_object: Ints,
    new_rating: Floats,
    first: int,
    mean: float,
    tuning: _Tuning,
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
        for replay in range(tuning.replays + 1):
            # Multiples of the golden ratio visit the ring evenly, with no random state to keep.
            age = (newest * tuning.replays + replay) * 0.6180339887498949 % 1.0 if replay else 0.0
            serial = newest - int(age * min(newest + 1, len(ratings)))
            at = serial % len(ratings)
            by, of = pairs[at, 0], pairs[at, 1]
            if serial < player_since[by] or serial < object_since[of]:
                continue
            unusual, personal = ratings[at] - mean - objects[of, 0], players[by, 0]
            for factor in range(1, players.shape[1]):
                personal += players[by, factor] * objects[of, factor]
            if replay == 0:
                trials[0] = tuning.trust_kept * trials[0] + personal * unusual
                trials[1] = tuning.trust_kept * trials[1] + personal * personal
            error = unusual - personal
            # A bias is a running mean, so a few ratings settle it. Objects differ far more than players do.
            players[by, 0] += error * max(1 / (player_steps[by] + 20), tuning.slowest_bias_rate)
            objects[of, 0] += unusual * max(1 / (object_steps[of] + 2), tuning.slowest_bias_rate)
            player_steps[by] += 1
            object_steps[of] += 1
            for factor in range(1, players.shape[1]):
                mine, its = players[by, factor], objects[of, factor]
                players[by, factor] += tuning.rate * (error * its - tuning.decay * mine)
                objects[of, factor] += tuning.rate * (error * mine - tuning.decay * its)
