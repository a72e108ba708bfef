"""The simulated world, with no I/O and no clock: the RAN, the game platform, the transport network and the people.

It moves in ticks of 20 ms. At the start of one, faults strike, people come and go, links adapt and frames are made;
the cells then serve those frames slot by slot, and the judge scores them. How a caller slices time between calls to
`advance` changes nothing: a scenario, a seed and the same calls at the same times give the same run.
"""

import math
from collections.abc import Sequence
from typing import Any

from e2sim.crosshaul import Crosshaul
from e2sim.faults import Faults
from e2sim.games.defaults import Defaults
from e2sim.games.frames import Traffic
from e2sim.games.platform import SWITCHED_OFF, GamePlatform
from e2sim.judge.accounts import Accounts
from e2sim.judge.display import Display
from e2sim.judge.scores import Scores
from e2sim.people.crowd import Crowd
from e2sim.ran import Reply, Report
from e2sim.ran.channel import MEASURE_SLOTS
from e2sim.ran.network import RadioNetwork
from e2sim.ran.nodes import E2Nodes
from e2sim.scenarios import Event, Scenario, parse_scenario
from e2sim.scenarios.layout import lay_out
from e2sim.scenarios.loading import check_event
from e2sim.sdn.controller import SdnController
from e2sim.tables import SLOT_MS, TICK_MS, Tables
from xapps.e2.values import Capabilities, Cgi, Control
from xapps.errors import InputError
from xapps.loop.events import NodeDown, NodeUp

_SUMMARY_VERSION = 1
_SECOND = round(1000 / SLOT_MS)  # this and the next two are in slots
_TICK = round(TICK_MS / SLOT_MS)
_REVIEW = 5 * _TICK  # of link loads and bit rates


