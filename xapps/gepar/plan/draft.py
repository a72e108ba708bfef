"""A plan in the making, and how the algorithm is asked to place some of its players in the room that the rest leave."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from xapps.arrays import Flags, Floats, Ints, row_starts
from xapps.gepar import algorithms
from xapps.gepar.algorithms import Hosting, Options, Placer
from xapps.gepar.estimate import Estimate, Reservations
from xapps.model.hosting import Cost, cost_of, demand, load_by_node
from xapps.model.ladder import ladders
from xapps.model.plan import Association
from xapps.model.snapshot import Coverage, Scenes, Snapshot

_Columns = TypeVar("_Columns")

_OPTIONS_BY_PLAYER = (
    "move_cost", "barred", "pinned", "least_pixels", "spare_route_ms", "extra_route_ms",
    "any_bit_rate", "fixed_format", "playing",
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class Draft:
    estimate: Estimate
    granted: Association  # with all of the epoch's legs, also those of players who are refused
    booked: Reservations
    limits: dict[int, str]  # why the algorithm gave each of these players less than it was asked to
    prices: Floats | None = None  # the algorithm's

    @cached_property
    def hosting(self) -> Hosting:
        snapshot, paths = self.estimate.snapshot, self.estimate.paths
        return Hosting(snapshot, paths, self.granted, self.booked.engine, self.booked.path_share)

    @cached_property
    def mbps(self) -> Floats:
        """(P,) as granted."""
        return self.granted.load_bps(self.estimate.snapshot.video) / 1e6

    @cached_property
    def needs(self) -> Floats:
        """(P, 4)"""
        return demand(self.estimate.snapshot, self.granted)

    @cached_property
    def node_load(self) -> Floats:
        """(N, 4)"""
        return load_by_node(self.needs, self.booked.engine, len(self.estimate.snapshot.nodes.ids))

    @property
    def moved(self) -> Flags:
        """(P,) whose engine migrates."""
        before, after = self.estimate.booked.engine, self.booked.engine
        moved: Flags = (before >= 0) & (after >= 0) & (before != after)
        return moved

    def cost(self, snapshot: Snapshot) -> Cost:
        return cost_of(snapshot, self.booked.engine, self.node_load)

    def reserved_on_links(self, who: Flags | bool = True) -> Floats:
        """(2 K,) Mbit/s"""
        return self.hosting.link_load_mbps((self.booked.mbps * who)[self.granted.leg_player] * self.booked.leg_share)

    def without(self, who: Flags) -> "Draft":
        """With nothing booked for these players."""
        booked, legs = self.booked, who[self.granted.leg_player]
        freed = replace(
            booked,
            engine=np.where(who, -1, booked.engine),
            mbps=booked.mbps * ~who,
            path_share=np.where(legs[:, None], 0.0, booked.path_share),
        )
        return replace(self, booked=freed)

    def solved(self, placer: Placer, snapshot: Snapshot, asked: Association, who: Flags, options: Options) -> "Draft":
        """With these players placed anew. `snapshot` has the limits and costs to plan with. Raises InvalidAnswer."""
        players, legs = np.flatnonzero(who), np.flatnonzero(who[asked.leg_player])
        own = {name: column[players] for name in _OPTIONS_BY_PLAYER if (column := getattr(options, name)) is not None}
        options = replace(options, **own, held_rank=self.estimate.booked.path_share[legs].argmax(axis=1))
        part = _only(self._room_left(snapshot, who), players)
        hosting = algorithms.place(placer, part, _streams(asked, players, legs), self.estimate.paths, options)
        algorithms.check_limits(hosting, options)

        given, bit_rate_bps = hosting.association, hosting.association.load_bps(snapshot.video)
        path_share = np.zeros((len(legs), hosting.path_share.shape[1]))
        path_share[given.admitted.repeat(np.diff(asked.leg_start)[players])] = hosting.path_share
        formats = {"step": given.step, "resolution": given.resolution, "fps": given.fps, "bit_rate_bps": bit_rate_bps}
        extra_ms = own.get("extra_route_ms", 0.0)
        booked = _with(self.booked, players, engine=hosting.engine, mbps=bit_rate_bps / 1e6, extra_route_ms=extra_ms)
        limits = {player: why for player, why in self.limits.items() if not who[player]}
        return Draft(
            estimate=self.estimate,
            granted=_with(self.granted, players, **formats),
            booked=_with(booked, legs, leg_share=asked.leg_share[legs], path_share=path_share),
            limits=limits | {int(players[row]): why for row, why in hosting.limits.items()},
            prices=hosting.prices if self.prices is None else self.prices,
        )

    def _room_left(self, snapshot: Snapshot, who: Flags) -> Snapshot:
        """A snapshot's link has one capacity, so that is what its busier direction has left."""
        nodes, links = snapshot.nodes, snapshot.links
        others = np.where(who, -1, self.booked.engine)
        if (others < 0).all():
            return snapshot
        in_use = np.bincount(others + 1, minlength=len(nodes.ids) + 1)[1:] > 0
        capacity = (nodes.capacity - load_by_node(self.needs, others, len(nodes.ids))).clip(min=0)
        reserved = self.reserved_on_links(~who).reshape(2, -1).max(axis=0)
        return replace(
            snapshot,
            nodes=replace(nodes, capacity=capacity, fixed_cost=nodes.fixed_cost * ~in_use),
            links=replace(links, mbps=(links.mbps - reserved).clip(min=0)),
        )


