"""Starts and ends faults on time. Those of one kind that overlap on one target last until the last of them ends."""

import heapq
import itertools
from collections import Counter
from collections.abc import Hashable

from e2sim.games.platform import GamePlatform
from e2sim.ran.network import RadioNetwork
from e2sim.scenarios import Event, Fault
from e2sim.scenarios.layout import Layout
from e2sim.sdn.controller import SdnController


class Faults:
    def __init__(self, layout: Layout, ran: RadioNetwork, platform: GamePlatform, sdn: SdnController) -> None:
        self._layout, self._ran, self._platform, self._sdn = layout, ran, platform, sdn
        self._agenda: list[tuple[float, int, Event, int]] = []  # the last is 1 for a start and -1 for an end
        self._order = itertools.count()
        self._depth: Counter[tuple[Fault, Hashable]] = Counter()

    def schedule(self, event: Event, now_ms: float) -> None:
        """One whose time has passed starts now, and lasts its full length."""
        starts_ms = max(1000 * event.at_s, now_ms)
        heapq.heappush(self._agenda, (starts_ms, next(self._order), event, 1))
        if event.for_s is not None:
            heapq.heappush(self._agenda, (starts_ms + 1000 * event.for_s, next(self._order), event, -1))

    def strike(self, now_ms: float) -> None:
        while self._agenda and self._agenda[0][0] <= now_ms:
            _, _, event, change = heapq.heappop(self._agenda)
            if event.fault == Fault.UE_ID_CHANGES:
                if change > 0:
                    self._rename(event.player)
            elif event.link is not None:
                self._sdn.set_link_up(*event.link, not self._is_active(event.fault, frozenset(event.link), change))
            elif event.node is not None:
                self._platform.set_node_up(event.node, not self._is_active(event.fault, event.node, change))
            else:
                only = None if event.cell is None else self._layout.find_cell(event.cell)
                for cell in range(len(self._layout.places)) if only is None else [only]:
                    self._ran.set_fault(cell, event.fault, self._is_active(event.fault, cell, change), now_ms)

    def _is_active(self, fault: Fault, target: Hashable, change: int) -> bool:
        self._depth[fault, target] += change
        return self._depth[fault, target] > 0

    def _rename(self, player: str | None) -> None:
        for session in self._platform.sessions.values():
            if player in (None, session.person.id):
                self._ran.ues.rename(session.row)
