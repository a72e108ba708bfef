"""Estimate: VEXA's streams, and what is booked for each of them, as columns.

Bookings carry over from epoch to epoch. After a restart or a change of the network, and for a player whose engine
someone else has moved, they are read back from the engines and routes that the players are meant to have.
"""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np

from xapps.arrays import Flags, Floats, Ints
from xapps.gepar.algorithms.paths import WIDTH, PathNames, Paths, candidate_paths
from xapps.gepar.enforce.session import Session
from xapps.gepar.params import GeparParams
from xapps.loop.directory import Directory
from xapps.loop.platform import Lever, PlatformUpdate, Player
from xapps.loop.radio import radio_plan
from xapps.loop.records import LEFT_TO_THE_PLATFORM, RadioRecord
from xapps.loop.table import PlayerTable
from xapps.model.plan import Association
from xapps.model.snapshot import Snapshot

_FROM_THE_PLATFORM = {"playing": False, "pinned": False, "any_bit_rate": False, "fixed_format": False}
_BOOKED = {"engine": -1, "mbps": 0.0, "extra_route_ms": 0.0, "legs": 0, "placed_at": -math.inf}


@dataclass(frozen=True, eq=False)
class Reservations:
    """For the players and legs of one epoch."""

    engine: Ints  # (P,) -1 if it has none
    mbps: Floats  # (P,) on its links; 0 if it has nothing that fits its legs
    extra_route_ms: Floats  # (P,) by which it may be beyond the latency bound
    leg_share: Floats  # (L,) of those Mbit/s
    path_share: Floats  # (L, WIDTH) of each leg


@dataclass(frozen=True, eq=False)
class Estimate:
    snapshot: Snapshot  # with each engine where it is meant to be
    asked: Association
    paths: Paths
    booked: Reservations
    rows: Ints  # (P,) in the table
    managed: Flags  # (P,) the others are left to the platform: GEPAR knows no node or no way to their cells
    playing: Flags  # (P,)
    pinned: Flags  # (P,) it has no ENGINE lever
    self_adapting: Flags  # (P,) VEXA leaves its stream to the platform, so no limit will be kept to
    any_bit_rate: Flags  # (P,)
    fixed_format: Flags  # (P,)
    placed_at: Floats  # (P,)
    afresh: bool  # the network has changed, or this is the first epoch


