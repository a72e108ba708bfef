"""The connected E2 nodes: what each offers, what it is subscribed to, and whether its reports come."""

import asyncio
from collections.abc import Callable

import structlog

from xapps.e2 import measurements, messages
from xapps.e2.client import NodeClient, Subscription
from xapps.e2.errors import UnsupportedError
from xapps.e2.values import KpmReport
from xapps.loop.events import CellsOwned, Event, NodeDown, NodeUp
from xapps.loop.records import RadioRecord
from xapps.ric.ledger import Ledger
from xapps.ric.message_types import MessageType
from xapps.ric.nodes import Nodes
from xapps.ric.rnib import RanNode, Rnib
from xapps.ric.subscriptions import Entry, Subscriptions
from xapps.runtime.context import XAppContext, namespace_of

_MAX_WARNINGS = 1000

log = structlog.get_logger()


class E2Nodes:
    def __init__(self, context: XAppContext, deliver: Callable[[Event], None]) -> None:
        self._context, self._deliver, metrics = context, deliver, context.metrics
        self._period_ms = context.settings.controls.period_ms * context.spec.report_every
        self._listed = Nodes(Rnib(context.sdl, lambda: metrics.dropped("rnib", "malformed")), self._on_nodes)
        self._wanted: dict[str, dict[bool, Subscription]] = {}  # by node, and by whether it is per UE
        self._owned: frozenset[str] | None = None
        self._warned: set[str] = set()
        self._radio_plan: RadioRecord | None = None
        self._cells_with_legs: set[str] | None = None  # by that plan, once it has been asked
        self._cell_reports: dict[str, KpmReport] = {}
        self._ue_counts: dict[str, tuple[int, int]] = {}  # a report's stamp, and the UEs in its parts so far
        self.clients: dict[str, NodeClient] = {}
        self.subscriptions = subscriptions = Subscriptions(
            context.submgr, self._period_ms / 1e3, context.may_act, lambda node: not context.rmr.routes.awaits(node)
        )
        metrics.granted.set_function(lambda: sum(bool(each.instance) for each in subscriptions))
        metrics.pending.set_function(lambda: sum(not each.instance for each in subscriptions))
        metrics.silent.set_function(lambda: sum(each.silence.is_silent for each in subscriptions))
        metrics.nodes.set_function(lambda: len(self.clients))
        metrics.owned_cells.set_function(lambda: sum(map(context.owns, self.clients)))
        metrics.unroutable_nodes.set_function(lambda: sum(map(self._is_unroutable, self._wanted)))

    async def run(self) -> None:
        ledger = Ledger(self._context.sdl, namespace_of(self._context.spec))
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self._listed.follow())
            tasks.create_task(self.subscriptions.keep_ledger(ledger))
            tasks.create_task(self.subscriptions.renew_silent(self.expects_reports, self._on_renewal))

    async def close(self) -> bool:
        """True if submgr has none of our subscriptions left."""
        self.clients.clear()
        self._wanted.clear()
        return await self.subscriptions.close()

    def lack(self) -> str:
        """One node that works is enough: readiness must not hang on the worst of them."""
        spec = self._context.spec
        if (spec.cell_measurements or spec.ue_measurements) and not self.clients:
            return "an E2 node"
        return "a subscription" if self.subscriptions.is_starting else ""

    def follow_leases(self) -> None:
        context = self._context
        if context.spec.shares_cells and context.leases.held != self._owned:
            self._owned = context.leases.held
            self._deliver(CellsOwned(self._owned))
        for node, wanted in self._wanted.items():
            if context.owns(node):
                self.subscriptions.want(node, wanted)
            else:
                self.subscriptions.give_up(node)

    def on_indication(self, node: str, indication: messages.Indication) -> tuple[str, ...] | None:
        """The measurements that were subscribed to, or None if the indication is not ours."""
        if (names := self.subscriptions.on_indication(node, indication)) is not None:
            self._listed.heard_from(node)
        return names

    def on_report(self, node: str, report: KpmReport) -> None:
        if report.ues:
            stamp_ms, count = self._ue_counts.get(node, (0, 0))
            self._ue_counts[node] = report.stamp_ms, len(report.ues) + (count if stamp_ms == report.stamp_ms else 0)
        else:
            self._cell_reports[node] = report

    def on_radio_plan(self, plan: RadioRecord) -> None:
        self._radio_plan, self._cells_with_legs = plan, None

    def ues_reported(self, node: str) -> int:
        """In its latest per-UE report."""
        return self._ue_counts.get(node, (0, 0))[1]

    def expects_reports(self, subscription: Entry) -> bool:
        """An empty cell sends no per-UE report, so one is expected only where there is a sign of a UE."""
        return not subscription.per_ue or self._has_players(subscription.node) or self._has_traffic(subscription.node)

    def _has_players(self, node: str) -> bool:
        if self._cells_with_legs is None:
            plan = self._radio_plan
            self._cells_with_legs = {plan.cells[cell] for cell in plan.leg_cell[plan.leg_ue >= 0]} if plan else set()
        return node in self._cells_with_legs

    def _has_traffic(self, node: str) -> bool:
        report = self._cell_reports.get(node)
        if report is None or measurements.PRBS_USED not in report.names:
            return False
        return bool((report.values[:, report.names.index(measurements.PRBS_USED)] > 0).any())

    def _is_unroutable(self, node: str) -> bool:
        return bool(self._wanted[node]) and not self._context.rmr.routes.reaches(MessageType.RIC_CONTROL_REQ, node)

    def _on_renewal(self, subscription: Entry) -> None:
        if subscription.silence.is_silent:  # else it is a rare precaution, for a cell that seems empty
            self._context.metrics.resubscriptions.inc()
            reports, silent_s = "per UE" if subscription.per_ue else "of the cell", subscription.silence.silent_s
            log.warning("a silent subscription is renewed", node=subscription.node, reports=reports, silent_s=silent_s)

    def _on_nodes(self, left: list[str], came: list[RanNode]) -> None:
        for name in left:
            log.info("an E2 node left", node=name)
            del self.clients[name], self._wanted[name]
            self._cell_reports.pop(name, None)
            self._ue_counts.pop(name, None)
            self.subscriptions.forget(name)
            self._deliver(NodeDown(name))
        for node in came:
            client = self.clients[node.name] = NodeClient(node.functions)
            log.info("an E2 node joined", node=node.name, dialect=client.capabilities.dialect)
            self._wanted[node.name] = self._subscriptions_for(node.name, client)
            for kind in client.capabilities.controls:
                self._context.metrics.expect_controls(kind)
            self._deliver(NodeUp(node.name, client.capabilities))
        if self._context.spec.shares_cells:
            self._context.leases.compete_for(self._listed.names)
        self.follow_leases()

    def _subscriptions_for(self, node: str, client: NodeClient) -> dict[bool, Subscription]:
        for problem in client.problems:
            self._warn_once("an E2 node has a definition that cannot be read", node, problem)
        spec, own = self._context.spec, self._context.settings.xapp
        wanted, nssai = {}, bytes([own.sst]) + bytes.fromhex(own.sd)
        for per_ue, names in ((False, spec.cell_measurements), (True, spec.ue_measurements)):
            try:
                if names:
                    wanted[per_ue] = client.subscription(per_ue, names, self._period_ms, nssai)
            except UnsupportedError as error:
                self._warn_once("an E2 node lacks a kind of report", node, str(error))
        return wanted

    def _warn_once(self, message: str, node: str, detail: str) -> None:
        """For the first node only: a RAN's nodes mostly lack the same things."""
        if message + detail not in self._warned and len(self._warned) < _MAX_WARNINGS:
            self._warned.add(message + detail)
            log.warning(message, node=node, detail=detail)
