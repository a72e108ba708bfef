"""KPM subscriptions, and the reports that they bring.

Every node reports on the same multiples of a period, and only on whole periods. Subscriptions with the same period
share one window of counters.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from e2sim.ran.counters import Counters, Window
from e2sim.ran.replies import Refusal, Report
from e2sim.ran.samples import Sampler, Table, UeSample
from e2sim.ran.ues import Ues
from e2sim.scenarios.network import Ran
from e2sim.tables import SLOT_MS
from xapps.arrays import Flags
from xapps.e2 import measurements as kpm
from xapps.e2.causes import ACTION_UNSUPPORTED, RESOURCE_LIMIT
from xapps.e2.values import Capabilities, Dialect, KpmReport, UeList
from xapps.loop.transport import Cell

_PERIODS_MS = range(10, 60_001)
_MOST_SUBSCRIPTIONS = 32  # on one node
_MOST_NAMES = 64
_OAI_COUNTERS = (kpm.THROUGHPUT, kpm.PRB_PERCENT)  # reading one clears it, for every subscription


@dataclass(eq=False)
class _Subscription:
    cell: int
    per_ue: bool
    names: tuple[str, ...]
    period_ms: int
    ues: UeList = field(default_factory=UeList)  # as last reported
    numbers: list[int] = field(default_factory=list)  # theirs


class Kpm:
    def __init__(
        self,
        settings: Ran,
        cells: tuple[Cell, ...],
        capabilities: Capabilities,
        counters: Counters,
        sampler: Sampler,
        ues: Ues,
        start_ms: int,
    ) -> None:
        self._settings, self._cells, self._capabilities, self._start_ms = settings, cells, capabilities, start_ms
        self._counters, self._sampler, self._ues = counters, sampler, ues
        self._windows: dict[int, Window] = {}  # by period, as is the next
        self._subscriptions: dict[int, dict[int, _Subscription]] = {}
        self._ids = itertools.count(1)
        self._held: list[dict[int, _Subscription]] = [{} for _ in cells]
        self._refresh: Window | None = None  # OCUDU's metrics period, which runs whether or not anyone subscribes
        if settings.profile is Dialect.OCUDU:
            self._refresh = counters.open(settings.du_report_period_ms, 0)
            self._sample = sampler.gnbs(self._refresh), sampler.ues(self._refresh, with_radio=False)
        self._schedule()

    def subscribe(self, cell: int, per_ue: bool, names: Sequence[str], period_ms: int, slot: int) -> int:
        offered = self._capabilities.ue_measurements if per_ue else self._capabilities.cell_measurements
        if not 0 < len(names) <= _MOST_NAMES or not offered.issuperset(names):
            raise Refusal(ACTION_UNSUPPORTED, "the node does not offer these measurements")
        if period_ms not in _PERIODS_MS:
            raise Refusal(ACTION_UNSUPPORTED, f"the period must be from {_PERIODS_MS[0]} to {_PERIODS_MS[-1]} ms")
        if len(self._held[cell]) >= _MOST_SUBSCRIPTIONS:
            raise Refusal(RESOURCE_LIMIT, "the node has too many subscriptions")
        if period_ms not in self._windows:
            self._windows[period_ms], self._subscriptions[period_ms] = self._counters.open(period_ms, slot), {}
            self._schedule()
        number, subscription = next(self._ids), _Subscription(cell, per_ue, tuple(names), period_ms)
        self._subscriptions[period_ms][number] = self._held[cell][number] = subscription
        return number

    def unsubscribe(self, number: int) -> None:
        for period_ms, subscriptions in list(self._subscriptions.items()):
            if subscription := subscriptions.pop(number, None):
                del self._held[subscription.cell][number]
            if not subscriptions:
                del self._subscriptions[period_ms]
                self._counters.close(self._windows.pop(period_ms))
        self._schedule()

    def forget(self, cell: int) -> None:
        for number in list(self._held[cell]):
            self.unsubscribe(number)

    def collect(self, slot: int, speaking: Flags) -> list[Report]:
        """The reports that fall due at this slot, from the cells that are speaking."""
        self._counters.gather(slot)
        if self._refresh and self._refresh.end_slot == slot:
            self._sample = self._sampler.gnbs(self._refresh), self._sampler.ues(self._refresh, with_radio=False)
            self._refresh.restart()
        reports = []
        for period_ms, window in self._windows.items():
            if window.end_slot == slot:
                if window.is_whole:
                    reports += self._reports(window, self._subscriptions[period_ms], speaking.tolist())
                window.restart()
        self._schedule()
        return reports

    def _schedule(self) -> None:
        self.report_slot: float = min((window.end_slot for window in self._windows.values()), default=math.inf)
        self.due_slot = min(self.report_slot, self._refresh.end_slot if self._refresh else math.inf)  # for `collect`

    def _reports(self, window: Window, subscriptions: dict[int, _Subscription], speaking: list[bool]) -> list[Report]:
        if self._refresh:
            (cells, ues), stamp_slot = self._sample, window.end_slot
        else:
            with_radio = any(not kpm.RADIO.isdisjoint(each.names) for each in subscriptions.values())
            cells, ues = self._sampler.cells(window), self._sampler.ues(window, with_radio)
            stamp_slot = window.first_slot
        stamp_ms = self._start_ms + round(stamp_slot * SLOT_MS)
        numbers = (ues.numbers * (ues.numbers == self._ues.numbers[ues.legs])).tolist()  # 0 if it has left since
        reports = []
        for number, each in subscriptions.items():
            if speaking[each.cell]:
                report = self._of_ues(each, ues, numbers, stamp_ms) if each.per_ue else _of_cell(each, cells, stamp_ms)
                reports.append(Report(self._cells[each.cell].id, number, report))
        return reports

    def _of_ues(self, subscription: _Subscription, sample: UeSample, numbers: list[int], stamp_ms: int) -> KpmReport:
        first, end = sample.cell_start[subscription.cell : subscription.cell + 2]
        if self._refresh and not self._settings.rlc_metrics:
            end = first
        values, numbers = sample.table.values(subscription.names)[first:end], numbers[first:end]
        if numbers != subscription.numbers:
            legs = itertools.compress(sample.legs[first:end].tolist(), numbers)
            subscription.numbers, subscription.ues = numbers, UeList(self._ues.ids[leg] for leg in legs)
        if len(subscription.ues) < len(numbers):
            values = values[[number > 0 for number in numbers]]
        if self._settings.profile is Dialect.OAI:
            values = values / [self._readers(subscription.cell, name) for name in subscription.names]
        return KpmReport(stamp_ms, subscription.names, subscription.ues, values)

    def _readers(self, cell: int, name: str) -> int:
        """OAI's subscriptions each see only what was counted since any of them last looked: on average, a share."""
        return sum(name in each.names for each in self._held[cell].values()) if name in _OAI_COUNTERS else 1


def _of_cell(subscription: _Subscription, table: Table, stamp_ms: int) -> KpmReport:
    row = table.values(subscription.names)[subscription.cell : subscription.cell + 1]
    return KpmReport(stamp_ms, subscription.names, (), row)
