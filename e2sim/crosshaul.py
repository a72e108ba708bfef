"""What the transport network does to frames, on the paths that the SDN controller has in force.

Each direction of a link is a queue of frames with its own load. It adds the mean wait of an M/D/1 queue, up to the
depth of its buffer, and past its capacity it drops the excess share. A leg is as slow as its slowest path.
"""

from collections.abc import Sequence
from itertools import pairwise

import networkx as nx
import numpy as np

from e2sim.games.platform import GamePlatform
from e2sim.ran.ues import Ues
from e2sim.sdn.controller import Path, SdnController
from e2sim.tables import LEGS, Tables
from xapps.arrays import Floats, Ints

_BUFFER_MS = 10.0
_MOST_PATHS = 100_000  # then those no longer in use are forgotten
_NO_PATH = 0


class Crosshaul:
    _entry_table: Ints

    def __init__(self, sdn: SdnController, platform: GamePlatform, ues: Ues, tables: Tables) -> None:
        self._sdn, self._platform, self._ues, self._tables = sdn, platform, ues, tables
        links = sdn.topology.links
        self._cells = [cell.id for cell in sdn.topology.cells]
        hops = [hop for link in links for hop in ((link.a, link.b), (link.b, link.a))]
        self._hop = {hop: index for index, hop in enumerate(hops)}
        self._capacity_bps = np.repeat([link.mbps * 1e6 for link in links], 2)
        self._latency_ms = np.repeat([link.latency_ms for link in links], 2)
        self._wait_ms: Floats = np.zeros(len(hops))
        self._path_of: Ints = np.zeros((1, len(tables.legs)), np.int64)  # as many rows as any leg has paths
        self._share_of: Floats = np.zeros(self._path_of.shape)
        self._forget_paths()
        self.use: Floats = np.zeros(len(hops))  # link k from a to b at 2k, and back at 2k + 1

    def nearest_nodes(self, row: int) -> list[int]:
        """The nodes that can reach the row's primary cell, by the latency of the shortest path."""
        away_ms = self._away_ms(int(self._ues.cell_of[row, 0]))
        return [node for node in away_ms.argsort(kind="stable").tolist() if away_ms[node] < np.inf]

    def ping_ms(self, players: Sequence[str]) -> Floats:
        """(players, nodes) one way, on the shortest path and with no queues; infinite where there is none."""
        sessions, primary = self._platform.sessions, self._ues.cell_of[:, 0].tolist()
        away_ms = [self._away_ms(primary[sessions[player].row] if player in sessions else -1) for player in players]
        return np.array(away_ms).reshape(len(players), len(self._platform.engines.nodes))

    def _away_ms(self, cell: int) -> Floats:
        if cell not in self._away_ms_by_cell:
            site = self._sdn.topology.cells[cell].site
            by_site = nx.single_source_dijkstra_path_length(self._graph, site) if cell >= 0 else {}
            nodes = self._platform.engines.nodes
            self._away_ms_by_cell[cell] = np.array([by_site.get(node.site, np.inf) for node in nodes], np.float64)
        return self._away_ms_by_cell[cell]

    def routes(self, row: int, cell: int) -> list[tuple[Path, float]]:
        session = self._platform.by_row.get(row)
        if session is None or session.node < 0 or cell < 0:
            return []
        site = self._platform.engines.nodes[session.node].site
        return self._sdn.routes(session.person.id, site, self._cells[cell])

    def reroute(self) -> None:
        """Follow changes of flows, engines and legs."""
        platform, players = self._platform, self._sdn.take_changed()
        rows = self._ues.moved | platform.streams.rehosted
        if players is None or len(self._paths) > _MOST_PATHS:
            self._forget_paths()
            rows.update(platform.by_row)
        else:
            rows.update(platform.sessions[player].row for player in players if player in platform.sessions)
        if not rows:
            return
        self._ues.moved.clear()
        platform.streams.rehosted.clear()
        legs = [leg for row in sorted(rows) for leg in range(row * LEGS, (row + 1) * LEGS)]
        self._path_of[:, legs], self._share_of[:, legs] = _NO_PATH, 0
        for leg, cell in zip(legs, self._ues.cell_of.ravel()[legs].tolist(), strict=True):
            for rank, (path, share) in enumerate(self.routes(leg // LEGS, cell)):
                self._route(leg, rank, path, share)
        if len(self._entries) != len(self._entry_table):
            added = np.array(self._entries[len(self._entry_table) :], np.int64)
            self._entry_table = np.concatenate([self._entry_table, added])
        self._time(np.array(legs))

    def weigh(self) -> None:
        """Work out each link's load, and from that its delay and loss."""
        streams, legs = self._tables.streams, np.flatnonzero(self._path_of[0] != _NO_PATH)
        rows, paths, shares = legs // LEGS, self._path_of[:, legs].ravel(), self._share_of[:, legs]
        path, hop = self._entry_table.T

        def by_hop(by_leg: Floats) -> Floats:
            by_path = np.bincount(paths, (by_leg * shares).ravel(), len(self._paths))
            return np.bincount(hop, by_path[path], len(self.use)).astype(np.float64)

        frames_per_s = streams["fps"][rows] * (streams["blocked"][rows] == 0) * self._tables.legs["share"][legs]
        self.use = by_hop(frames_per_s * streams["frame_bits"][rows]) / self._capacity_bps
        service_ms = 1000 * self.use / np.maximum(by_hop(frames_per_s), 1)
        self._wait_ms = np.minimum(service_ms * self.use / (2 * np.maximum(1 - self.use, 1e-9)), _BUFFER_MS)
        self._time(legs)

    def _time(self, legs: Ints) -> None:
        (path, hop), paths, table = self._entry_table.T, self._path_of[:, legs], self._tables.legs

        def by_route(per_hop: Floats) -> Floats:
            return np.bincount(path, per_hop[hop], len(self._paths)).astype(np.float64)[paths]

        survival = np.exp(-by_route(np.log(np.maximum(self.use, 1))))
        table["route_ms"][legs] = by_route(self._latency_ms + self._wait_ms).max(axis=0)
        table["return_ms"][legs] = by_route(self._latency_ms)[0]
        table["route_loss"][legs] = np.where(
            paths[0] == _NO_PATH, 1.0, ((1 - survival) * self._share_of[:, legs]).sum(axis=0)
        )

    def _forget_paths(self) -> None:
        topology, self._graph = self._sdn.topology, nx.Graph()
        self._graph.add_nodes_from(cell.site for cell in topology.cells)
        self._graph.add_weighted_edges_from((link.a, link.b, link.latency_ms) for link in topology.links if link.up)
        self._away_ms_by_cell: dict[int, Floats] = {}
        self._paths: dict[Path, int] = {(): _NO_PATH}
        self._entries: list[tuple[int, int]] = []  # a path, and one of its hops
        self._entry_table = np.zeros((0, 2), np.int64)
        self._path_of[:] = _NO_PATH

    def _route(self, leg: int, rank: int, path: Path, share: float) -> None:
        if path not in self._paths:
            self._entries += [(len(self._paths), self._hop[hop]) for hop in pairwise(path)]
            self._paths[path] = len(self._paths)
        if rank == len(self._path_of):
            one_row = (0, 1), (0, 0)
            self._path_of, self._share_of = np.pad(self._path_of, one_row), np.pad(self._share_of, one_row)
        self._path_of[rank, leg], self._share_of[rank, leg] = self._paths[path], share
