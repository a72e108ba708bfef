"""One epoch's decision: who stays, who moves, and whose quality must wait.

1. A booking that still fits is left alone, or resized on its paths. The other players are placed in the room that is
   left, with engines held where they are, so that a fault is met by rerouting before anything else.
2. If that lowers someone for want of room, or moves an engine that could stay, everybody is planned again.
3. Whoever is still refused is served beyond the latency bound, if a node has room there and policy allows.
4. Now and then a review plans afresh, with a price on each migration, and is adopted only if it really is better.

A migration stalls its player, so two things look ahead. An engine is put where the formats that are worth it would be
in time, and while the audience grows, a node's fixed cost is shared with the players still to come.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from xapps.arrays import Flags, Floats, Ints
from xapps.gepar.algorithms import Options, Placer
from xapps.gepar.algorithms.hosting import OUT_OF_REACH
from xapps.gepar.estimate import Estimate
from xapps.gepar.params import GeparParams
from xapps.gepar.plan import reach
from xapps.gepar.plan.draft import Draft, capped
from xapps.gepar.plan.limits import Limits
from xapps.gepar.plan.reservations import keep_what_will_do, misfits, resized
from xapps.loop.directory import Directory
from xapps.model.plan import Association
from xapps.model.snapshot import Snapshot

DWELLING = "a higher step needs another node, and its engine may not move again so soon"
UNROUTED = "the SDN controller refuses its flow"


@dataclass(frozen=True, eq=False)
class Constraints:
    """What policy and refused calls rule out."""

    drained: Flags  # (N,)
    best_effort: bool
    barred: Ints  # (P,) a node that keeps refusing its engine, or -1
    unrouted: Flags  # (P,) the SDN controller keeps refusing its flow


class Planner:
    def __init__(self, placer: Placer, directory: Directory, params: GeparParams) -> None:
        self._placer, self._directory, self._params = placer, directory, params
        self.limits = Limits(params)
        self._prices: Floats | None = None  # of the last review
        self._review_at = -math.inf
        self._audience = 0  # at the last review

    def plan(self, now: float, estimate: Estimate, constraints: Constraints, afresh: bool) -> Draft:
        """With `afresh`, nothing is taken to fit still. Raises InvalidAnswer."""
        params = self._params
        if afresh:
            self._prices = None
            self.limits.clear()
        self.limits.start_epoch(now, estimate)
        epoch = _Epoch(self._placer, self._directory, now, estimate, constraints, self._audience, params)
        max_mbps = self.limits.max_mbps(estimate.snapshot.players.ids)
        self.limits.ceiling_mbps = epoch.ceiling_mbps
        asked = capped(estimate, estimate.asked, np.minimum(max_mbps, epoch.ceiling_mbps))
        draft, reviewed = epoch.amend(asked, afresh or not params.incremental, self._prices), False
        if params.incremental and now >= self._review_at:
            self._review_at, self._audience = now + params.review_period_ms / 1e3, len(estimate.rows)
            fresh = epoch.review(capped(estimate, self.limits.wanted(estimate), epoch.ceiling_mbps))
            self._prices = fresh.prices
            if reviewed := epoch.is_better(fresh, draft, max_mbps):
                draft = fresh
        self.limits.update(now, draft, reviewed)
        return keep_what_will_do(draft, draft.granted.resolution > epoch.in_time, params)


class _Epoch:
    def __init__(
        self,
        placer: Placer,
        directory: Directory,
        now: float,
        estimate: Estimate,
        constraints: Constraints,
        last_audience: int,
        params: GeparParams,
    ) -> None:
        self._placer, self._directory, self._params = placer, directory, params
        self._estimate, self._constraints = estimate, constraints
        self._snapshot = _with_foresight(estimate.snapshot, last_audience, params)
        self._dwelling = (estimate.placed_at > now - params.migration_dwell_ms / 1e3) & (estimate.booked.engine >= 0)
        self.in_time = reach.highest_in_time(estimate, params)
        self.ceiling_mbps = reach.format_ceiling_mbps(estimate, self.in_time, params)
        prohibitive = _prohibitive(self._snapshot)
        self._options = Options(
            params=params,
            move_cost=prohibitive * (1.0 + self._dwelling) if params.incremental else None,
            surcharge=4 * prohibitive * constraints.drained.astype(np.float64),
            barred=constraints.barred,
            pinned=estimate.pinned,
            keeps_latency_bound=not constraints.best_effort,
            any_bit_rate=estimate.any_bit_rate,
            fixed_format=estimate.fixed_format,
            playing=estimate.playing,
        )

    def amend(self, asked: Association, everybody: bool, prices: Floats | None) -> Draft:
        estimate, options = self._estimate, replace(self._options, prices=prices)
        standing = self._standing(asked)
        served, newcomers = estimate.managed & standing.granted.admitted, estimate.booked.engine < 0
        if not everybody:
            standing = resized(standing, self._params)
            unfit = misfits(standing, self._params) | reach.late(standing, self.in_time)
            unfit = served & (unfit | (standing.booked.engine == self._constraints.barred))
            if not unfit.any():
                return standing
            draft = self._place(standing, unfit, newcomers, options, estimate.booked.extra_route_ms)
            uproots = draft.moved.any() and reach.could_stay(draft, asked, options).any()
            if not (_is_short(draft) or uproots or DWELLING in draft.limits.values()):
                return draft
        draft = self._place(standing, served, newcomers, options, estimate.booked.extra_route_ms)
        return self._at_best_effort(draft, standing.granted, options)

    def review(self, wanted: Association) -> Draft:
        move_cost = np.where(self._dwelling, 2 * _prohibitive(self._snapshot), self._snapshot.migration_cost)
        standing, options = self._standing(wanted), replace(self._options, move_cost=move_cost)
        served = self._estimate.managed & standing.granted.admitted
        return self._at_best_effort(self._place(standing, served, served, options, 0.0), standing.granted, options)

    def is_better(self, fresh: Draft, held: Draft, max_mbps: Floats) -> bool:
        """It takes from nobody, and then empties drained nodes sooner, raises a limit, or saves enough."""
        hosted, restless = held.booked.engine >= 0, self._dwelling & (fresh.booked.engine != held.booked.engine)
        gained = np.where(self._estimate.managed, fresh.mbps - held.mbps * hosted, 0.0)
        if restless.any() or (gained < -1e-6).any() or (fresh.granted.step < held.granted.step)[hosted].any():
            return False
        drained = np.append(self._constraints.drained, False)
        stranded, stranded_now = (drained[draft.booked.engine].sum() for draft in (fresh, held))
        if stranded != stranded_now:
            return bool(stranded < stranded_now)
        in_time = (fresh.booked.extra_route_ms == 0) & (held.booked.extra_route_ms > 0) & hosted
        cost, cost_now = (draft.cost(self._snapshot).total for draft in (fresh, held))
        raised = gained > np.where(np.isfinite(max_mbps), max_mbps - held.mbps, 0.0) + 1e-6
        return bool(raised.any() or in_time.any()) or cost < (1 - self._params.min_saving) * cost_now

    def _standing(self, asked: Association) -> Draft:
        """The bookings as they are. A player whose flow is refused keeps the format that it has."""
        asked, limits = self._without_rises(asked, self._constraints.unrouted, UNROUTED)
        draft, idle = (
            Draft(self._estimate, asked, self._estimate.booked, limits),
            ~self._estimate.managed | ~asked.admitted,
        )
        return draft.without(idle) if idle.any() else draft

    def _place(self, base: Draft, who: Flags, rising: Flags, options: Options, extra_ms: Floats | float) -> Draft:
        """`rising` get room to rise, which is given up before anyone is lowered for it."""
        estimate, asked = self._estimate, base.granted
        options = replace(options, extra_route_ms=np.maximum(reach.lateness_ms(estimate, who, options), extra_ms))
        params, ahead = self._params, options
        rising = who & rising & (estimate.self_adapting | (params.paid_steps > 0))
        if params.look_ahead and rising.any():
            headroom = reach.headroom_pixels(estimate, self.in_time, params) * rising
            spare_ms = reach.spare_to_keep_ms(estimate, headroom, rising, params)
            ahead = replace(options, least_pixels=headroom, spare_route_ms=spare_ms)
        draft = self._solve(base, asked, who, ahead)
        if ahead is not options and _is_short(draft):
            draft, ahead = self._solve(base, asked, who, options), options
        held, waiting = self._without_rises(asked, draft.moved & self._dwelling, DWELLING)
        if waiting:
            draft = self._solve(base, held, who, ahead)
        return replace(draft, limits=base.limits | waiting | draft.limits)

    def _at_best_effort(self, draft: Draft, asked: Association, options: Options) -> Draft:
        """First on the nearest node that has room, and then on any."""
        estimate = self._estimate
        for nearest in (True, False) if self._constraints.best_effort else ():
            refused = estimate.managed & asked.admitted & (draft.booked.engine < 0)
            if not refused.any():
                break
            room = self._snapshot.nodes.capacity - draft.node_load
            extra_ms = (
                reach.lateness_ms(estimate, refused, options, room)
                if nearest
                else np.where(refused, reach.ANY_LATENCY_MS, 0.0)
            )
            if (who := refused & (extra_ms > 0)).any():
                tried = self._solve(draft, asked, who, replace(options, extra_route_ms=extra_ms))
                still_refused = {player: why for player, why in draft.limits.items() if tried.booked.engine[player] < 0}
                draft = replace(tried, limits=tried.limits | still_refused)
        return draft

    def _solve(self, base: Draft, asked: Association, who: Flags, options: Options) -> Draft:
        """A player beyond the latency bound gets its lowest format, which keeps it as near the bound as can be."""
        snapshot, late = self._snapshot, who & ~self._estimate.pinned
        late &= False if options.extra_route_ms is None else options.extra_route_ms > 0
        lowest_mbps = snapshot.video.nominal_bps(snapshot.players.min_resolution, snapshot.video.frame_rates[:1]) / 1e6
        lowered = capped(self._estimate, asked, np.where(late & ~self._estimate.fixed_format, lowest_mbps, np.inf))
        draft = base.solved(self._placer, snapshot, lowered, who, options)
        limits = dict.fromkeys(np.flatnonzero(lowered.step < asked.step).tolist(), OUT_OF_REACH)
        return replace(draft, limits=limits | draft.limits)

    def _without_rises(self, asked: Association, who: Flags, why: str) -> tuple[Association, dict[int, str]]:
        """Hold these players to the format that they have now, or to the lowest."""
        if not who.any():
            return asked, {}
        snapshot, max_mbps = self._estimate.snapshot, np.full(len(who), np.inf)
        video = snapshot.video
        for row in np.flatnonzero(who).tolist():
            player = self._directory.players[snapshot.players.ids[row]]
            resolution = self._directory.resolution_index.get(player.resolution, snapshot.players.min_resolution[row])
            max_mbps[row] = video.pixels[resolution] * video.bits_per_pixel * (player.fps or video.frame_rates[0]) / 1e6
        held = capped(self._estimate, asked, max_mbps)
        return held, dict.fromkeys(np.flatnonzero(held.step < asked.step).tolist(), why)


def _is_short(draft: Draft) -> bool:
    """Of room, as against time."""
    return any(why not in (OUT_OF_REACH, DWELLING, UNROUTED) for why in draft.limits.values())


def _with_foresight(snapshot: Snapshot, last_audience: int, params: GeparParams) -> Snapshot:
    """The limits and costs that GEPAR plans with, in place of the true ones."""
    players = max(len(snapshot.players.ids), 1)
    expected = players + params.growth_reviews * max(players - last_audience, 0)
    return replace(
        snapshot,
        links=replace(snapshot.links, mbps=snapshot.links.mbps * params.max_link_load),
        nodes=replace(snapshot.nodes, fixed_cost=snapshot.nodes.fixed_cost * players / expected),
        migration_cost=snapshot.migration_cost * params.migration_price,
    )


def _prohibitive(snapshot: Snapshot) -> float:
    """Far more than moving any engine could save."""
    nodes, players, video = snapshot.nodes, snapshot.players, snapshot.video
    pixel_rate = video.pixels[-1] * video.frame_rates[-1]
    most = pixel_rate, players.cpu.max(initial=0), players.ram.max(initial=0), pixel_rate * video.bits_per_pixel / 1e6
    dearest = np.array(most) @ nodes.unit_cost.max(axis=0, initial=0)
    return 100 * float(dearest + nodes.fixed_cost.max(initial=0) + snapshot.migration_cost) or 1.0