def capped(estimate: Estimate, asked: Association, max_mbps: Floats) -> Association:
    """With no bit rate above `max_mbps`, and no format above the lowest that carries it. A cap of 0 refuses."""
    snapshot, asked_bps = estimate.snapshot, asked.load_bps(estimate.snapshot.video)
    nominal_bps = snapshot.video.nominal_bps(asked.resolution, asked.fps)
    rows = np.flatnonzero(np.maximum(asked_bps, nominal_bps) > 1e6 * max_mbps * (1 + 1e-9))
    if not len(rows):
        return asked
    ladder, max_bps = ladders(snapshot.video, _only(snapshot, rows).players), 1e6 * max_mbps[rows]
    step = np.minimum((ladder.load_bps < max_bps[:, None] * (1 - 1e-9)).sum(axis=1), asked.step[rows])
    lower = (step < asked.step[rows]) & ~estimate.fixed_format[rows]
    at = np.flatnonzero(lower), step[lower]
    asked = _with(asked, rows[lower], step=step[lower], resolution=ladder.resolution[at], fps=ladder.fps[at])
    asked = _with(asked, rows[max_bps == 0], step=-1, resolution=-1, fps=0)
    return _with(asked, rows, bit_rate_bps=np.where(asked_bps[rows] > max_bps * (1 + 1e-9), max_bps, asked_bps[rows]))


def _with(columns: _Columns, rows: Ints, **values: Any) -> _Columns:
    """A copy, in which these rows of the named columns have other values."""
    changed = {name: getattr(columns, name).copy() for name in values}
    for name, column in changed.items():
        column[rows] = values[name]
    return replace(columns, **changed)  # type: ignore[type-var]


def _only(snapshot: Snapshot, rows: Ints) -> Snapshot:
    players, start = snapshot.players, np.zeros(len(rows) + 1, np.int64)
    columns = {each.name: getattr(players, each.name)[rows] for each in fields(players) if each.name != "ids"}
    return replace(
        snapshot,
        players=replace(players, ids=tuple(map(players.ids.__getitem__, rows.tolist())), **columns),
        coverage=Coverage(start, np.zeros(0, np.int64), np.zeros(0)),
        scenes=Scenes(start, (), np.zeros(0), np.zeros(0)),
    )


def _streams(asked: Association, players: Ints, legs: Ints) -> Association:
    by_player = {name: getattr(asked, name)[players] for name in ("step", "resolution", "fps", "bit_rate_bps")}
    by_leg = {name: getattr(asked, name)[legs] for name in ("leg_cell", "leg_share", "leg_prbs", "leg_bits_per_prb")}
    return replace(asked, leg_start=row_starts(np.diff(asked.leg_start)[players]), **by_player, **by_leg)
