"""Closes the gap between each session's plan and what is in force, one call at a time.

Make before break. A flow goes out first, and keeps open the paths of a cell or a node that the player is about to
leave. The engine moves once that flow is acknowledged, and the old paths go with the player's next flow.
"""

import math
from itertools import pairwise

import numpy as np

from xapps.arrays import row_of_entry
from xapps.gepar.enforce.session import Session
from xapps.gepar.params import GeparParams
from xapps.loop.actions import Action, Notice, SetEngines, SetFlows
from xapps.loop.directory import Directory
from xapps.loop.events import CallOutcome
from xapps.loop.platform import EngineSetting, Lever, PlatformUpdate
from xapps.loop.records import RadioRecord
from xapps.loop.transport import Flow, Route, TransportUpdate

_ROUNDING = 0.01  # an SDN controller may report a share or a rate this far from what it was sent


class Enforcer:
    def __init__(self, directory: Directory, params: GeparParams) -> None:
        self._directory, self._params = directory, params
        self.sessions: dict[str, Session] = {}
        self.unsettled: dict[Session, None] = {}  # in order, so that runs repeat
        self.calls_in_flight = 0
        self.migrations = 0
        self.wake_at = math.inf
        self._notices: dict[str, Notice] = {}  # by message; each is given once
        self._said = 0
        self._changed: set[str] = set()  # by someone else, since the last epoch
        self._barred: dict[str, tuple[str, float]] = {}  # by player, a node that would not take it, and until when
        self._parting: dict[str, tuple[str, ...]] = {}  # by player, the cells that it is about to leave
        self._hops_up: set[tuple[str, str]] = set()

    def _session(self, player: str) -> Session:
        if (session := self.sessions.get(player)) is None:
            known = self._directory.players.get(player)
            engine = known.engine if known else ""
            session = self.sessions[player] = Session(player, engine=engine, node=engine)
        return session

    def on_platform(self, update: PlatformUpdate) -> None:
        """An engine that someone else has moved is left there; one that has gone is started again."""
        for player in update.players:
            session = self.sessions.get(player.id)
            if session is not None and player.engine != session.engine:
                planned, session.engine = session.node, player.engine
                session.node = player.engine or (planned if session.routes and Lever.ENGINE in player.levers else "")
                self.unsettled[session] = None
                if session.node != planned:
                    self._changed.add(player.id)
        if update.full:
            self._retry_now()

    def on_transport(self, now: float, update: TransportUpdate) -> None:
        if update.topology is not None:
            links = [link for link in update.topology.links if link.up]
            self._hops_up = {(link.a, link.b) for link in links} | {(link.b, link.a) for link in links}
        if update.full:
            for session in self.sessions.values():
                session.flow, self.unsettled[session] = (), None
            self._retry_now()
        for player, routes in update.flows:
            if player not in self.sessions and routes:  # an earlier GEPAR placed it, perhaps a moment ago
                session = self._session(player)
                session.routes, session.placed_at = _reserved(routes), now
                self._changed.add(player)
            if player in self.sessions and (session := self.sessions[player]).flow != routes:
                session.flow, self.unsettled[session] = routes, None

    def _retry_now(self) -> None:
        """A peer has come back, so what it refused says nothing of what it will do."""
        for session in self.sessions.values():
            session.flow_refusals = session.engine_refusals = 0
            session.retry_at = -math.inf
        self._barred = {}

    def take_changed(self) -> set[str]:
        changed, self._changed = self._changed, set()
        return changed

    def barred(self, now: float) -> dict[str, str]:
        """By player, a node that keeps refusing its engine."""
        self._barred = {player: bar for player, bar in self._barred.items() if now < bar[1]}
        return {player: node for player, (node, _) in self._barred.items()}

    def unrouted(self) -> list[str]:
        """The players whose flows keep being refused."""
        return [session.player for session in self.unsettled if session.flow_refusals >= self._params.call_tries]

    def waiting(self) -> set[str]:
        """The players for whom VEXA should wait.

        Without a flow, traffic takes the shortest path. That is better than holding up a handover for ever, and good
        enough for a player whose engine is the platform's affair.
        """
        players, tries = self._directory.players, self._params.call_tries
        return {
            session.player
            for session in self.unsettled
            if not (session.flow_refusals >= tries and session.engine)
            and (session.player in players and Lever.ENGINE in players[session.player].levers)
        }

    def aim(self, now: float, player: str, node: str, routes: tuple[Route, ...]) -> None:
        """With no node, the engine stays where it is."""
        session = self._session(player)
        if node and node != session.node:
            session.placed_at = now
        session.node, session.routes = node or session.engine, routes
        self.unsettled[session] = None

    def start_epoch(self, planned: tuple[str, ...], radio: RadioRecord) -> None:
        """A player that VEXA's plan leaves out keeps its flow for as long as it plays."""
        self._parting = _parting_cells(radio)
        for player in sorted(self.sessions.keys() - planned):
            session, known = self.sessions[player], self._directory.players.get(player)
            if known is not None and known.playing:
                continue
            if session.flow or session.routes:
                self.aim(-math.inf, player, "", ())
            elif known is None and not session.call_in_flight:
                del self.sessions[player]
                self._changed.discard(player)
                self.unsettled.pop(session, None)

    def actions(self, now: float) -> list[Action]:
        flows, engines = [], []
        self.wake_at = math.inf
        for session in [session for session in self.unsettled if not session.call_in_flight]:
            routed, placed = _carries(session.flow, session.routes), session.engine == session.node
            running = session.engine in self._directory.network.node_index
            if routed and placed:
                del self.unsettled[session]
                session.flow_refusals = 0
            elif now < session.retry_at:
                self.wake_at = min(self.wake_at, session.retry_at)
            elif not placed and (routed or (session.flow_refusals and not running)):
                session.call_in_flight, session.migrating = True, bool(session.engine)
                engines.append(EngineSetting(session.player, session.node))
            else:
                session.call_in_flight = True
                flows.append(Flow(session.player, session.routes + self._old_routes(session)))
        calls: list[Action] = [SetFlows(tuple(flows))] if flows else []
        calls += [SetEngines(tuple(engines))] if engines else []
        self.calls_in_flight += len(calls)
        notices, self._said = list(self._notices.values())[self._said :], len(self._notices)
        return [*notices, *calls]

    def _old_routes(self, session: Session) -> tuple[Route, ...]:
        """Those that still carry traffic although the plan has no use for them, with nothing reserved."""
        parting = self._parting.get(session.player, ())
        if not session.routes or (not parting and session.engine == session.node):
            return ()
        if (node := self._directory.nodes.get(session.engine)) is None:
            return ()
        cells = {*parting, *(route.cell for route in session.routes)}
        cells -= {route.cell for route in session.routes if route.sites[0] == node.site}
        old = [route for route in session.flow if route.cell in cells and route.sites[:1] == (node.site,)]
        broken = {route.cell for route in old if not self._hops_up.issuperset(pairwise(route.sites))}
        return tuple(route._replace(mbps=0.0) for route in old if route.cell not in broken)

    def on_outcome(self, now: float, outcome: CallOutcome) -> None:
        if isinstance(outcome.request, SetFlows):
            self.calls_in_flight -= 1
            for player, routes in outcome.request.settings:
                self._on_flow(now, self.sessions[player], routes, outcome.refused.get(player))
        elif isinstance(outcome.request, SetEngines):
            self.calls_in_flight -= 1
            for player, node in outcome.request.settings:
                self._on_engine(now, self.sessions[player], node, outcome.refused.get(player))

    def _on_flow(self, now: float, session: Session, routes: tuple[Route, ...], refusal: str | None) -> None:
        session.call_in_flight = False
        if refusal is None:
            session.flow, session.flow_refusals = routes, 0
            return
        session.flow_refusals += 1
        self._back_off(now, session)
        if session.flow_refusals == self._params.call_tries:
            self.say("the SDN controller keeps refusing a flow, so that player's quality is held", refusal)

    def _on_engine(self, now: float, session: Session, node: str, refusal: str | None) -> None:
        session.call_in_flight = False
        if refusal is None:
            self.migrations += session.migrating
            session.engine, session.engine_refusals = node, 0
            return
        session.engine_refusals += 1
        self._back_off(now, session)
        if session.engine_refusals % self._params.call_tries == 0:
            self._barred[session.player] = node, now + self._params.node_bar_ms / 1e3
            self.say("the game platform keeps refusing an engine, so another node is tried", refusal)

    def _back_off(self, now: float, session: Session) -> None:
        doublings = min(session.flow_refusals + session.engine_refusals, 32) - 1
        session.retry_at = now + min(self._params.first_retry_ms * 2**doublings, self._params.longest_retry_ms) / 1e3

    def say(self, message: str, subject: str) -> None:
        """Once, with the next actions."""
        self._notices.setdefault(message, Notice(message, subject))


def _parting_cells(radio: RadioRecord) -> dict[str, tuple[str, ...]]:
    parting: dict[str, tuple[str, ...]] = {}
    legs = np.flatnonzero(radio.leg_share <= 0)
    for row, cell in zip(row_of_entry(radio.leg_start)[legs].tolist(), radio.leg_cell[legs].tolist(), strict=True):
        parting[radio.players[row]] = (*parting.get(radio.players[row], ()), radio.cells[cell])
    return parting


def _reserved(flow: tuple[Route, ...]) -> tuple[Route, ...]:
    return tuple(route for route in flow if route.mbps > 0)


def _carries(flow: tuple[Route, ...], wanted: tuple[Route, ...]) -> bool:
    """Whether the flow reserves just these routes, in any order."""
    if flow == wanted or not (flow and wanted):
        return flow == wanted
    held = _reserved(flow)
    return len(held) == len(wanted) and all(
        (old.cell, old.sites) == (new.cell, new.sites)
        and math.isclose(old.share, new.share, abs_tol=_ROUNDING)
        and math.isclose(old.mbps, new.mbps, rel_tol=_ROUNDING, abs_tol=_ROUNDING)
        for old, new in zip(sorted(held), sorted(wanted), strict=True)
    )
