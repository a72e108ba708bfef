"""The connected E2 nodes: what each offers, what it is subscribed to, and whether its reports come.

The controller knows only cells. `RanAdapter` decides which nodes make up each.
"""

import asyncio
from collections.abc import Callable

import structlog

from xapps.e2 import measurements, messages
from xapps.e2.client import NodeClient, Subscription
from xapps.e2.errors import UnsupportedError
from xapps.e2.f1ap import served_cells
from xapps.e2.node_names import is_cu_up
from xapps.e2.values import KpmReport
from xapps.loop.actions import Notice
from xapps.loop.events import CellsOwned, ControlOutcome, Event, Indication, NodeDown
from xapps.loop.platform import PlatformUpdate
from xapps.loop.ran import NodeControl, NodeDescription, Output, RanAdapter, ReportRequest
from xapps.loop.records import RadioRecord
from xapps.loop.transport import TransportUpdate
from xapps.ric.ledger import Ledger
from xapps.ric.message_types import MessageType
from xapps.ric.nodes import Nodes
from xapps.ric.rnib import RanNode, Rnib
from xapps.ric.subscriptions import Entry, Subscriptions
from xapps.runtime.context import XAppContext, namespace_of

_MAX_WARNINGS = 1000
_COUNTED_AS = {"": "acknowledged", "timeout": "timeout", "unroutable": "unroutable"}  # any other failure is a refusal

log = structlog.get_logger()


