"""A small world for AMPS's controller: a platform and cells that apply what they are told, and a stand-in for VEXA."""

from dataclasses import replace

import numpy as np

from xapps.amps.controller import AmpsController
from xapps.amps.params import AmpsParams
from xapps.arrays import row_starts
from xapps.e2 import measurements
from xapps.e2.values import Capabilities, Dialect, KpmReport, SlotPlan, UeId, UeKind
from xapps.loop.actions import NoEffect, Notice, Publish, Save, SendControl, SetObjects, SetPhases
from xapps.loop.events import CallOutcome, ControlOutcome, Indication, NodeUp
from xapps.loop.platform import PlatformUpdate, Player
from xapps.loop.records import PlacementRecord, RadioRecord
from xapps.loop.transport import Cell, Topology, TransportUpdate
from xapps.model.snapshot import Video

PERIOD_S = 0.25
CELLS = ("north", "south")
NAMES = ("540p", "720p", "1080p", "2K", "4K")
PIXELS = 2 * np.array([540, 720, 1080, 1440, 2160]) ** 2 * 16 / 9
VIDEO = Video(NAMES, PIXELS, PIXELS / PIXELS[0], np.array([60, 90]), 0.1, 10.0, 25.0)
FRAME_PRBS = 600  # about 1.4 ms of a cell


def node_up(cell, controls=(SlotPlan.kind,), dialect=Dialect.STANDARD):
    return NodeUp(cell, Capabilities(dialect, frozenset(), frozenset({measurements.DELAY}), frozenset(controls)))


