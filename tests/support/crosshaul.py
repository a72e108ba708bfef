"""A small transport network for GEPAR's tests: two cells, a dear edge node beside one of them, and a cheap cloud.

    cloud --3 ms-- hub --1 ms-- a (cell A, edge)
                      `--1 ms-- b (cell B), and a --0.5 ms-- b

Rendering takes 2 ms at 1080p, 4 ms at 2K and 8 ms at 4K, and leaves 10 ms in all, so the cloud cannot serve 4K.
"""

from dataclasses import replace

import numpy as np

from e2sim.sdn.controller import SdnController
from xapps.arrays import row_starts
from xapps.gepar.controller import GeparController
from xapps.gepar.params import GeparParams
from xapps.loop.actions import Notice, Publish, SetEngines, SetFlows
from xapps.loop.directory import Directory
from xapps.loop.events import CallOutcome
from xapps.loop.platform import ComputeNode, PlatformUpdate, Player
from xapps.loop.radio import radio_plan
from xapps.loop.records import RadioRecord
from xapps.loop.transport import Cell, Link, Topology, TransportUpdate
from xapps.model.snapshot import Video

RESOLUTIONS = ("1080p", "2K", "4K")  # 25, 50 and 100 Mbit/s
VIDEO = Video(RESOLUTIONS, np.array([5e6, 1e7, 2e7]), np.array([1.0, 2, 4]), np.array([50]), 0.1, 10, 20)
CELLS = ("A", "B")


def nodes(edge_seats=100, cloud_seats=100, edge_fixed=0.5):
    """A player costs 1 for each GB on the edge, and 0.5 in the cloud."""
    return (
        ComputeNode("edge", "a", 2.5e9, edge_fixed, (1e12, 1e6, edge_seats, 1e6), (0, 0, 1.0, 0)),
        ComputeNode("cloud", "cloud", 2.5e9, 0.1, (1e12, 1e6, cloud_seats, 1e6), (0, 0, 0.5, 0)),
    )


def topology(mbps=1000, across_mbps=None):
    links = [
        ("cloud", "hub", 1e4, 3),
        ("hub", "a", mbps, 1),
        ("hub", "b", mbps, 1),
        ("a", "b", across_mbps or mbps, 0.5),
    ]
    return Topology(
        tuple(Cell(cell, cell.lower(), b"", 0, 0, 273) for cell in CELLS), tuple(Link(*link) for link in links)
    )


def player(name, top="2K", **changes):
    return replace(Player(name, (), False, "1080p", top, 50, 1.0, 1.0), **changes)


def radio(streams, epoch=1, mbps=(), why=""):
    """Each stream is a resolution and a cell, or a dict of shares by cell. A resolution of None is a refusal."""
    legs = [{cells: 1.0} if isinstance(cells, str) else cells for _, cells in streams.values()]
    cell = np.array([CELLS.index(name) for shares in legs for name in shares], np.int64)
    return RadioRecord(
        epoch=epoch,
        built_on=0,
        stamp_ms=epoch,
        players=tuple(streams),
        resolution=np.array([RESOLUTIONS.index(name) if name else -1 for name, _ in streams.values()], np.int64),
        fps=np.full(len(streams), 50),
        qoe=np.zeros(len(streams)),
        why=(why,) * len(streams),
        leg_start=row_starts([len(shares) for shares in legs]),
        leg_cell=cell,
        leg_share=np.array([share for shares in legs for share in shares.values()], float),
        leg_prbs=np.full(len(cell), 100_000),
        leg_bits_per_prb=np.full(len(cell), 1000.0),
        leg_ue=np.zeros(len(cell), np.int64),
        cells=CELLS,
        cell_load=np.zeros(2),
        cell_price=np.zeros(2),
        cell_reserved=np.zeros(2),
        mbps=np.array([dict(mbps).get(name, 0.0) for name in streams]),
    )


def problem(streams, hosts=None, network=None, engines=()):
    """The snapshot and association that these streams make."""
    directory, engines = Directory(), dict(engines)
    players = tuple(player(name, "4K", engine=engines.get(name, "")) for name in streams)
    directory.apply(PlatformUpdate(True, VIDEO, 0.1, nodes() if hosts is None else hosts, players))
    directory.apply(TransportUpdate(True, network or topology()))
    plan = radio_plan(directory, radio(streams))
    return plan.snapshot, plan.association


class Rig:
    """GEPAR's controller, the simulator's SDN controller, and a platform that only keeps engines.

    Unless told otherwise, every format is worth a dearer node.
    """

    def __init__(self, players, hosts=None, network=None, video=VIDEO, **controls):
        self.now, self.epochs, self.controls = 0.0, 0, GeparParams(**{"paid_steps": 2} | controls)
        self.players = {one.id: one for one in players}
        self.nodes = {node.id: node for node in (nodes() if hosts is None else hosts)}
        self.sdn = SdnController(network or topology())
        self.unwilling = set()  # nodes that the platform refuses
        self.answers, self.video = True, video
        self.calls, self.unanswered, self.notices, self.record = [], [], [], None
        self.restart()

    def restart(self):
        self.controller = GeparController(self.controls)
        self.sdn.take_update()
        self.tell(self.full_platform(), self.sdn.full_update())

    def full_platform(self):
        return PlatformUpdate(True, self.video, 0.1, tuple(self.nodes.values()), tuple(self.players.values()))

    def epoch(self, streams, after_s=0.25, **mbps):
        """Returns the calls that it caused."""
        self.now, self.epochs = self.now + after_s, self.epochs + 1
        return self.tell(radio(streams, self.epochs, mbps))

    def tell(self, *events):
        first, events = len(self.calls), list(events)
        for _ in range(20):
            for event in events:
                self.controller.handle(self.now, event)
            events = [event for action in self.controller.step(self.now) for event in self._carry_out(action)]
            if not events:
                return self.calls[first:]
        raise AssertionError("the controller does not come to rest")

    def answer(self):
        self.answers, calls, self.unanswered = True, self.unanswered, []
        return self.tell(*(event for call in calls for event in self._apply(call)))

    def change(self, name, **changes):
        self.players[name] = replace(self.players[name], **changes)
        return self.tell(PlatformUpdate(players=(self.players[name],)))

    def set_link(self, a, b, up):
        self.sdn.set_link_up(a, b, up)
        return self.tell(self.sdn.take_update())

    def set_node(self, name, up):
        self.nodes[name] = replace(self.nodes[name], up=up)
        return self.tell(PlatformUpdate(nodes=(self.nodes[name],)))

    @property
    def engines(self):
        return {name: one.engine for name, one in self.players.items()}

    @property
    def flows(self):
        return dict(self.sdn.full_update().flows)

    def said(self, column):
        return dict(zip(self.record.players, getattr(self.record, column), strict=True))

    def _carry_out(self, action):
        if isinstance(action, Publish):
            self.record = action.record
        elif isinstance(action, Notice):
            self.notices.append(action)
        else:
            self.calls.append(action)
            if self.answers:
                return self._apply(action)
            self.unanswered.append(action)
        return []

    def _apply(self, call):
        if isinstance(call, SetFlows):
            return [CallOutcome(call, self.sdn.set_flows(call.settings)), self.sdn.take_update() or TransportUpdate()]
        assert isinstance(call, SetEngines)
        refused = {name: "no" for name, node in call.settings if node in self.unwilling}
        moved = {name: replace(self.players[name], engine=node) for name, node in call.settings if name not in refused}
        self.players |= moved
        return [CallOutcome(call, refused), PlatformUpdate(players=tuple(moved.values()))]
