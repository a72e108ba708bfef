"""Each player's stream, and the time that its frames take to reach a cell, as columns.

A frame reaches its cell after rendering, encoding and routing. Each object is rendered at the larger of its resolution
and the stream's, and the whole frame is encoded at the largest.
"""

import math
from collections.abc import Iterable

import networkx as nx
import numpy as np

from xapps.arrays import Floats, Ints
from xapps.loop.directory import Directory
from xapps.loop.platform import Lever, PlatformUpdate, Player
from xapps.loop.records import PlacementRecord
from xapps.loop.table import PlayerTable
from xapps.loop.transport import Topology
from xapps.model.snapshot import RESOURCES

_GPU = RESOURCES.index("gpu")
_FROM_THE_PLATFORM = {
    "playing": False,
    "resolution": -1,  # of its stream
    "max_resolution": -1,
    "takes_objects": False,
    "has_bit_rate": False,  # the encoder scales each frame to it
    "phase_ms": 0.0,  # when rendering starts
    "phase_is_free": False,
    "ue_number": -1,  # if it is the same in every cell
    "render_rate": math.inf,  # pixels/s
    "farthest_cell_ms": 0.0,  # from its engine
}
_FROM_GEPAR = {"route_ms": math.nan, "gpu_load": 0.0}
OBJECT_COLUMNS = {
    "top": -1,  # the highest resolution that its objects were allowed
    "largest": -1,  # the highest that they have
    "rendered": 1.0,  # pixels, over the stream's
    "qoe": 0.0,  # attention QoE, with attention scaled to sum to 1
    "uniform_qoe": 0.0,
}
_FROM_AMPS = {**OBJECT_COLUMNS, "ours": False, "phase_held_until": -math.inf, "shed_until": -math.inf, "air_ms": 0.0}


class PlayerEstimator:
    def __init__(self, directory: Directory) -> None:
        self._directory = directory
        self.table = PlayerTable(**_FROM_THE_PLATFORM, **_FROM_GEPAR, **_FROM_AMPS)
        self._streams: dict[str, tuple[object, ...]] = {}  # what each player's choice of objects rests on
        self._graph = nx.Graph()
        self._cell_sites: set[str] = set()
        self._farthest_ms: dict[str, float] = {}  # by site

    def on_platform(self, update: PlatformUpdate) -> tuple[list[str], list[str]]:
        """Call after the directory has applied it. Returns the players whose stream changed, and those who are gone."""
        known = self._directory.players
        afresh = update.full or update.video is not None
        named = [*self._streams, *known] if afresh else [*update.left, *(player.id for player in update.players)]
        gone = [name for name in named if name not in known]
        self.table.remove(gone)
        for name in list(self._streams) if afresh else gone:
            self._streams.pop(name, None)
        players = [known[name] for name in named if name in known]
        self.reread(known.values() if update.nodes else players)
        restreamed = []
        for player in players:
            stream = player.playing, player.resolution, player.max_resolution, player.levers, player.mbps > 0
            if self._streams.get(player.id) != stream:
                self._streams[player.id] = stream
                restreamed.append(player.id)
        return restreamed, gone

    def on_topology(self, topology: Topology) -> None:
        self._graph, self._farthest_ms = nx.Graph(), {}
        self._graph.add_weighted_edges_from((link.a, link.b, link.latency_ms) for link in topology.links if link.up)
        self._cell_sites = {cell.site for cell in topology.cells}
        self.reread(self._directory.players.values())

    def on_placement(self, record: PlacementRecord) -> None:
        rows = self.table.rows(record.players)
        placed = (rows >= 0) & (record.engine >= 0) & np.isfinite(record.route_ms)
        for name, blank in _FROM_GEPAR.items():
            self.table[name][:] = blank
        self.table["route_ms"][rows[placed]] = record.route_ms[placed]
        self.table["gpu_load"][rows[placed]] = record.node_use[record.engine[placed], _GPU]

    def reread(self, players: Iterable[Player]) -> None:
        """Take what the platform last said of these players."""
        values = {self.table.add(player.id): self._values(player) for player in players}
        rows = np.fromiter(values, np.int64, len(values))
        for name, column in zip(_FROM_THE_PLATFORM, zip(*values.values(), strict=True), strict=False):
            self.table[name][rows] = column

    def route_ms(self, rows: Ints) -> Floats:
        """GEPAR's figure. Without one, the player is taken to be as far from its engine as any cell is."""
        planned_ms = self.table["route_ms"][rows]
        return np.where(np.isnan(planned_ms), self.table["farthest_cell_ms"][rows], planned_ms)

    def render_ms(self, rows: Ints) -> Floats:
        assert self._directory.video is not None, "not ready"
        table, pixels = self.table, self._directory.video.pixels[self.table["resolution"][rows].clip(min=0)]
        render_ms: Floats = 1e3 * pixels / table["render_rate"][rows]
        return render_ms

    def transit_ms(self, rows: Ints) -> Floats:
        """From the start of rendering to the cell."""
        video = self._directory.video
        assert video is not None, "not ready"
        largest = np.maximum(self.table["largest"][rows], self.table["resolution"][rows]).clip(0, len(video.pixels) - 1)
        encode_ms = 1e3 * video.pixels[largest] / video.encode_rate
        transit_ms: Floats = self.render_ms(rows) * self.table["rendered"][rows] + encode_ms + self.route_ms(rows)
        return transit_ms

    def _values(self, player: Player) -> tuple[float, ...]:
        """In the order of `_FROM_THE_PLATFORM`."""
        index, node, ues = self._directory.resolution_index, self._directory.nodes.get(player.engine), player.ues
        return (
            player.playing,
            index.get(player.resolution, -1),
            index[player.max_resolution],
            Lever.OBJECTS in player.levers,
            player.mbps > 0,
            player.phase_ms,
            Lever.PHASE in player.levers and not player.phase_fixed,
            ues[0].number if len(ues) == 1 and not ues[0].cell and ues[0].number < 2**63 else -1,
            node.render_rate if node else math.inf,
            self._farthest_cell_ms(node.site) if node else 0.0,
        )

    def _farthest_cell_ms(self, site: str) -> float:
        if site not in self._farthest_ms:
            away_ms = nx.single_source_dijkstra_path_length(self._graph, site) if site in self._graph else {}
            self._farthest_ms[site] = max((away_ms[each] for each in self._cell_sites & away_ms.keys()), default=0.0)
        return self._farthest_ms[site]
