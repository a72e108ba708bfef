"""A plan as JSON."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from xapps.arrays import row_of_entry, row_starts
from xapps.model.documents import VERSION
from xapps.model.latency import Latency
from xapps.model.plan import Plan, Schedule
from xapps.model.snapshot import Snapshot


def plan_to_json(snapshot: Snapshot, plan: Plan, latency: Latency) -> dict[str, Any]:
    """`players` is an iterator: a large plan has millions of grants, which are best not held as lists all at once."""
    gaps = {part: round(gap, 6) if math.isfinite(gap) else None for part, gap in plan.proven_gap.items()}
    refusals = sorted(plan.association.refusals.items())
    return {
        "version": VERSION,
        "solve_ms": {stage: round(ms, 3) for stage, ms in plan.solve_ms.items()},
        **({"proven_gap": gaps} if gaps else {}),
        "players": _players(snapshot, plan, latency),
        "rejected": [{"id": snapshot.players.ids[player], "reason": reason} for player, reason in refusals],
    }


def _players(snapshot: Snapshot, plan: Plan, latency: Latency) -> Iterator[dict[str, Any]]:
    association, scenes, names = plan.association, snapshot.scenes, snapshot.video.resolution_names
    for player in np.flatnonzero(association.admitted).tolist():
        view = range(scenes.start[player], scenes.start[player + 1])
        legs = range(association.leg_start[player], association.leg_start[player + 1])
        yield {
            "id": snapshot.players.ids[player],
            "resolution": names[association.resolution[player]],
            "fps": int(association.fps[player]),
            "engine": snapshot.nodes.ids[plan.placement.engine[player]],
            "phase_ms": float(plan.schedule.phase_ms[player]),
            "latency_ms": {term: round(ms, 4) for term, ms in latency.of(player).items()},
            "objects": {scenes.ids[item]: names[plan.object_resolution[item]] for item in view},
            "legs": [_leg(snapshot, plan, leg) for leg in legs],
        }


def _leg(snapshot: Snapshot, plan: Plan, leg: int) -> dict[str, Any]:
    association, placement = plan.association, plan.placement
    routes = range(placement.route_start[leg], placement.route_start[leg + 1])
    return {
        "cell": snapshot.cells.ids[association.leg_cell[leg]],
        "share": float(association.leg_share[leg]),
        "prbs": int(association.leg_prbs[leg]),
        "paths": [
            {
                "sites": [snapshot.sites[site] for site in placement.sites_of(route)],
                "share": float(placement.route_share[route]),
            }
            for route in routes
        ],
        "grants": _grants(plan.schedule, leg),
    }


def _grants(schedule: Schedule, leg: int) -> Any:
    runs = slice(schedule.run_start[leg], schedule.run_start[leg + 1])
    start = row_starts(schedule.run_length[runs])
    run = row_of_entry(start)
    slot = (schedule.run_slot[runs] - start[:-1])[run] + np.arange(len(run))
    return np.column_stack([slot, schedule.run_prbs[runs][run]])[np.argsort(slot, kind="stable")].tolist()