class Estimator:
    def __init__(self, directory: Directory, params: GeparParams) -> None:
        self._directory, self._params = directory, params
        self.table = PlayerTable(**_FROM_THE_PLATFORM, **_BOOKED)
        self._for: tuple[object, ...] = ()  # the network and the video that the paths are for
        self._leg_keys: Ints = np.zeros(0, np.int64)  # of the last epoch, rising
        self._leg_share, self._path_share = np.zeros(0), np.zeros((0, WIDTH))

    @property
    def has_links(self) -> bool:
        """With no transport network, every node reaches every cell at once, and there are no flows."""
        return bool(self._directory.topology and self._directory.topology.links)

    def on_platform(self, update: PlatformUpdate) -> None:
        """Call after the directory has applied it."""
        known, table = self._directory.players, self.table
        afresh = update.full or update.video is not None
        named = table.ids if afresh else [*update.left, *(player.id for player in update.players)]
        table.remove([name for name in named if name not in known])
        values = {table.add(player.id): _values(player) for player in update.players if player.id in known}
        for name, column in zip(_FROM_THE_PLATFORM, zip(*values.values(), strict=True), strict=False):
            table[name][list(values)] = column

    def estimate(self, record: RadioRecord, sessions: Mapping[str, Session], changed: Collection[str]) -> Estimate:
        """`changed` names the sessions that someone else has changed."""
        directory, table, plan = self._directory, self.table, radio_plan(self._directory, record)
        snapshot, asked = plan.snapshot if self.has_links else _on_one_site(plan.snapshot), plan.association
        if afresh := self._for != (directory.network, directory.video, self.has_links):
            self._for = directory.network, directory.video, self.has_links
            self._learn_network(snapshot)
        rows = table.rows(snapshot.players.ids)
        booked = self._booked(snapshot, asked, rows)
        players = snapshot.players.ids
        if afresh or changed:
            names = sessions.keys() if afresh else changed
            for player in np.flatnonzero(np.isin(rows, table.rows(list(names)))).tolist():
                self._read_back(sessions[players[player]], player, snapshot, asked, booked)
                table["placed_at"][rows[player]] = sessions[players[player]].placed_at

        pinned = table["pinned"][rows]
        booked.engine[pinned] = snapshot.players.engine[pinned]
        detached = np.bincount(asked.leg_player, ~self._attached[asked.leg_cell], len(rows)) > 0
        return Estimate(
            snapshot=replace(snapshot, players=replace(snapshot.players, engine=booked.engine)),
            asked=asked,
            paths=self._paths,
            booked=booked,
            rows=rows,
            managed=~detached & ~(pinned & (booked.engine < 0)) & bool(directory.nodes),
            playing=table["playing"][rows],
            pinned=pinned,
            self_adapting=_left_to_the_platform(record)[plan.rows],
            any_bit_rate=table["any_bit_rate"][rows],
            fixed_format=table["fixed_format"][rows],
            placed_at=table["placed_at"][rows],
            afresh=afresh,
        )

    def keep(self, now: float, estimate: Estimate, booked: Reservations) -> None:
        """For the next epoch."""
        table, rows, asked = self.table, estimate.rows, estimate.asked
        table["mbps"][:] = 0.0  # the room of a player who is not in this epoch may have been given away
        table["engine"][rows], table["mbps"][rows], table["legs"][rows] = (
            booked.engine,
            booked.mbps,
            np.diff(asked.leg_start),
        )
        table["extra_route_ms"][rows] = booked.extra_route_ms
        table["placed_at"][rows[(booked.engine != estimate.booked.engine) & (booked.engine >= 0)]] = now
        keys = _leg_keys(asked, rows)
        order = np.argsort(keys)
        self._leg_keys, self._leg_share, self._path_share = (
            keys[order],
            booked.leg_share[order],
            booked.path_share[order],
        )

    def _learn_network(self, snapshot: Snapshot) -> None:
        directory = self._directory
        assert directory.topology is not None, "not ready"
        self._paths = candidate_paths(snapshot, self._params)
        self.path_names = PathNames(self._paths, snapshot.sites)
        sites = {site for link in directory.topology.links for site in (link.a, link.b)}
        sites.update(node.site for node in directory.nodes.values())
        self._attached = np.array([cell.site in sites or not self.has_links for cell in directory.topology.cells])
        self.table["mbps"][:] = self.table["extra_route_ms"][:] = 0.0  # nodes and paths have new numbers

    def _booked(self, snapshot: Snapshot, asked: Association, rows: Ints) -> Reservations:
        """A player with no booking starts from where the platform has its engine."""
        table, keys, owner = self.table, _leg_keys(asked, rows), asked.leg_player
        mbps, leg_share, path_share = table["mbps"][rows], np.zeros(len(keys)), np.zeros((len(keys), WIDTH))
        engine = np.where(mbps > 0, table["engine"][rows], snapshot.players.engine)
        found = np.zeros(len(keys), np.bool_)
        if len(self._leg_keys):
            old = np.searchsorted(self._leg_keys, keys).clip(max=len(self._leg_keys) - 1)
            found = (self._leg_keys[old] == keys) & (mbps[owner] > 0)
            leg_share, path_share = self._leg_share[old] * found, self._path_share[old]
            path_share[~found] = 0.0
        legs = np.diff(asked.leg_start)
        same_legs = (np.bincount(owner, found, len(rows)) == legs) & (table["legs"][rows] == legs)
        return Reservations(engine, mbps * same_legs, table["extra_route_ms"][rows], leg_share, path_share)

    def _read_back(
        self, session: Session, player: int, snapshot: Snapshot, asked: Association, booked: Reservations
    ) -> None:
        network, legs = self._directory.network, slice(asked.leg_start[player], asked.leg_start[player + 1])
        node = booked.engine[player] = network.node_index.get(session.node, -1)
        booked.mbps[player] = booked.leg_share[legs] = booked.path_share[legs] = 0.0
        if node < 0:
            return
        leg_of = {network.cells.ids[asked.leg_cell[leg]]: leg for leg in range(legs.start, legs.stop)}
        mbps, whole = sum(route.mbps for route in session.routes), True
        for route in session.routes:
            leg = leg_of.get(route.cell)
            rank = (
                None
                if leg is None
                else self.path_names.rank(node, snapshot.cells.site[asked.leg_cell[leg]], route.sites)
            )
            if leg is None or rank is None:
                whole = False
                continue
            booked.leg_share[leg] += route.mbps / mbps
            booked.path_share[leg, rank] = route.share
        booked.mbps[player] = mbps * (whole and booked.leg_share[legs].all())


def _values(player: Player) -> tuple[bool, ...]:
    """In the order of `_FROM_THE_PLATFORM`."""
    levers = player.levers
    return player.playing, Lever.ENGINE not in levers, Lever.BIT_RATE in levers, Lever.FORMAT not in levers


def _left_to_the_platform(record: RadioRecord) -> Flags:
    if LEFT_TO_THE_PLATFORM not in record.why:
        return np.zeros(len(record.why), np.bool_)
    return np.fromiter(map(LEFT_TO_THE_PLATFORM.__eq__, record.why), np.bool_, len(record.why))


def _leg_keys(association: Association, rows: Ints) -> Ints:
    return rows[association.leg_player] << 32 | association.leg_cell


def _on_one_site(snapshot: Snapshot) -> Snapshot:
    cells, nodes = snapshot.cells, snapshot.nodes
    return replace(
        snapshot,
        sites=("",),
        cells=replace(cells, site=np.zeros_like(cells.site)),
        nodes=replace(nodes, site=np.zeros_like(nodes.site)),
    )