class World:
    """Cells go by id. `start_ms` is the Unix time, for the stamps of reports, at which the world begins."""

    def __init__(self, scenario: Scenario, seed: int, start_ms: int = 0) -> None:
        self.scenario, self.seed, self.controlled = scenario, seed, True
        layout = self._layout = lay_out(scenario)
        self.cells = layout.topology.cells
        self._index = {cell.id: index for index, cell in enumerate(self.cells)}
        self._crowd = Crowd(scenario, layout.places, seed)
        tables = self.tables = Tables(self._crowd.rows, [cell.prbs for cell in self.cells])
        ran = self._ran = RadioNetwork(scenario, layout, tables, seed, start_ms)
        self.platform = GamePlatform(scenario, layout.nodes, tables, ran.ues, seed)
        self.sdn = SdnController(layout.topology)
        self._crosshaul = Crosshaul(self.sdn, self.platform, ran.ues, tables)
        self._defaults = Defaults(scenario, self.platform, tables, self._crosshaul.nearest_nodes, seed)
        self.ping_ms = self._crosshaul.ping_ms
        self._traffic = Traffic(scenario, tables)
        self._scores = Scores(scenario, tables)
        self._accounts = Accounts(scenario, tables, ran, self.platform, self.sdn)
        parts = ran, self.platform, self.sdn, self._crosshaul, self._scores, self._accounts
        self._display = Display(scenario, layout, tables, self._crowd.motion, *parts)
        self._faults = Faults(layout, ran, self.platform, self.sdn)
        for event in scenario.events:
            self._faults.schedule(event, 0.0)
        self._slot = 0
        self._warm_slot = math.ceil(scenario.warm_up_s * _SECOND / _TICK) * _TICK
        self.e2 = E2Nodes(scenario.ran, self.cells, ran, lambda: self._slot)

    @property
    def now(self) -> float:
        """Seconds since the world began."""
        return self._slot / _SECOND

    @property
    def next_report_at(self) -> float:
        """Infinite if nothing is subscribed."""
        return self._ran.kpm.report_slot / _SECOND

    def advance(self, until_s: float) -> list[Report]:
        """Run every slot that ends by then, and return the KPM reports that fell due."""
        ran, last, reports = self._ran, math.floor(until_s * _SECOND + 1e-3), []
        while self._slot < last:
            if self._slot % _TICK == 0:
                self._begin_tick()
            ran.adapt_new_legs(self._slot)
            due = ran.kpm.due_slot
            end = int(min(last, (self._slot // _TICK + 1) * _TICK, due))
            ran.mac.run(self._slot, end, *ran.ues.members)
            self._slot = end
            if end % _TICK == 0:
                self._end_tick()
            if end == due:
                reports += ran.kpm.collect(end, ran.responsive)
        return reports

    def capabilities(self, cell: str) -> Capabilities:
        """This and the next methods take a cell as a whole. `e2` has the E2 nodes that its gNB is split into."""
        self._find(cell)
        return self._ran.capabilities

    def is_connected(self, cell: str) -> bool:
        return bool(self._ran.on_air[self._find(cell)])

    def take_node_changes(self) -> list[NodeUp | NodeDown]:
        return self.e2.take_changes()

    def subscribe(self, cell: str, per_ue: bool, names: Sequence[str], period_ms: int) -> int:
        """Returns the id that its reports will carry, or raises Refusal."""
        listed = self.cells[self._find(cell)]
        return self.e2.subscribe(
            self.e2.reporting_on(self._find(cell)), per_ue, names, period_ms, Cgi(listed.plmn, listed.nci)
        )

    def unsubscribe(self, subscription: int) -> None:
        self._ran.kpm.unsubscribe(subscription)

    def apply(self, cell: str, control: Control) -> Reply:
        return self._ran.answer(self._find(cell), control, self._slot * SLOT_MS, self._ran.capabilities)

    def set_controlled(self, controlled: bool) -> None:
        """While off, the network runs by itself: what the xApps had set is undone, and what they send is refused."""
        if controlled == self.controlled:
            return
        self.controlled = controlled
        self._ran.set_controlled(controlled)
        self.platform.set_controlled(controlled)
        self.sdn.locked = "" if controlled else SWITCHED_OFF
        if not controlled:
            self.sdn.clear()

    def inject(self, event: Event) -> None:
        """Add a fault. It strikes at once if its time has come. Raises InputError if it names nothing that is here."""
        check_event(event, self._layout, "event")
        if event.player is not None and event.at_s <= self.now and event.player not in self.platform.sessions:
            raise InputError(f"event.player: {event.player!r} is not here")
        self._faults.schedule(event, self._slot * SLOT_MS)
        self._faults.strike(self._slot * SLOT_MS)

    def record_loop(self, loop_ms: float) -> None:
        """The time from a report being sent to a control that it caused being applied."""
        self._scores.record_loop(loop_ms)

    def summary(self) -> dict[str, Any]:
        """Figures since the warm-up or, in a run that has not outlasted it, since the start."""
        return {
            "version": _SUMMARY_VERSION,
            "scenario": self.scenario.name,
            "seed": self.seed,
            "seconds": self.now,
            "warm_up_s": self._warm_slot / _SECOND if self._slot > self._warm_slot else 0.0,
            **self._scores.over_run(),
            "loop_ms": self._scores.loop_ms(),
            **self._accounts.over_run(self._slot),
        }

    def status(self) -> dict[str, Any]:
        """Figures of the last moments, and counts from the start."""
        return {"seconds": self.now, "controlled": self.controlled, **self._display.status()}

    def view(self, cell: str | None = None) -> dict[str, Any]:
        """Where everything is, and one cell's latest slots. Those are logged only once the cell has been asked for."""
        index = self._ran.mac.logged_cell if cell is None else self._find(cell)
        return {"seconds": self.now, "controlled": self.controlled, **self._display.view(index, self._slot)}

    def distributions(self) -> dict[str, Any]:
        """Over the summary's time: (bin edges, counts) for `air_ms` and `mtp_ms`, and each player's `qoe`."""
        return self._scores.distributions()

    def players(self) -> dict[str, dict[str, Any]]:
        """What each player has now, and the frames that it has had."""
        return {player_id: self._display.brief(session) for player_id, session in self.platform.sessions.items()}

    def player(self, player_id: str) -> dict[str, Any] | None:
        """All about one player, or None if it is not here."""
        session = self.platform.sessions.get(player_id)
        return self._display.player(session) if session else None

    def _find(self, cell: str) -> int:
        if cell not in self._index:
            raise InputError(f"cell: {cell[:64]!r} is unknown")
        return self._index[cell]

    def _begin_tick(self) -> None:
        slot, now_ms = self._slot, self._slot * SLOT_MS
        if slot == self._warm_slot:
            self._scores.restart()
            self._accounts.restart(slot)
        self._faults.strike(now_ms)
        self.platform.advance(now_ms)
        self._come_and_go()
        if slot % MEASURE_SLOTS == 0:
            self._ran.measure(slot, self._crowd.motion)
        self._ran.adapt(slot)
        self._defaults.start_engines(now_ms)
        if slot % _REVIEW == 0:
            self._defaults.adapt(now_ms)
        self.platform.encoder.update()
        self.platform.engines.settle()
        self._crosshaul.reroute()
        if slot % _REVIEW == 0:
            self._crosshaul.weigh()
        self._traffic.make(now_ms)

    def _come_and_go(self) -> None:
        for row, person in self._crowd.changes(self.now):
            if person:
                self._ran.mobility.arrive(row)
                self.platform.join(row, person)
                continue
            self._ran.mobility.depart(row)
            self.sdn.remove_flow(self.platform.leave(row))
            self._defaults.forget(row)
            self._scores.retire(row, returns=self._crowd.kept[row])

    def _end_tick(self) -> None:
        self._scores.deadlines.check(self._slot * SLOT_MS)
        self.platform.end_tick(self._slot * SLOT_MS)
        self._accounts.charge_tick(self._slot)
        if self._slot % _SECOND == 0:
            self._scores.close_second()


def warm_up() -> None:
    """Compile the simulator's loops, or load them from the cache, so that no run stalls on its first tick."""
    players = {"listed": [{"id": "a", "at": (10, 0)}], "lobby_s": 0}
    World(parse_scenario({"players": players}), seed=0).advance(0.1)
