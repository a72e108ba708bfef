"""Why one player got what it got."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from xapps.arrays import Floats, Ints
from xapps.model.air import AirTimes
from xapps.model.hosting import demand
from xapps.model.latency import latency
from xapps.model.plan import Plan
from xapps.model.snapshot import Snapshot
from xapps.vexa.algorithms.options import NO_OPTIONS
from xapps.vexa.algorithms.problem import Problem, pose


def explain(snapshot: Snapshot, plan: Plan, air: AirTimes, player: int) -> list[str]:
    association = plan.association
    used = np.bincount(association.leg_cell, association.leg_prbs, len(snapshot.cells.ids))
    problem = pose(snapshot, NO_OPTIONS)
    case = _Case(snapshot, plan, problem, player, problem.budget - used.astype(np.int64))
    if not association.admitted[player]:
        return [f"{snapshot.players.ids[player]} is refused: {association.refusals[player]}.", *case.cells()]
    return [*case.stream(), *case.cells(), *case.hosting(), *case.timing(air), *case.objects()]


@dataclass(frozen=True, eq=False)
class _Case:
    snapshot: Snapshot
    plan: Plan
    problem: Problem
    player: int
    spare_prbs: Ints  # (C,) a second

    def stream(self) -> Iterator[str]:
        players, ladders, step = self.snapshot.players, self.problem.ladders, self._step
        mode = "performance" if players.performance[self.player] else "quality"
        steps = ladders.steps[self.player]
        yield (
            f"{players.ids[self.player]} gets {self._format(step)}: step {step + 1} of {steps} in {mode} mode, "
            f"stream utility {ladders.qoe[self.player, step]:.2f}."
        )
        if step + 1 == steps:
            yield "That is the best its headset can show."
        else:
            yield f"Not {self._format(step + 1)}: {self.plan.lowered.get(self.player) or self._why_no_higher()}."

    def cells(self) -> Iterator[str]:
        association = self.plan.association
        legs = {association.leg_cell[leg]: leg for leg in self._legs}
        for cell, bits in sorted(zip(*self._heard, strict=True), key=lambda pair: -pair[1]):
            if (leg := legs.get(cell)) is None:
                use = f"unused; a whole stream would take {self._prbs(max(self._step, 0), bits):,} PRB/s"
            else:
                use = f"carries {association.leg_share[leg]:.0%} in {association.leg_prbs[leg]:,} PRB/s"
            spare = f"{self.spare_prbs[cell]:,.0f} of {self.problem.budget[cell]:,} spare"
            yield f"  Cell {self.snapshot.cells.ids[cell]} ({bits:,.0f} bits a PRB, {spare}): {use}"

    def hosting(self) -> Iterator[str]:
        nodes, placement = self.snapshot.nodes, self.plan.placement
        node, before = placement.engine[self.player], self.snapshot.players.engine[self.player]
        usage = nodes.unit_cost @ demand(self.snapshot, self.plan.association)[self.player]
        verb = "starts on" if before < 0 else "stays on" if before == node else f"moves from {nodes.ids[before]} to"
        yield (
            f"Its engine {verb} {nodes.ids[node]}, where its usage costs {usage[node]:.3f}; "
            f"{np.count_nonzero(usage < usage[node])} of {len(usage)} nodes would charge less."
        )
        for leg in self._legs:
            for route in range(placement.route_start[leg], placement.route_start[leg + 1]):
                sites = " > ".join(self.snapshot.sites[site] for site in placement.sites_of(route))
                share = placement.route_share[route] * self.plan.association.leg_share[leg]
                yield f"  Path {sites}: carries {share:.0%}"

    def timing(self, air: AirTimes) -> Iterator[str]:
        terms = latency(self.snapshot, self.plan.association, self.plan.placement, air).of(self.player)
        fixed = "" if math.isnan(self.snapshot.players.phase_ms[self.player]) else "fixed "
        yield f"Latency is {sum(terms.values()):.2f} ms: " + ", ".join(f"{k} {ms:.2f}" for k, ms in terms.items()) + "."
        yield (
            f"At a {fixed}phase of {self.plan.schedule.phase_ms[self.player]:.2f} ms, a frame is in the air for "
            f"{air.mean_ms[self.player]:.2f} ms on average and {air.worst_ms[self.player]:.2f} at worst, "
            f"of {self.snapshot.video.air_budget_ms:g} allowed."
        )

    def objects(self) -> Iterator[str]:
        scenes, names = self.snapshot.scenes, self.snapshot.video.resolution_names
        view = range(scenes.start[self.player], scenes.start[self.player + 1])
        for item in sorted(view, key=lambda item: -scenes.attention[item]):
            yield (
                f"  Object {scenes.ids[item]} (attention {scenes.attention[item]:g}, "
                f"{scenes.share[item]:.1%} of the frame): {names[self.plan.object_resolution[item]]}"
            )

    def _why_no_higher(self) -> str:
        """In the market's terms where there are prices, and otherwise by what the cells have to spare."""
        step, (cells, bits), price = self._step, self._heard, self.plan.association.cell_price
        in_time = np.sort(self.problem.burst_prbs[cells] * bits)[-self.snapshot.max_legs :].sum()
        if in_time < self.problem.frame_bits[self.player, step + 1]:
            return "its signal is too weak to send such a frame well within the air budget"
        load_bps, qoe = self.problem.ladders.load_bps[self.player], self.problem.ladders.qoe[self.player]
        extra_prbs, gain = (load_bps[step + 1] - load_bps[step]) / bits, qoe[step + 1] - qoe[step]
        charge = extra_prbs * price[cells]
        best = charge.argmin() if charge.all() else (extra_prbs - self.spare_prbs[cells]).argmin()
        name, spare = self.snapshot.cells.ids[cells[best]], self.spare_prbs[cells[best]]
        trade = f"it would gain {gain:.2f} in stream utility and take {extra_prbs[best]:,.0f} more PRB/s of cell {name}"
        if charge[best] >= gain:
            return f"{trade}, which are worth {charge[best]:.2f} to other players"
        if spare < extra_prbs[best]:
            return f"{trade}, which has {spare:,.0f} to spare"
        return f"{trade}, which has room, but the planner found no legs that would send it in time"

    def _format(self, step: int) -> str:
        ladders = self.problem.ladders
        resolution = self.snapshot.video.resolution_names[ladders.resolution[self.player, step]]
        return f"{resolution} at {ladders.fps[self.player, step]} fps"

    def _prbs(self, step: int, bits_per_prb: float) -> int:
        return math.ceil(min(float(self.problem.ladders.load_bps[self.player, step]) / float(bits_per_prb), 1e15))

    @property
    def _step(self) -> int:
        return int(self.plan.association.step[self.player])

    @property
    def _legs(self) -> range:
        return range(*self.plan.association.leg_start[self.player : self.player + 2])

    @property
    def _heard(self) -> tuple[Ints, Floats]:
        coverage = self.snapshot.coverage
        entries = slice(*coverage.start[self.player : self.player + 2])
        return coverage.cell[entries], coverage.bits_per_prb[entries]
