"""What the platform does for a player whom no xApp looks after: the nearest node with room, and an adaptive bit rate.

The headset reports each frame's air time and each frame missed. After every window of reports the stream steps down if
too many were missed, and steps up if the mean air time, scaled to the next step's bit rate, would leave enough of the
budget. It waits after a step down, for a random time so that a cell's players do not all climb together.
"""

from collections.abc import Callable

import numpy as np

from e2sim.chance import uniform
from e2sim.games.platform import GamePlatform
from e2sim.games.session import Session
from e2sim.scenarios import Scenario
from e2sim.tables import Book, Miss, Tables


class Autopilot:
    def __init__(
        self, scenario: Scenario, platform: GamePlatform, tables: Tables, nearest_nodes: Callable[[int], list[int]]
    ) -> None:
        """`nearest_nodes` ranks the nodes that can reach a seat."""
        self._abr, self._budget_ms = scenario.abr, scenario.video.air_budget_ms
        self._platform, self._nearest_nodes = platform, nearest_nodes
        self._feedback, self._blocked = tables.tallies[:, Book.FEEDBACK], tables.streams["blocked"]
        self._fps = tables.streams["fps"]
        self._held_until_ms = np.zeros(len(tables.streams))

    def forget(self, seat: int) -> None:
        self._held_until_ms[seat] = 0

    def start_engines(self, now_ms: float) -> None:
        platform = self._platform
        for seat in np.flatnonzero((self._blocked == Miss.ENGINE) & (self._fps > 0)).tolist():
            session = platform.seated[seat]
            if session.engine_is_set or now_ms < session.engine_due_ms:
                continue
            demand = platform.studio.demand(session, session.step)
            for node in self._nearest_nodes(seat):
                if platform.engines.has_room(node, seat, demand):
                    platform.studio.host(session, node, now_ms)
                    break

    def adapt(self, now_ms: float) -> None:
        due = np.flatnonzero(self._feedback["seconds"] >= self._abr.window_s)
        windows = self._feedback[due]
        self._feedback[due] = 0
        missed = 1 - windows["on_time"] / windows["frames"]
        air_ms = windows["air_ms"] / np.maximum(windows["delivered"], 1)
        for seat, seat_missed, seat_air_ms in zip(due.tolist(), missed.tolist(), air_ms.tolist(), strict=True):
            session = self._platform.seated[seat]
            if session.stream_is_set:
                continue
            if seat_missed > self._abr.down_above:
                wait = 0.5 + uniform(session.person.key, int(now_ms))
                self._held_until_ms[seat] = now_ms + 1000 * self._abr.hold_s * wait
                self._step(session, -1)
            elif now_ms >= self._held_until_ms[seat] and self._can_climb(session, seat_air_ms):
                self._step(session, 1)

    def _can_climb(self, session: Session, air_ms: float) -> bool:
        if session.step + 1 == len(session.person.steps) or session.node < 0:
            return False
        now, then = (self._platform.studio.demand(session, step) for step in (session.step, session.step + 1))
        fits = air_ms * then[0] / now[0] < self._abr.up_below * self._budget_ms
        return fits and self._platform.engines.has_room(session.node, session.seat, then)

    def _step(self, session: Session, by: int) -> None:
        if session.step + by >= 0:
            session.step += by
            self._platform.studio.revise(session)
