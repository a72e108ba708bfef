"""What the platform does for a player whom no xApp looks after: the nearest node with room, and an adaptive bit rate.

The headset reports each frame's air time and each frame missed. After every window of reports the stream steps down if
too many were missed, and steps up if the mean air time, scaled to the next step's bit rate, would leave enough of the
budget. It waits after a step down, for a random time so that a cell's players do not all climb together.
"""

from collections.abc import Callable

import numpy as np

from e2sim.chance import generator
from e2sim.games.platform import GamePlatform
from e2sim.scenarios import Scenario
from e2sim.tables import Miss, Tables, since

_RETRY_MS = 500.0  # when no node has room
_SLACK_S = 1e-6


class Defaults:
    def __init__(
        self,
        scenario: Scenario,
        platform: GamePlatform,
        tables: Tables,
        nearest_nodes: Callable[[int], list[int]],
        seed: int,
    ) -> None:
        """`nearest_nodes` ranks the nodes that can reach a row."""
        self._abr, self._budget_ms = scenario.abr, scenario.video.air_budget_ms
        self._platform, self._nearest_nodes = platform, nearest_nodes
        self._tallies, self._blocked = tables.tallies, tables.streams["blocked"]
        self._at_last_window = tables.tallies.copy()
        self._chance = generator(seed, "bit rate")
        self._held_until_ms = np.zeros(len(tables.streams))

    def forget(self, row: int) -> None:
        self._held_until_ms[row] = self._at_last_window[row] = 0

    def start_engines(self, now_ms: float) -> None:
        platform = self._platform
        for row in (self._blocked == Miss.ENGINE.value).nonzero()[0].tolist():
            session = platform.by_row[row]
            if session.engine_is_set or now_ms < session.engine_due_ms:
                continue
            demand = platform.streams.demand(session, session.step)
            nodes = self._nearest_nodes(row)
            node = next((node for node in nodes if platform.engines.has_room(node, row, demand)), None)
            if node is not None:
                platform.streams.host(session, node)
            elif nodes:
                session.engine_due_ms = now_ms + _RETRY_MS

    def adapt(self, now_ms: float) -> None:
        abr, streams, by_row = self._abr, self._platform.streams, self._platform.by_row
        feedback = since(self._tallies, self._at_last_window)
        due = feedback["seconds"] >= abr.window_s - _SLACK_S
        suffering = due & (feedback["frames"] - feedback["on_time"] > abr.down_above * feedback["frames"])
        has_time = feedback["air_ms"] * streams.next_rate < abr.up_below * self._budget_ms * feedback["delivered"]
        climbing = due & ~suffering & has_time & (streams.next_rate > 0) & (self._held_until_ms <= now_ms)
        np.copyto(self._at_last_window, self._tallies, where=due)
        self._held_until_ms[suffering] = now_ms + 1000 * abr.hold_s * self._chance.uniform(0.5, 1.5, suffering.sum())
        for row in (suffering & streams.can_fall).nonzero()[0].tolist():
            by_row[row].step -= 1
            streams.revise(by_row[row])
        for row in climbing.nonzero()[0].tolist():
            session = by_row[row]
            if self._platform.engines.has_room(session.node, row, streams.demand(session, session.step + 1)):
                session.step += 1
                streams.revise(session)
