"""Figures about the network: what it spent, and what it did."""

from collections import Counter
from typing import Any

import numpy as np

from e2sim.games.platform import GamePlatform
from e2sim.ran.network import RadioNetwork
from e2sim.scenarios import Scenario
from e2sim.sdn.controller import SdnController
from e2sim.tables import LEGS, SLOT_MS, TICK_MS, Tables
from xapps.e2.values import AddSecondary, Handover, PrbQuota, ReleaseSecondary, SliceRatio, SlotPlan

_RAN_KINDS = (Handover.kind, PrbQuota.kind, AddSecondary.kind, ReleaseSecondary.kind, SlotPlan.kind, SliceRatio.kind)
_TICK = round(TICK_MS / SLOT_MS)
_PLATFORM_KINDS = ("stream", "engine", "objects", "phase")


class Accounts:
    def __init__(
        self, scenario: Scenario, tables: Tables, ran: RadioNetwork, platform: GamePlatform, sdn: SdnController
    ) -> None:
        self._cells, self._ran, self._platform, self._sdn = tables.cells, ran, platform, sdn
        self._migration_cost = scenario.compute.migration_cost
        self._tables, self._video = tables, scenario.video
        self.restart(0)

    def restart(self, slot: int) -> None:
        """The warm-up is over."""
        self._first_slot, self._used_before, self._counts_before = slot, self._cells["used"].copy(), self.counts()
        self._background_prbs = self._cells["displaced"].copy()  # what was displaced before is not taken off again
        self._ticks, self._fixed_cost, self._usage_cost = 0, 0.0, 0.0

    def charge_tick(self, end_slot: int) -> None:
        self._background_prbs += self._cells["background"] * self._ran.mac.downlink_slots(end_slot - _TICK, end_slot)
        self._ticks += 1
        self._fixed_cost += self._platform.engines.fixed_cost
        self._usage_cost += self._platform.engines.usage_cost

    def counts(self) -> Counter[str]:
        """From the start."""
        mobility = self._ran.mobility
        return Counter(
            handovers=mobility.handovers,
            ping_pongs=mobility.ping_pongs,
            failed_handovers=mobility.failed_handovers,
            link_failures=mobility.link_failures,
            migrations=self._platform.streams.migrations,
            format_changes=self._platform.streams.format_changes,
        )

    def refusals(self) -> dict[str, int]:
        """Players refused now, by reason, the commonest first."""
        reasons = Counter(session.refusal for session in self._platform.sessions.values() if session.refusal)
        return dict(reasons.most_common())

    def controls(self) -> dict[str, dict[str, int]]:
        """From the start."""
        counts = {kind: (self._ran.applied[kind], self._ran.refused[kind]) for kind in _RAN_KINDS}
        counts["flow"] = self._sdn.applied, self._sdn.refused
        counts |= {kind: (self._platform.applied[kind], self._platform.refused[kind]) for kind in _PLATFORM_KINDS}
        return {kind: {"applied": applied, "refused": refused} for kind, (applied, refused) in counts.items()}

    def over_run(self, slot: int) -> dict[str, Any]:
        """Costs are rates: a node is paid for by the second, and migrations are spread over the run."""
        counts = {name: count - self._counts_before[name] for name, count in self.counts().items()}
        offered = np.maximum(self._cells["prbs"] * self._ran.mac.downlink_slots(self._first_slot, slot), 1)
        used = self._cells["used"] - self._used_before
        background = self._background_prbs - self._cells["displaced"]
        left = (1 - (used - background) / offered).clip(0, 1)
        ticks = max(self._ticks, 1)
        cost = {
            "fixed": self._fixed_cost / ticks,
            "usage": self._usage_cost / ticks,
            "migration": counts["migrations"] * self._migration_cost / (ticks * TICK_MS / 1000),
        }
        return {
            "prb_use": float(used.sum() / offered.sum()),
            "other_traffic": {"mean": float(np.average(left, weights=offered)), "worst_cell": float(left.min())},
            "refusals": self.refusals(),
            "beyond_latency_bound": self._beyond_latency_bound(),
            "cost": sum(cost.values()),
            "cost_by_kind": cost,
            **counts,
            "controls": self.controls(),
        }

    def _beyond_latency_bound(self) -> int:
        """Players who are being sent frames now, and whose rendering, route and air budget come to more."""
        streams, route_ms = self._tables.streams, self._tables.legs["route_ms"][::LEGS]
        beyond = streams["render_ms"] + route_ms + self._video.air_budget_ms > self._video.max_latency_ms
        return int((beyond & (streams["fps"] > 0) & (streams["blocked"] == 0)).sum())
