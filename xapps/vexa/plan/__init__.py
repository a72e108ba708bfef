"""Step 2, plan: from the estimate and the policy to a problem, and from an algorithm's answer to targets."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from xapps.arrays import Flags, Floats, Ints, row_starts
from xapps.e2.values import AddSecondary, Capabilities, Handover, PrbQuota
from xapps.loop.directory import Directory
from xapps.loop.platform import Lever
from xapps.model.ladder import ladders, step_of
from xapps.model.snapshot import Coverage, Snapshot
from xapps.vexa.algorithms import ALGORITHMS
from xapps.vexa.algorithms.checked import checked_answer
from xapps.vexa.algorithms.options import Options, Running
from xapps.vexa.estimate import Estimate
from xapps.vexa.params import OFF, VexaParams
from xapps.vexa.plan import streams, targets
from xapps.vexa.plan.mobility import Links, open_links, second_links
from xapps.vexa.players import Players, same_cells
from xapps.vexa.policy import VexaPolicy


@dataclass(frozen=True, eq=False)
class Epoch:
    """What a plan is made from."""

    number: int
    now: float
    directory: Directory
    nodes: Mapping[str, Capabilities]
    policy: VexaPolicy
    estimate: Estimate
    seen: Flags  # (P,) reported lately; the others keep their last target
    rate_scale: float  # below 1 under an AMPS policy that tightens the air budget


@dataclass(frozen=True, eq=False)
class CellPlan:
    """Each is (C,)."""

    price: Floats
    reserved: Floats  # the share of PRBs taken off `max_load`: other traffic, and what delays have shown to be too much


class Planner:
    def __init__(self, params: VexaParams) -> None:
        self._params = params
        self._algorithm = None if params.algorithm == OFF else ALGORITHMS.load(params.algorithm)
        self.cells = CellPlan(np.zeros(0), np.zeros(0))
        self.snapshot: Snapshot | None = None  # the last problem, with every link that its players hear

    def plan(self, epoch: Epoch, players: Players) -> None:
        """Set the `want_` columns of the players that were seen. Raises InvalidAnswer, and then they are unchanged."""
        now, estimate, params = epoch.now, epoch.estimate, epoch.policy.applied_to(self._params)
        cells = epoch.directory.network.cells.ids
        everyone = epoch.directory.snapshot(epoch.directory.player_columns(players.ids))
        barred = np.isin(cells, epoch.policy.barred_cells) if epoch.policy.barred_cells else np.zeros(len(cells), bool)
        handover, leg, quota = (_offering(kind.kind, cells, epoch.nodes) for kind in (Handover, AddSecondary, PrbQuota))
        steers_traffic = quota & (params.quotas != "never")  # without quotas, a weak leg gets as much as it can carry
        links = open_links(now, players, estimate, params, barred, handover, leg & steers_traffic)
        managed = epoch.seen & _can_be_managed(now, players, estimate, params) & (self._algorithm is not None)
        rows, left = np.flatnonzero(managed), np.flatnonzero(epoch.seen & ~managed)
        base = replace(everyone, max_legs=params.max_legs, max_load=params.max_load)
        taken = targets.load_beside_main_legs(players, managed, base)
        lowest_load = taken + _lowest_load(players, managed, estimate, links, base, params)
        reserved = params.max_load - estimate.capacity.budget(params.max_load, lowest_load)
        before = players.want_cell.copy(), players.want_resolution.copy(), players.want_fps.copy()

        streams.note_pictures(players, estimate.delivery, base.video, params)
        self.cells = CellPlan(np.zeros(len(cells)), reserved)
        if self._algorithm is not None:
            snapshot = _part(base, rows, reserved + taken, _coverage(players, estimate, links.usable, rows))
            options, bounds = _options(epoch, players, rows, links, snapshot, params)
            answer = checked_answer(self._algorithm, snapshot, options)
            targets.follow_answer(
                now, players, rows, snapshot, options, bounds, answer, estimate, links, epoch.rate_scale
            )
            self.cells = CellPlan(answer.cell_price, reserved)
        targets.describe(players, left, base, estimate)
        players.managed[epoch.seen], players.planned[epoch.seen] = managed[epoch.seen], True

        single = managed & links.can_split & (players.want_cell[:, 0] >= 0) & (players.want_cell[:, 1] < 0)
        offloaded = players.playing & (players.want_cell[:, 0] != players.cell[:, 0])
        rows = np.flatnonzero(single & (offloaded | (now < players.moving_until)))
        targets.add_second_legs(
            now, players, rows, second_links(now, players, rows, estimate, links, params), estimate, params
        )
        targets.set_quotas(players, base, params)

        changed = ~same_cells(before[0], players.want_cell)
        changed |= (before[1] != players.want_resolution) | (before[2] != players.want_fps)
        players.asked_in_epoch[changed] = epoch.number
        self.snapshot = _part(base, slice(None), reserved, _coverage(players, estimate, estimate.heard, slice(None)))


def _can_be_managed(now: float, players: Players, estimate: Estimate, params: VexaParams) -> Flags:
    """Without a lever or a measurement that can be believed, a player is left to the platform.

    A stream whose bit rate cannot be set cannot be handed back either, so VEXA takes it only on firmer evidence.
    """
    cell, any_rate = players.cell[:, 0], players.has(Lever.BIT_RATE)
    measured, has_sinr = ~np.isnan(players.log_efficiency), ~np.isnan(players.link_sinr_db).all(axis=1)
    starting = now < players.playing_since + params.unmeasured_ms / 1e3
    on_trial = (starting | players.refused) & (any_rate | has_sinr)
    known = estimate.trust.usable[cell] & (measured | on_trial)
    takes_over = any_rate | has_sinr | estimate.trust.confirmed[cell]
    kept = ~any_rate & players.stream_is_ours
    return (any_rate | players.has(Lever.FORMAT)) & ((known & takes_over) | kept)


def _lowest_load(
    players: Players, managed: Flags, estimate: Estimate, links: Links, everyone: Snapshot, params: VexaParams
) -> Floats:
    """(C,) the share of each cell that would admit all who are in it, at their lowest rates."""
    video, cells = everyone.video, everyone.cells
    nominal_bps = video.nominal_bps(everyone.players.min_resolution, video.frame_rates[:1])
    bps = np.where(players.has(Lever.BIT_RATE), params.min_mbps * 1e6, nominal_bps)
    main = (players.link_cell == links.main_cell[:, None]) & managed[:, None]
    frame_rounding = video.frame_rates[0]  # an algorithm may give whole PRBs a frame
    prbs = np.bincount(
        players.link_cell[main], (bps[:, None] / estimate.bits_per_prb)[main] + frame_rounding, len(cells.ids)
    )
    load: Floats = (
        prbs / np.maximum(cells.prbs * everyone.downlink_slots_per_second, 1) / (1 - params.admission_headroom)
    )
    return load


def _options(
    epoch: Epoch, players: Players, rows: Ints, links: Links, snapshot: Snapshot, params: VexaParams
) -> tuple[Options, streams.Bounds]:
    video, priorities, estimate = snapshot.video, epoch.policy.priorities, epoch.estimate
    ladder, floor_bps = ladders(video, snapshot.players), streams.floor_bps(video, params)
    resolution, fps = players.resolution[rows], players.fps[rows]
    step = np.where(resolution >= 0, step_of(video, snapshot.players, resolution, fps), -1)
    bounds = streams.bounds(
        epoch.now,
        players,
        rows,
        ladder,
        step,
        params,
        floor_bps,
        (estimate.bits_per_prb * links.usable)[rows].max(axis=1, initial=1),
    )

    coverage, usable = snapshot.coverage, links.usable[rows]
    caution = np.where(epoch.now < players.moving_until[rows], params.moving_burst, 1).repeat(np.diff(coverage.start))
    budget_share = video.air_budget_ms / 1e3 * np.maximum(fps, video.frame_rates[0])  # of the time between two frames
    free_prbs = estimate.capacity.free * snapshot.cells.prbs * snapshot.downlink_slots_per_second
    whole_budget_bps = budget_share.repeat(np.diff(coverage.start)) * free_prbs[coverage.cell] * coverage.bits_per_prb
    running = Running(
        params=params,
        admitted=(resolution >= 0) | players.playing[rows],
        step=step,
        cell=links.main_cell[rows],
        bit_rate_bps=players.bit_rate_bps[rows] / epoch.rate_scale,
        any_rate=players.has(Lever.BIT_RATE)[rows],
        min_bps=bounds.min_bps,
        max_bps=bounds.max_bps,
        floor_bps=bounds.floor_bps,
        floor_bonus=streams.floor_bonus(players, rows, bounds.floor_bps, params),
        link_max_bps=params.burst_share * caution * whole_budget_bps,
        link_floor_max_bps=params.floor_burst_share * np.sqrt(caution) * whole_budget_bps,
        move_price=links.move_price[rows][usable],
    )
    weight = np.array([priorities.get(name, 1.0) for name in snapshot.players.ids]) if priorities else None
    return Options(max_step=bounds.max_step, weight=weight, running=running), bounds


def _coverage(players: Players, estimate: Estimate, links: Flags, rows: Ints | slice) -> Coverage:
    links = links[rows]
    return Coverage(row_starts(links.sum(axis=1)), players.link_cell[rows][links], estimate.bits_per_prb[rows][links])


def _part(whole: Snapshot, rows: Ints | slice, reserved: Floats, coverage: Coverage) -> Snapshot:
    """The snapshot of some of the players."""
    players, scenes = whole.players, whole.scenes
    if not isinstance(rows, slice) and len(rows) < len(players.ids):
        columns = {name: column[rows] for name, column in vars(players).items() if name != "ids"}
        players = replace(players, ids=tuple(map(players.ids.__getitem__, rows.tolist())), **columns)
        scenes = replace(scenes, start=scenes.start[: len(rows) + 1])
    return replace(
        whole, cells=replace(whole.cells, reserved=reserved), players=players, coverage=coverage, scenes=scenes
    )


def _offering(kind: str, cells: tuple[str, ...], nodes: Mapping[str, Capabilities]) -> Flags:
    return np.array([cell in nodes and kind in nodes[cell].controls for cell in cells], np.bool_)
