"""Gives the players' slice the first claim on each cell's PRBs, where the operator has asked and the node can.

The ratio is fixed, since what the players do not use goes to other traffic in the same slot.
"""

import math
from collections.abc import Iterable

import numpy as np

from xapps.arrays import Floats
from xapps.e2.values import Capabilities, SliceRatio
from xapps.loop.actions import Action, Notice, SendControl
from xapps.loop.events import ControlOutcome
from xapps.loop.transport import Cell

RETRY_S = 10.0


class Slices:
    def __init__(self, percent: int) -> None:
        """At 0 percent, nothing is sent."""
        self._percent = percent
        self._due_at: dict[str, float] = {}  # by cell; infinite while a control is in flight
        self._acknowledged: set[str] = set()
        self._notices: list[Action] = []
        self._warned: set[str] = set()

    def shares(self, cells: Iterable[str]) -> Floats:
        """Of each cell's PRBs, that on which other traffic must give way."""
        return np.array([self._percent / 100 * (cell in self._acknowledged) for cell in cells])

    def on_node_up(self, cell: str, capabilities: Capabilities) -> None:
        self.on_node_down(cell)
        if self._percent and SliceRatio.kind in capabilities.controls:
            self._due_at[cell] = -math.inf
        elif self._percent:
            self._warn_once("an E2 node takes no slice ratio (on OCUDU, set e2sm_ccc_enabled)", cell)

    def on_node_down(self, cell: str) -> None:
        self._due_at.pop(cell, None)
        self._acknowledged.discard(cell)

    def on_outcome(self, now: float, outcome: ControlOutcome) -> None:
        cell = outcome.request.cell
        if self._due_at.get(cell) != math.inf:  # it was sent on an earlier connection
            return
        if outcome.failure:
            self._due_at[cell] = now + RETRY_S
            self._warn_once(f"a slice ratio failed ({outcome.failure}): check the cell's plmn and nci", cell)
        else:
            del self._due_at[cell]
            self._acknowledged.add(cell)

    def actions(self, now: float, cells: Iterable[Cell], stamp_ms: int) -> list[Action]:
        actions, self._notices = self._notices, []
        for cell in cells if self._due_at else ():
            if now >= self._due_at.get(cell.id, math.inf):
                self._due_at[cell.id] = math.inf
                actions.append(SendControl(cell.id, SliceRatio(cell.plmn, cell.nci, self._percent), stamp_ms))
        return actions

    def _warn_once(self, message: str, cell: str) -> None:
        if message not in self._warned:
            self._warned.add(message)
            self._notices.append(Notice(message, cell))
