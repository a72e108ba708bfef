"""KPM subscriptions, and the reports that they bring.

Every node reports on the same multiples of a period, and only on whole periods. Subscriptions with the same period
share one window of counters.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

from e2sim.ran.counters import Counters, Window
from e2sim.ran.ocudu_metrics import OcuduMetrics
from e2sim.ran.replies import Refusal, Report
from e2sim.ran.samples import Sampler, UeSample
from e2sim.ran.ues import Ues
from e2sim.scenarios.network import Ran
from e2sim.tables import SLOT_MS, Tables
from xapps.arrays import Flags
from xapps.e2 import measurements as kpm
from xapps.e2.causes import ACTION_UNSUPPORTED, RESOURCE_LIMIT
from xapps.e2.values import Dialect, KpmReport, UeList

_PERIODS_MS = range(10, 60_001)
_MOST_SUBSCRIPTIONS = 32  # on a node, for each of its cells
_MOST_NAMES = 64
_OAI_COUNTERS = (kpm.THROUGHPUT, kpm.PRB_PERCENT)  # reading one clears it, for every subscription


@dataclass(eq=False)
class _Subscription:
    node: str
    cells: range  # one, or all of a gNB's
    per_ue: bool
    names: tuple[str, ...]
    by_cu: bool
    ues: UeList = field(default_factory=UeList)  # as last reported
    numbers: list[int] = field(default_factory=list)  # theirs


class Kpm:
    def __init__(
        self,
        settings: Ran,
        tables: Tables,
        counters: Counters,
        sampler: Sampler,
        ues: Ues,
        start_ms: int,
    ) -> None:
        self._settings, self._start_ms = settings, start_ms
        self._counters, self._sampler, self._ues = counters, sampler, ues
        self._windows: dict[int, Window] = {}  # by period, as is the next
        self._subscriptions: dict[int, dict[int, _Subscription]] = {}
        self._ids = itertools.count(1)
        self._held: defaultdict[str, dict[int, _Subscription]] = defaultdict(dict)  # by node
        self._ocudu = (
            OcuduMetrics(settings, tables, counters, sampler, ues) if settings.profile is Dialect.OCUDU else None
        )
        self._schedule()

    def subscribe(
        self, node: str, cells: range, per_ue: bool, names: Sequence[str], period_ms: int, slot: int, by_cu: bool
    ) -> int:
        if not 0 < len(names) <= _MOST_NAMES:
            raise Refusal(ACTION_UNSUPPORTED, f"a subscription has from 1 to {_MOST_NAMES} measurements")
        if period_ms not in _PERIODS_MS:
            raise Refusal(ACTION_UNSUPPORTED, f"the period must be from {_PERIODS_MS[0]} to {_PERIODS_MS[-1]} ms")
        if len(self._held[node]) >= _MOST_SUBSCRIPTIONS * self._settings.cells_per_node:
            raise Refusal(RESOURCE_LIMIT, "the node has too many subscriptions")
        if period_ms not in self._windows:
            self._windows[period_ms], self._subscriptions[period_ms] = self._counters.open(period_ms, slot), {}
            self._schedule()
        number, subscription = next(self._ids), _Subscription(node, cells, per_ue, tuple(names), by_cu)
        self._subscriptions[period_ms][number] = self._held[node][number] = subscription
        return number

    def unsubscribe(self, number: int) -> None:
        for period_ms, subscriptions in list(self._subscriptions.items()):
            if subscription := subscriptions.pop(number, None):
                del self._held[subscription.node][number]
            if not subscriptions:
                del self._subscriptions[period_ms]
                self._counters.close(self._windows.pop(period_ms))
        self._schedule()

    def forget(self, cell: int) -> None:
        for number in [number for held in self._held.values() for number, each in held.items() if cell in each.cells]:
            self.unsubscribe(number)

    def collect(self, slot: int, responsive: Flags) -> list[Report]:
        """The reports that fall due at this slot, from the cells that are responsive."""
        self._counters.gather(slot)
        if self._ocudu:
            self._ocudu.refresh(slot)
        reports = []
        for period_ms, window in self._windows.items():
            if window.end_slot == slot:
                if window.is_whole:
                    reports += self._reports(window, self._subscriptions[period_ms], responsive.tolist())
                window.restart()
        self._schedule()
        return reports

    def _schedule(self) -> None:
        self.report_slot: float = min((window.end_slot for window in self._windows.values()), default=math.inf)
        self.due_slot = min(self.report_slot, self._ocudu.due_slot if self._ocudu else math.inf)  # for `collect`

    def _reports(self, window: Window, subscriptions: dict[int, _Subscription], responsive: list[bool]) -> list[Report]:
        if self._ocudu:
            cells = gnbs = self._ocudu.gnbs
            ues, stamp_slot = self._ocudu.ues(), window.end_slot
        else:
            with_radio = any(not kpm.RADIO.isdisjoint(each.names) for each in subscriptions.values())
            cells, ues = self._sampler.cells(window), self._sampler.ues(window, with_radio)
            gnbs = cells if self._settings.cells_per_node == 1 else self._sampler.gnbs(window)
            stamp_slot = window.first_slot
        stamp_ms = self._start_ms + round(stamp_slot * SLOT_MS)
        numbers = self._ues.numbers[ues.legs].tolist()
        reports = []
        for number, each in subscriptions.items():
            if not responsive[each.cells.start]:
                continue
            if each.per_ue:
                report = self._of_ues(each, ues, numbers, stamp_ms)
            else:
                one_cell = len(each.cells) == 1 and not self._ocudu
                row = each.cells.start if one_cell else each.cells.start // self._settings.cells_per_node
                report = KpmReport(
                    stamp_ms, each.names, (), (cells if one_cell else gnbs).values(each.names)[row : row + 1]
                )
            reports.append(Report(each.node, number, report))
        return reports

    def _of_ues(self, subscription: _Subscription, sample: UeSample, numbers: list[int], stamp_ms: int) -> KpmReport:
        first, end = sample.cell_start[subscription.cells.start], sample.cell_start[subscription.cells.stop]
        values, numbers = sample.table.values(subscription.names)[first:end], numbers[first:end]
        if numbers != subscription.numbers:
            legs = sample.legs[first:end].tolist()
            ids = map(self._ues.cu_id if subscription.by_cu else self._ues.ids.__getitem__, legs)
            subscription.numbers, subscription.ues = numbers, UeList(ids)
        if self._settings.profile is Dialect.OAI:
            values = values / [self._readers(subscription.node, name) for name in subscription.names]
        return KpmReport(stamp_ms, subscription.names, subscription.ues, values)

    def _readers(self, node: str, name: str) -> int:
        """OAI's subscriptions each see only what was counted since any of them last looked: on average, a share."""
        return sum(name in each.names for each in self._held[node].values()) if name in _OAI_COUNTERS else 1
