"""The one statement of a valid plan, for every algorithm of every stage.

Each stage has a function that lists the constraints it breaks, and `violations` joins them. A frame that misses the
air budget does not make a plan invalid: `Figures.late_players` counts those.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xapps.arrays import Flags, Floats, Ints, row_of_entry
from xapps.model.air import TOLERANCE
from xapps.model.hosting import link_load_mbps, node_load, path_latency_ms
from xapps.model.ladder import ladders
from xapps.model.latency import rendering_ms, routing_ms
from xapps.model.plan import Association, Placement, Plan, Schedule
from xapps.model.snapshot import RESOURCES, Snapshot

_Subject = Callable[[int], str]


@dataclass(frozen=True)
class Violation:
    subject: str  # such as "player p3" or "cell c1"
    rule: str
    used: float | None = None  # these two are given if the rule is a limit
    limit: float | None = None

    @property
    def excess(self) -> float:
        """By how much the limit is exceeded, as a share of it; 0 if the rule is not a limit."""
        if self.used is None or self.limit is None:
            return 0.0
        return self.used / self.limit - 1 if self.limit else np.inf

    def __str__(self) -> str:
        amounts = "" if self.used is None else f": {self.used:,.7g} against {self.limit:,.7g} ({self.excess:.2%} over)"
        return f"{self.subject}: {self.rule}{amounts}"


def violations(snapshot: Snapshot, plan: Plan) -> list[Violation]:
    return [
        *association_violations(snapshot, plan.association),
        *placement_violations(snapshot, plan.association, plan.placement),
        *object_violations(snapshot, plan.association, plan.object_resolution),
        *schedule_violations(snapshot, plan.association, plan.schedule),
    ]


def association_violations(snapshot: Snapshot, association: Association) -> Iterator[Violation]:
    player, leg, cell = _subjects(snapshot, association)
    admitted, owner, count = association.admitted, association.leg_player, len(association.step)
    listed = np.isin(np.arange(count), list(association.refusals))
    yield from _broken(admitted == listed, player, "must be either served or refused with a reason")

    rungs = ladders(snapshot.video, snapshot.players)
    rung = np.arange(count), association.step.clip(0, rungs.fps.shape[1] - 1)
    same_format = (rungs.resolution[rung] == association.resolution) & (rungs.fps[rung] == association.fps)
    off_ladder = admitted & ~(same_format & (association.step < rungs.steps))
    yield from _broken(off_ladder, player, "its resolution and frame rate are not a step of its ladder")

    legs = np.diff(association.leg_start)
    yield from _broken(admitted != (legs > 0), player, "must have a leg if served, and none if refused")
    yield from _exceeded(legs, snapshot.max_legs, player, "legs exceed max_legs")
    pair = owner * len(snapshot.cells.ids) + association.leg_cell
    repeated = ~np.isin(np.arange(len(pair)), np.unique(pair, return_index=True)[1])
    yield from _broken(repeated, leg, "the cell is listed twice")
    yield from _broken(_not_shares(owner, association.leg_share, count) & (legs > 0), player, f"leg {_SHARES}")

    bits_per_prb = heard_bits_per_prb(snapshot, owner, association.leg_cell)
    load_bps = association.leg_share * association.load_bps(snapshot.video)[owner] * (bits_per_prb > 0)
    yield from _broken(bits_per_prb == 0, leg, "the player does not hear this cell")
    yield from _exceeded(load_bps, association.leg_prbs * bits_per_prb, leg, "bit/s exceed what the quota carries")
    used = np.bincount(association.leg_cell, association.leg_prbs, len(snapshot.cells.ids))
    yield from _exceeded(used, snapshot.prb_budget, cell, "quotas exceed the PRB budget")


def placement_violations(snapshot: Snapshot, association: Association, placement: Placement) -> Iterator[Violation]:
    player, leg, _ = _subjects(snapshot, association)
    video, nodes, links, sites = snapshot.video, snapshot.nodes, snapshot.links, snapshot.sites
    hosted = placement.engine >= 0
    yield from _broken(association.admitted & ~hosted, player, "its engine is on no node")

    owner, route_leg = association.leg_player, row_of_entry(placement.route_start)
    unshared = _not_shares(route_leg, placement.route_share, len(owner))
    yield from _broken(unshared & hosted[owner], leg, f"path {_SHARES}")
    first = placement.path_sites[placement.path_start[placement.route_path]]
    last = placement.path_sites[placement.path_start[placement.route_path + 1] - 1]
    astray = first != np.append(nodes.site, -1)[placement.engine[owner[route_leg]]]
    astray |= last != snapshot.cells.site[association.leg_cell[route_leg]]
    astray |= np.isinf(path_latency_ms(snapshot, placement)[placement.route_path])
    yield from _broken(astray, lambda r: leg(route_leg[r]), "a path must follow links from the engine to the cell")

    latency_ms = routing_ms(snapshot, association, placement) + rendering_ms(snapshot, association, placement)
    latency_ms = np.where(hosted & np.isfinite(latency_ms), latency_ms + video.air_budget_ms, 0)
    rule = "rendering, routing and the air budget exceed max_latency_ms"
    yield from _exceeded(latency_ms, video.max_latency_ms, player, rule, TOLERANCE / video.max_latency_ms)

    load = node_load(snapshot, association, placement)
    for column, resource in enumerate(RESOURCES):
        rule = f"{resource} exceeds capacity"
        yield from _exceeded(load[:, column], nodes.capacity[:, column], lambda n: f"node {nodes.ids[n]}", rule)
    source, sink = np.append(links.a, links.b), np.append(links.b, links.a)
    yield from _exceeded(
        link_load_mbps(snapshot, association, placement),
        np.tile(links.mbps, 2),
        lambda direction: f"link {sites[source[direction]]} to {sites[sink[direction]]}",
        "Mbit/s exceed capacity",
    )


def object_violations(snapshot: Snapshot, association: Association, object_resolution: Ints) -> Iterator[Violation]:
    player, _, _ = _subjects(snapshot, association)
    scenes, pixels = snapshot.scenes, snapshot.video.pixels
    owner = row_of_entry(scenes.start)

    def item(entry: int) -> str:
        return f"{player(owner[entry])}, object {scenes.ids[entry]}"

    shown = association.admitted[owner]
    yield from _broken(shown & (object_resolution < 0), item, "has no resolution")
    chosen = pixels[object_resolution] * (shown & (object_resolution >= 0))
    yield from _exceeded(chosen, pixels[snapshot.players.max_resolution[owner]], item, "pixels exceed the headset's")
    total = np.bincount(owner, scenes.share * chosen, len(association.step))
    yield from _exceeded(total, pixels[association.resolution], player, "its objects' pixels exceed the frame's")


def schedule_violations(snapshot: Snapshot, association: Association, schedule: Schedule) -> Iterator[Violation]:
    player, leg, cell = _subjects(snapshot, association)
    slots, phase_ms, admitted = snapshot.slots_per_second, schedule.phase_ms, association.admitted
    yield from _broken(
        admitted & ~((phase_ms >= 0) & (phase_ms < 1e3)), player, "phase_ms must be from 0 to under 1000"
    )
    yield from _broken(
        admitted & (np.abs(phase_ms - snapshot.players.phase_ms) >= TOLERANCE), player, "its phase is fixed"
    )

    run_leg, legs = row_of_entry(schedule.run_start), len(association.leg_cell)
    odd = (schedule.run_slot < 0) | (schedule.run_slot + schedule.run_length > slots)
    odd |= (schedule.run_prbs < 1) | (schedule.run_length < 1)
    yield from _broken(np.bincount(run_leg, odd, legs) > 0, leg, "a grant must be of 1 PRB or more, within the second")
    granted = np.bincount(run_leg, schedule.run_prbs * schedule.run_length, legs)
    yield from _broken(granted != association.leg_prbs, leg, "grants must add up to the quota")

    busy, row = np.unique(association.leg_cell, return_inverse=True)
    grid = _slot_prbs(schedule, row[run_leg], len(busy), slots)
    uplink = np.resize([kind == "U" for kind in snapshot.tdd_pattern], slots)
    yield from _broken(grid[:, uplink].sum(axis=1) > 0, lambda b: cell(busy[b]), "an uplink slot is granted")
    yield from _exceeded(grid.max(axis=1), snapshot.cells.prbs[busy], lambda b: cell(busy[b]), "a slot is overbooked")


def heard_bits_per_prb(snapshot: Snapshot, players: Ints, cells: Ints) -> Floats:
    """What the snapshot gives for each pair of player and cell; 0 if the player does not hear the cell."""
    coverage, count = snapshot.coverage, len(snapshot.cells.ids)
    known = np.append(row_of_entry(coverage.start) * count + coverage.cell, np.iinfo(np.int64).max)
    order, wanted = np.argsort(known), players * count + cells
    entry = order[np.searchsorted(known[order], wanted)]
    return np.where(known[entry] == wanted, np.append(coverage.bits_per_prb, 0.0)[entry], 0.0)


def _slot_prbs(schedule: Schedule, run_row: Ints, rows: int, slots: int) -> Ints:
    """(rows, slots) the PRBs granted in each slot, each run adding to its own row."""
    edges = np.zeros((rows, slots + 1), np.int64)
    np.add.at(edges, (run_row, schedule.run_slot.clip(0, slots)), schedule.run_prbs)
    np.add.at(edges, (run_row, (schedule.run_slot + schedule.run_length).clip(0, slots)), -schedule.run_prbs)
    return edges.cumsum(axis=1)[:, :-1]


_SHARES = "shares must be above zero and add up to 1"


def _not_shares(row: Ints, share: Floats, rows: int) -> Flags:
    wrong: Flags = ~(np.abs(np.bincount(row, share, rows) - 1) < TOLERANCE) | (np.bincount(row, share <= 0, rows) > 0)
    return wrong


def _subjects(snapshot: Snapshot, association: Association) -> tuple[_Subject, _Subject, _Subject]:
    """How to name a player, a leg and a cell."""
    owner, players, cells = association.leg_player, snapshot.players.ids, snapshot.cells.ids
    return (
        lambda player: f"player {players[player]}",
        lambda leg: f"player {players[owner[leg]]} on cell {cells[association.leg_cell[leg]]}",
        lambda cell: f"cell {cells[cell]}",
    )


def _broken(where: Flags, subject: _Subject, rule: str) -> Iterator[Violation]:
    return (Violation(subject(index), rule) for index in np.flatnonzero(where).tolist())


def _exceeded(
    used: ArrayLike, limit: ArrayLike, subject: _Subject, rule: str, tolerance: float = TOLERANCE
) -> Iterator[Violation]:
    amounts, limits = np.broadcast_arrays(used, limit)
    for index in np.flatnonzero(amounts > limits * (1 + tolerance)).tolist():
        yield Violation(subject(index), rule, float(amounts[index]), float(limits[index]))
