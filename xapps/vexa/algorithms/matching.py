"""Algorithms 1 and 2 of "Toward Scalable VR-Cloud Gaming", and its two baselines.

Algorithm 1 admits players in random order at their lowest step, each on the strongest cell with room; a full cell may
evict a player that hears it less well. Algorithm 2 then raises players a step at a time, those furthest from their
best first, until nobody can rise. As in lines 12 to 17, a player on k cells asks an equal k-th of its load of each.

The paper's loop never ends if someone does not fit. Here a cell evicts only for a stronger claim, so the sum of
claims rises and the loop ends, and a player that no cell will take is refused.
"""

import math
from collections import deque

import numpy as np

from xapps.model.plan import Association
from xapps.model.snapshot import Snapshot
from xapps.vexa.algorithms.options import NO_OPTIONS, Options
from xapps.vexa.algorithms.problem import Problem, pose

_ORDER_SEED = 0

_Legs = dict[int, int]  # PRBs a frame, by coverage entry


def associate(snapshot: Snapshot, options: Options = NO_OPTIONS) -> Association:
    """The paper's VEXA."""
    return _Matching(pose(snapshot, options), snapshot.max_legs, reorchestrate=True).solve()


def single_association(snapshot: Snapshot, options: Options = NO_OPTIONS) -> Association:
    """Section 6.2.1's SA: one cell each, the strongest that has room."""
    return _Matching(pose(snapshot, options), 1, reorchestrate=False).solve()


def dual_connectivity(snapshot: Snapshot, options: Options = NO_OPTIONS) -> Association:
    """Section 6.2.1's DC: as SA, with a second cell when one is not enough."""
    return _Matching(pose(snapshot, options), min(2, snapshot.max_legs), reorchestrate=False).solve()


class _Matching:
    def __init__(self, problem: Problem, max_legs: int, reorchestrate: bool) -> None:
        coverage = problem.snapshot.coverage
        self._problem, self._max_legs, self._reorchestrate = problem, max_legs, reorchestrate
        self._cell: list[int] = coverage.cell.tolist()
        self._bits: list[float] = coverage.bits_per_prb.tolist()
        self._fps: list[list[int]] = problem.ladders.fps.tolist()
        self._frame_bits: list[list[float]] = problem.frame_bits.tolist()
        self._frame_prbs: list[int] = problem.frame_prbs.tolist()
        self._playing: list[bool] = problem.playing.tolist()
        self._free: list[int] = problem.budget.tolist()
        self._preference = [
            sorted(range(first, end), key=lambda entry: -self._bits[entry])
            for first, end in zip(coverage.start[:-1].tolist(), coverage.start[1:].tolist(), strict=True)
        ]
        self._step = [-1] * len(self._preference)
        self._legs: list[_Legs] = [{} for _ in self._step]
        self._guests: list[dict[int, int]] = [{} for _ in self._free]  # each cell's entries, by player

    def solve(self) -> Association:
        self._admit()
        self._maximise_qoe()
        entry_prbs = np.zeros(len(self._cell), np.int64)
        for legs in self._legs:
            for entry, prbs in legs.items():
                entry_prbs[entry] = prbs
        return self._problem.association(np.array(self._step, np.int64), entry_prbs)

    def _admit(self) -> None:
        """Algorithm 1. Nobody returns to a cell that evicted it, which bounds the loop by the size of the coverage."""
        shuffled = np.random.default_rng(_ORDER_SEED).permutation(len(self._step))
        order = [player for player in shuffled.tolist() if self._problem.steps[player]]
        for playing in (True, False):
            waiting = deque(player for player in order if self._playing[player] == playing)
            may_evict = [list(entries) if self._reorchestrate else [] for entries in self._preference]
            while waiting:
                player = waiting.popleft()
                waiting.extend(self._admit_one(player, may_evict[player]))

    def _admit_one(self, player: int, may_evict: list[int]) -> list[int]:
        """Admit a player at its lowest step if possible, and return those it evicted."""
        for entry in self._preference[player]:
            need = self._need(player, 0, entry, 1)
            if self._fits(player, 0, entry, need):
                self._grant(player, 0, {entry: need})
                return []
            if entry in may_evict and need <= self._frame_prbs[self._cell[entry]]:
                may_evict.remove(entry)
                if (weaker := self._weaker_guest(player, entry, need)) is not None:
                    self._release(weaker)
                    self._grant(player, 0, {entry: need})
                    return [weaker]
        if legs := self._spread(player, 0, []):
            self._grant(player, 0, legs)
        return []

    def _weaker_guest(self, player: int, entry: int, need: int) -> int | None:
        """Lines 21 to 27: a player with a weaker signal whose PRBs would make room."""
        short = need * self._fps[player][0] - self._free[self._cell[entry]]
        for guest, held in self._guests[self._cell[entry]].items():
            equal_claim = self._playing[guest] == self._playing[player]
            frees = self._legs[guest][held] * self._fps[guest][0]
            if equal_claim and self._bits[held] < self._bits[entry] and frees >= short:
                return guest
        return None

    def _maximise_qoe(self) -> None:
        """Algorithm 2."""
        value, steps = self._problem.value.tolist(), self._problem.steps.tolist()
        rising = [player for player, step in enumerate(self._step) if step >= 0]
        changed = True
        while changed:
            rising = [player for player in rising if self._step[player] + 1 < steps[player]]
            rising.sort(key=lambda player: value[player][self._step[player]] - value[player][steps[player] - 1])
            changed = sum(self._raise(player) for player in rising) > 0

    def _raise(self, player: int) -> bool:
        step, held = self._step[player], self._legs[player]
        self._release(player)
        if legs := self._spread(player, step + 1, list(held)):
            self._grant(player, step + 1, legs)
        else:
            self._grant(player, step, held)
        return bool(legs)

    def _spread(self, player: int, step: int, held: list[int]) -> _Legs:
        """Equal parts on the cells it holds and as few more as will do, strongest first. Empty if nothing fits."""
        candidates = held + [entry for entry in self._preference[player] if entry not in held]
        for count in range(max(1, len(held)), self._max_legs + 1):
            needs = ((entry, self._need(player, step, entry, count)) for entry in candidates)
            legs = dict([(entry, need) for entry, need in needs if self._fits(player, step, entry, need)][:count])
            if len(legs) == count and all(entry in legs for entry in held):
                return legs
        return {}

    def _need(self, player: int, step: int, entry: int, parts: int) -> int:
        return math.ceil(min(self._frame_bits[player][step] / parts / self._bits[entry], 1e15))

    def _fits(self, player: int, step: int, entry: int, need: int) -> bool:
        cell = self._cell[entry]
        return need <= self._frame_prbs[cell] and need * self._fps[player][step] <= self._free[cell]

    def _grant(self, player: int, step: int, legs: _Legs) -> None:
        self._step[player], self._legs[player] = step, legs
        for entry, prbs in legs.items():
            self._free[self._cell[entry]] -= prbs * self._fps[player][step]
            self._guests[self._cell[entry]][player] = entry

    def _release(self, player: int) -> None:
        for entry, prbs in self._legs[player].items():
            self._free[self._cell[entry]] += prbs * self._fps[player][self._step[player]]
            del self._guests[self._cell[entry]][player]
        self._step[player], self._legs[player] = -1, {}
