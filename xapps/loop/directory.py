"""What a controller knows of the game platform and the transport network, folded from their watch streams."""

import math
import struct
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from xapps.loop.platform import ComputeNode, PlatformUpdate, Player
from xapps.loop.transport import Cell, Topology, TransportUpdate
from xapps.model.snapshot import (
    RESOURCES,
    Cells,
    Coverage,
    Links,
    Nodes,
    Players,
    Scenes,
    Snapshot,
    Video,
    downlink_slots,
)

# Each update is bounded, but their sum is not. Past these counts, newcomers are not planned.
MOST_PLAYERS, MOST_NODES = 100_000, 2_000

_ROW = struct.Struct("8d")  # a player's entry in each column of `Players`


@dataclass(frozen=True, eq=False)
class Network:
    """The cells, and the nodes and links that are up, in columns. A change makes a new object."""

    sites: tuple[str, ...]
    cells: Cells
    nodes: Nodes
    links: Links
    cell_details: tuple[Cell, ...]
    cell_index: dict[str, int]
    node_index: dict[str, int]
    slots_per_second: int
    tdd_pattern: str


class Directory:
    def __init__(self) -> None:
        self.video: Video | None = None
        self.resolution_index: dict[str, int] = {}
        self.migration_cost = 0.0
        self.players: dict[str, Player] = {}  # only those whose resolutions the platform offers
        self.nodes: dict[str, ComputeNode] = {}
        self.topology: Topology | None = None
        self._network: Network | None = None
        self._rows: dict[str, bytes] = {}  # every epoch reads them all, and few change between epochs

    @property
    def ready(self) -> bool:
        """Both services have been heard from; until then there is nothing to plan."""
        return self.video is not None and self.topology is not None and bool(self.topology.cells)

    def apply(self, update: PlatformUpdate | TransportUpdate) -> None:
        if isinstance(update, PlatformUpdate):
            self._apply_platform(update)
        elif update.topology is not None and update.topology != self.topology:
            self.topology, self._network = update.topology, None

    def _apply_platform(self, update: PlatformUpdate) -> None:
        if update.full:
            self.players = {}
        if update.full or update.video is not None or update.nodes:
            self._rows = {}
        if update.video is not None:
            self.video = update.video
            self.resolution_index = {name: index for index, name in enumerate(update.video.resolution_names)}
            self.players = {key: player for key, player in self.players.items() if self._is_plannable(player)}
        if update.migration_cost is not None:
            self.migration_cost = update.migration_cost
        if update.full or update.nodes:
            nodes = ({} if update.full else self.nodes) | {node.id: node for node in update.nodes}
            if nodes != self.nodes and len(nodes) <= MOST_NODES:
                self.nodes, self._network = nodes, None
        for player in update.players:
            self._rows.pop(player.id, None)
            if not self._is_plannable(player):
                self.players.pop(player.id, None)
            elif len(self.players) < MOST_PLAYERS or player.id in self.players:
                self.players[player.id] = player
        for player_id in update.left:
            self.players.pop(player_id, None)
            self._rows.pop(player_id, None)

    def _is_plannable(self, player: Player) -> bool:
        index = self.resolution_index
        return 0 <= index.get(player.min_resolution, -1) <= index.get(player.max_resolution, -1)

    @property
    def network(self) -> Network:
        if self._network is None:
            assert self.topology is not None, "not ready"
            self._network = _network(self.topology, [node for node in self.nodes.values() if node.up])
        return self._network

    def player_columns(self, ids: Sequence[str]) -> Players:
        """An engine on a node that is down counts as none. A fixed phase is the platform's: when rendering starts."""
        rows = b"".join([self._rows.get(player_id) or self._new_row(player_id) for player_id in ids])
        performance, lowest, highest, max_fps, cpu, ram, engine, phase_ms = np.frombuffer(rows).reshape(-1, 8).T
        return Players(
            ids=tuple(ids),
            performance=performance > 0,
            min_resolution=lowest.astype(np.int64),
            max_resolution=highest.astype(np.int64),
            max_fps=max_fps.astype(np.int64),
            cpu=cpu.copy(),
            ram=ram.copy(),
            engine=engine.astype(np.int64),
            phase_ms=phase_ms.copy(),
        )

    def _new_row(self, player_id: str) -> bytes:
        player, resolution = self.players[player_id], self.resolution_index
        row = self._rows[player_id] = _ROW.pack(
            player.performance,
            resolution[player.min_resolution],
            resolution[player.max_resolution],
            player.max_fps,
            player.cpu,
            player.ram,
            self.network.node_index.get(player.engine, -1),
            player.phase_ms if player.phase_fixed else math.nan,
        )
        return row

    def snapshot(self, players: Players) -> Snapshot:
        """With no coverage, no scenes and no limits: each xApp replaces the parts that its stage reads."""
        assert self.video is not None, "not ready"
        network, start = self.network, np.zeros(len(players.ids) + 1, np.int64)
        return Snapshot(
            video=self.video,
            sites=network.sites,
            cells=network.cells,
            nodes=network.nodes,
            links=network.links,
            players=players,
            coverage=Coverage(start, np.zeros(0, np.int64), np.zeros(0)),
            scenes=Scenes(start, (), np.zeros(0), np.zeros(0)),
            slots_per_second=network.slots_per_second,
            max_legs=len(network.cells.ids),
            max_load=1.0,
            migration_cost=self.migration_cost,
            tdd_pattern=network.tdd_pattern,
        )


def _network(topology: Topology, nodes: list[ComputeNode]) -> Network:
    cells, links = topology.cells, [link for link in topology.links if link.up]
    names = [cell.site for cell in cells] + [node.site for node in nodes]
    sites = tuple(dict.fromkeys(names + [site for link in topology.links for site in (link.a, link.b)]))
    site = {name: index for index, name in enumerate(sites)}
    # A snapshot has one slot grid, the first cell's. A cell on another is given the width with the same capacity.
    slots = [downlink_slots(cell.slots_per_second, cell.tdd_pattern) for cell in cells]
    return Network(
        sites=sites,
        cells=Cells(
            ids=tuple(cell.id for cell in cells),
            site=np.array([site[cell.site] for cell in cells], np.int64),
            prbs=np.array([cell.prbs * own // slots[0] for cell, own in zip(cells, slots, strict=True)], np.int64),
            reserved=np.zeros(len(cells)),
        ),
        nodes=Nodes(
            ids=tuple(node.id for node in nodes),
            site=np.array([site[node.site] for node in nodes], np.int64),
            render_rate=np.array([node.render_rate for node in nodes], np.float64),
            fixed_cost=np.array([node.fixed_cost for node in nodes], np.float64),
            capacity=np.array([node.capacity for node in nodes], np.float64).reshape(-1, len(RESOURCES)),
            unit_cost=np.array([node.unit_cost for node in nodes], np.float64).reshape(-1, len(RESOURCES)),
        ),
        links=Links(
            a=np.array([site[link.a] for link in links], np.int64),
            b=np.array([site[link.b] for link in links], np.int64),
            mbps=np.array([link.mbps for link in links], np.float64),
            latency_ms=np.array([link.latency_ms for link in links], np.float64),
        ),
        cell_details=cells,
        cell_index={cell.id: index for index, cell in enumerate(cells)},
        node_index={node.id: index for index, node in enumerate(nodes)},
        slots_per_second=cells[0].slots_per_second,
        tdd_pattern=cells[0].tdd_pattern,
    )