class E2Nodes:
    def __init__(self, context: XAppContext, deliver: Callable[[Event], None]) -> None:
        self._context, self._deliver, metrics = context, deliver, context.metrics
        self._period_ms = context.settings.controls.period_ms * context.spec.report_every
        self._listed = Nodes(Rnib(context.sdl, lambda: metrics.dropped("rnib", "malformed")), self._on_nodes)
        self._wanted: dict[str, dict[ReportRequest, Subscription]] = {}  # by node
        self._owned: frozenset[str] | None = None
        self._warned: set[str] = set()
        self._radio_plan: RadioRecord | None = None
        self._cells_with_legs: set[str] | None = None  # by that plan, once it has been asked
        self._cell_reports: dict[str, KpmReport] = {}  # by cell, as is the next
        self._ue_counts: dict[str, tuple[int, int]] = {}  # a report's stamp, and the UEs in its parts so far
        self.ran = RanAdapter(context.spec.cell_measurements, context.spec.ue_measurements)
        self._followed = self.ran.assignment
        self.clients: dict[str, NodeClient] = {}
        self.subscriptions = subscriptions = Subscriptions(
            context.submgr, self._period_ms / 1e3, context.may_act, lambda node: not context.rmr.routes.awaits(node)
        )
        metrics.granted.set_function(lambda: sum(bool(each.instance) for each in subscriptions))
        metrics.pending.set_function(lambda: sum(not each.instance for each in subscriptions))
        metrics.silent.set_function(lambda: sum(each.silence.is_silent for each in subscriptions))
        metrics.nodes.set_function(lambda: len(self.clients))
        metrics.owned_cells.set_function(lambda: sum(map(self.owns, self.ran.assignment.cells)))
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
        if context.spec.shares_cells and (owned := self.ran.cells_on(context.leases.held)) != self._owned:
            self._owned = owned
            self._deliver(CellsOwned(self._owned))
        for node, wanted in self._wanted.items():
            if context.owns(node):
                self.subscriptions.want(node, wanted)
            else:
                self.subscriptions.give_up(node)

    def owns(self, cell: str) -> bool:
        nodes = self.ran.assignment.cells.get(cell)
        return nodes is not None and self._context.owns(nodes.radio)

    def on_update(self, update: Event) -> None:
        if isinstance(update, PlatformUpdate):
            self.ran.on_players(update)
        elif isinstance(update, TransportUpdate) and update.topology:
            self.pass_on(self.ran.on_topology(update.topology))

    def pass_on(self, outputs: list[Output]) -> list[NodeControl]:
        """What the adapter has returned. The controls among it are for the caller to send."""
        controls = []
        for output in outputs:
            if isinstance(output, NodeControl):
                controls.append(output)
            elif isinstance(output, Notice):
                log.warning(output.message, subject=output.subject)
            else:
                self._note(output)
                self._deliver(output)
        if self._followed is not self.ran.assignment:
            self._follow_assignment()
        return controls

    def on_indication(self, node: str, indication: messages.Indication) -> ReportRequest | None:
        """What was subscribed to, or None if the indication is not ours."""
        if (request := self.subscriptions.on_indication(node, indication)) is not None:
            self._listed.heard_from(node)
        return request

    def on_radio_plan(self, plan: RadioRecord) -> None:
        self._radio_plan, self._cells_with_legs = plan, None

    def cell_of(self, subscription: Entry) -> str:
        """Empty for a CU's."""
        return self.ran.cell_of(subscription.node, subscription.request.cell) or ""

    def ues_reported(self, subscription: Entry) -> int:
        """In its latest report."""
        return self._ue_counts.get(self.cell_of(subscription), (0, 0))[1] if subscription.request.per_ue else 0

    def expects_reports(self, subscription: Entry) -> bool:
        """An empty cell sends no per-UE report, so one is expected only where there is a sign of a UE."""
        cell = self.cell_of(subscription)
        return not subscription.request.per_ue or self._has_players(cell) or self._has_traffic(cell)

    def _note(self, event: Event) -> None:
        if isinstance(event, Indication) and event.report.ues:
            report, (stamp_ms, count) = event.report, self._ue_counts.get(event.cell, (0, 0))
            self._ue_counts[event.cell] = (
                report.stamp_ms,
                len(report.ues) + (count if stamp_ms == report.stamp_ms else 0),
            )
        elif isinstance(event, Indication):
            self._cell_reports[event.cell] = event.report
        elif isinstance(event, ControlOutcome):
            self._context.metrics.count_controls(event.request.control.kind, _COUNTED_AS.get(event.failure, "refused"))
        elif isinstance(event, NodeDown):
            self._cell_reports.pop(event.cell, None)
            self._ue_counts.pop(event.cell, None)

    def _has_players(self, cell: str) -> bool:
        if self._cells_with_legs is None:
            plan = self._radio_plan
            self._cells_with_legs = {plan.cells[cell] for cell in plan.leg_cell[plan.leg_ue >= 0]} if plan else set()
        return cell in self._cells_with_legs

    def _has_traffic(self, cell: str) -> bool:
        report = self._cell_reports.get(cell)
        if report is None or measurements.PRBS_USED not in report.names:
            return False
        return bool((report.values[:, report.names.index(measurements.PRBS_USED)] > 0).any())

    def _is_unroutable(self, node: str) -> bool:
        return bool(self._wanted[node]) and not self._context.rmr.routes.reaches(MessageType.RIC_CONTROL_REQ, node)

    def _on_renewal(self, subscription: Entry) -> None:
        if subscription.silence.is_silent:  # else it is a rare precaution, for a cell that seems empty
            self._context.metrics.resubscriptions.inc()
            reports, silent_s = (
                "per UE" if subscription.request.per_ue else "of the cell",
                subscription.silence.silent_s,
            )
            log.warning("a silent subscription is renewed", node=subscription.node, reports=reports, silent_s=silent_s)

    def _on_nodes(self, left: list[str], came: list[RanNode]) -> None:
        for name in left:
            log.info("an E2 node left", node=name)
            del self.clients[name], self._wanted[name]
            self.subscriptions.forget(name)
        if left or came:
            self.pass_on(self.ran.on_nodes(left, [self._join(node) for node in came]))
        if self._context.spec.shares_cells:
            self._context.leases.compete_for(frozenset(name for name in self._listed.names if not is_cu_up(name)))
        self.follow_leases()

    def _join(self, node: RanNode) -> NodeDescription:
        client = self.clients[node.name] = NodeClient(node.functions)
        self._wanted[node.name] = {}
        log.info("an E2 node joined", node=node.name, dialect=client.capabilities.dialect)
        for problem in client.problems:
            self._warn_once("an E2 node has a definition that cannot be read", node.name, problem)
        for kind in client.capabilities.controls:
            self._context.metrics.expect_controls(kind)
        return NodeDescription(node.name, client.capabilities, served_cells(node.f1_setups))

    def _follow_assignment(self) -> None:
        self._followed, spec = self.ran.assignment, self._context.spec
        radios = {nodes.radio for nodes in self._followed.cells.values()}
        for node, wanted in self._wanted.items():
            requests = self.ran.report_requests(node)
            if requests != list(wanted):
                self._wanted[node] = self._encoded(node, requests)
            for per_ue, names in ((False, spec.cell_measurements), (True, spec.ue_measurements)):
                if names and node in radios and not any(request.per_ue == per_ue for request in requests):
                    lack = f"the node has none of the {'UE' if per_ue else 'cell'} measurements asked for"
                    self._warn_once("an E2 node lacks a kind of report", node, lack)
        self.follow_leases()

    def _encoded(self, node: str, requests: list[ReportRequest]) -> dict[ReportRequest, Subscription]:
        own, client = self._context.settings.xapp, self.clients[node]
        encoded, nssai = {}, bytes([own.sst]) + bytes.fromhex(own.sd)
        for request in requests:
            try:
                encoded[request] = client.subscription(
                    request.per_ue, request.names, self._period_ms, nssai, request.cell
                )
            except UnsupportedError as error:
                self._warn_once("an E2 node lacks a kind of report", node, str(error))
        return encoded

    def _warn_once(self, message: str, node: str, detail: str) -> None:
        """For the first node only: a RAN's nodes mostly lack the same things."""
        if message + detail not in self._warned and len(self._warned) < _MAX_WARNINGS:
            self._warned.add(message + detail)
            log.warning(message, node=node, detail=detail)