class Bench:
    def __init__(self, **controls):
        self.now, self.stamp_ms = 100.0, 0
        self.players, self.legs, self.ue, self.scenes = {}, {}, {}, {}
        self.objects, self.plans = {}, {}  # in force: by player, and by cell with the time it expires
        self.log, self.unanswered = [], []
        self.answers, self.video, self.mbps = True, VIDEO, {}
        self.cell_price, self.cell_reserved = np.zeros((2, len(CELLS)))
        self.control_failure, self.call_refusal = "", ""
        self.start(**controls)

    def start(self, *first_events, **controls):
        """A new controller hears of the world as it is."""
        self.controller = AmpsController(AmpsParams(**{"object_period_ms": 0, "phase_period_ms": 0} | controls))
        self.tell(*first_events, *map(node_up, CELLS), self.topology_update(), self.full_update(), self.radio_record())

    def topology_update(self):
        cells = tuple(Cell(cell, cell, b"\0\xf1\x10", number, number, 273) for number, cell in enumerate(CELLS))
        return TransportUpdate(True, Topology(cells, ()))

    def full_update(self):
        return PlatformUpdate(True, self.video, players=(*self.players.values(),), scenes=(*self.scenes.values(),))

    def join(self, *names, cells=("north",), **fields):
        for name in names:
            self.players[name] = Player(name, (), False, "1080p", "4K", 90, 1.0, 1.0, True, False, "1080p", 60)
            self.legs[name], self.ue[name] = dict.fromkeys(cells, FRAME_PRBS), len(self.ue) + 1
            self.change(name, **fields)

    def change(self, name, **fields):
        self.players[name] = replace(self.players[name], **fields)
        return self.tell(PlatformUpdate(players=(self.players[name],)))

    def leave(self, name):
        del self.players[name], self.legs[name]
        self.tell(PlatformUpdate(left=(name,)))

    def show(self, *scenes):
        self.scenes.update((scene.player, scene) for scene in scenes)
        return self.tell(PlatformUpdate(scenes=scenes))

    def place(self, gpu_load=0.0, **transit_ms):
        count, none = len(transit_ms), np.zeros(0)
        route_ms, engine = np.array([*transit_ms.values()]), np.zeros(count, np.int64)
        limits = np.full(count, np.inf), ("",) * count
        placed = (*transit_ms,), engine, np.ones(count, np.bool_), np.zeros(count), route_ms, *limits
        self.tell(PlacementRecord(1, 1, *placed, ("edge",), np.full((1, 4), gpu_load), (), (), none, 0.0, 0.0, 0.0))

    def report_delay(self, cell, value):
        ues = tuple(UeId(UeKind.GNB, self.ue[name]) for name, legs in self.legs.items() if cell in legs)
        report = KpmReport(self.stamp_ms, (measurements.DELAY,), ues, np.full((len(ues), 1), float(value)))
        return self.tell(Indication(cell, report))

    def nominal_bps(self, player):
        """`legs` has the PRBs that a frame takes at this bit rate."""
        return PIXELS[NAMES.index(player.resolution)] * VIDEO.bits_per_pixel * player.fps

    def radio_record(self):
        players = [*self.players.values()]
        legs = [
            (CELLS.index(cell), prbs * player.fps, self.ue[player.id], len(self.legs[player.id]))
            for player in players
            for cell, prbs in self.legs[player.id].items()
        ]
        cell, prbs, ue, siblings = np.array(legs, np.int64).reshape(-1, 4).T.copy()
        counts = [len(self.legs[name]) for name in self.players]
        return RadioRecord(
            epoch=self.stamp_ms // 250,
            built_on=0,
            stamp_ms=self.stamp_ms,
            players=(*self.players,),
            resolution=np.array([NAMES.index(player.resolution) for player in players], np.int64),
            fps=np.array([player.fps for player in players], np.int64),
            qoe=np.zeros(len(players)),
            why=("",) * len(players),
            leg_start=row_starts(counts),
            leg_cell=cell,
            leg_share=1 / siblings,
            leg_prbs=prbs,
            leg_bits_per_prb=np.array([self.nominal_bps(p) for p in players]).repeat(counts) / siblings / prbs,
            leg_ue=ue,
            cells=CELLS,
            cell_load=np.bincount(cell, prbs, len(CELLS)) / (273 * 1600),
            cell_price=self.cell_price.copy(),
            cell_reserved=self.cell_reserved.copy(),
            mbps=np.array([self.mbps.get(name, 0.0) for name in self.players]),
        )

    def epoch(self):
        self.now += PERIOD_S
        self.stamp_ms += 250
        return self.tell(self.radio_record())

    def run(self, seconds):
        return [action for _ in range(round(seconds / PERIOD_S)) for action in self.epoch()]

    def tell(self, *events):
        """Returns all that the controller did until it came to rest."""
        for event in events:
            self.controller.handle(self.now, event)
        actions = self.controller.step(self.now)
        self.log += actions
        self.unanswered += [action for action in actions if not isinstance(action, Publish | Save | Notice | NoEffect)]
        return actions + (self.answer() if self.answers and self.unanswered else [])

    def answer(self):
        requests, self.unanswered = self.unanswered, []
        return self.tell(*(event for request in requests for event in self._apply(request)))

    def _apply(self, request):
        if isinstance(request, SendControl):
            if not self.control_failure:
                self.plans[request.cell] = request.control, self.now + request.control.valid_ms / 1e3
            return [ControlOutcome(request, self.control_failure)]
        if self.call_refusal:
            return [CallOutcome(request, {setting.player: self.call_refusal for setting in request.settings})]
        if isinstance(request, SetObjects):
            self.objects.update((s.player, dict(zip(s.objects, s.resolutions, strict=True))) for s in request.settings)
            return [CallOutcome(request, {})]
        assert isinstance(request, SetPhases)
        moved = tuple(replace(self.players[name], phase_ms=ms) for name, ms in request.settings if name in self.players)
        self.players.update((player.id, player) for player in moved)
        return [CallOutcome(request, {}), PlatformUpdate(players=moved)]

    def claims(self, cell):
        """The bursts in force, by player."""
        plan, expires_at = self.plans.get(cell, (None, 0.0))
        names = {number: name for name, number in self.ue.items()}
        return {names[burst.ue_number]: burst for burst in plan.bursts} if self.now < expires_at else {}

    @property
    def record(self):
        return only(Publish, self.log)[-1].record


def only(kind, actions):
    return [action for action in actions if isinstance(action, kind)]
