"""Parsed JSON to a plan, whoever made it.

A value that makes no sense, such as an unknown id, is an input error. A plan that makes sense but breaks a constraint
is read as it stands, for the validity check to judge. Fields that we do not need are passed over, since a planner may
add its own.
"""

from typing import Annotated, Any, NotRequired

import numpy as np
from pydantic import Field
from typing_extensions import TypedDict

from xapps.arrays import Ints, row_of_entry, row_starts
from xapps.model.documents import Amount, Name, Whole, index_of, looked_up, numbered, validated, wrong
from xapps.model.ladder import step_of
from xapps.model.plan import Association, Placement, Plan, Schedule
from xapps.model.snapshot import Snapshot
from xapps.model.validity import heard_bits_per_prb

_LARGEST_COUNT = 10**12


class _Path(TypedDict):
    sites: Annotated[list[Name], Field(min_length=1)]
    share: Amount


class _Leg(TypedDict):
    cell: Name
    share: Amount
    prbs: Annotated[Whole, Field(ge=0, le=_LARGEST_COUNT)]
    paths: list[_Path]
    grants: Any  # by far the largest part, so numpy checks it


class _Served(TypedDict):
    id: Name
    resolution: Name
    fps: Annotated[Whole, Field(ge=1, le=1000)]
    engine: Name
    phase_ms: Annotated[Amount, Field(le=1e6)]
    objects: NotRequired[dict[Name, Name]]
    legs: list[_Leg]


class _Rejected(TypedDict):
    id: Name
    reason: NotRequired[str]


class _Plan(TypedDict):
    version: Whole
    solve_ms: NotRequired[dict[Name, Amount]]
    players: Annotated[list[_Served], Field(fail_fast=True)]
    rejected: NotRequired[Annotated[list[_Rejected], Field(fail_fast=True)]]


_Located = tuple[tuple[str | int, ...], _Leg]  # a leg, and where in the file it stands


def plan_from_json(snapshot: Snapshot, document: object) -> Plan:
    """Raises InputError, naming the field and the value."""
    fields = validated(_Plan, document, "plan")
    served, rejected = fields["players"], fields.get("rejected", [])
    players = _player_numbers(snapshot, [row["id"] for row in served], "players")
    refused = _player_numbers(snapshot, [row["id"] for row in rejected], "rejected")
    refusals = {player: row.get("reason", "") for player, row in zip(refused.tolist(), rejected, strict=True)}
    legs: list[_Located] = [
        (("players", row, "legs", number), leg)
        for row in np.argsort(players).tolist()
        for number, leg in enumerate(served[row]["legs"])
    ]
    nodes = index_of(snapshot.nodes.ids)
    engine = [looked_up(nodes, row["engine"], "node", "players", at, "engine") for at, row in enumerate(served)]
    phase_ms = np.zeros(len(snapshot.players.ids))
    phase_ms[players] = [row["phase_ms"] for row in served]
    grants = [_grants(*located) for located in legs]
    slot, prbs = np.vstack([np.zeros((0, 2), np.int64), *grants]).T
    return Plan(
        association=_association(snapshot, served, players, legs, refusals),
        placement=_placement(snapshot, _by_player(snapshot, players, engine, -1), legs),
        object_resolution=_objects(snapshot, served, players),
        schedule=Schedule(phase_ms, row_starts([len(pairs) for pairs in grants]), slot, np.ones_like(slot), prbs),
        solve_ms=fields.get("solve_ms", {}),
    )


def _player_numbers(snapshot: Snapshot, ids: list[str], field: str) -> Ints:
    known = index_of(snapshot.players.ids)
    listed = numbered(ids, [field])
    return np.array([looked_up(known, name, "player", field, row, "id") for name, row in listed.items()], np.int64)


def _by_player(snapshot: Snapshot, players: Ints, values: list[int], otherwise: int) -> Ints:
    column = np.full(len(snapshot.players.ids), otherwise, np.int64)
    column[players] = values
    return column


def _association(
    snapshot: Snapshot, served: list[_Served], players: Ints, legs: list[_Located], refusals: dict[int, str]
) -> Association:
    names, cells = index_of(snapshot.video.resolution_names), index_of(snapshot.cells.ids)
    given = [
        looked_up(names, row["resolution"], "resolution", "players", at, "resolution") for at, row in enumerate(served)
    ]
    resolution = _by_player(snapshot, players, given, -1)
    fps = _by_player(snapshot, players, [round(row["fps"]) for row in served], 0)
    leg_start = row_starts(_by_player(snapshot, players, [len(row["legs"]) for row in served], 0))
    leg_cell = np.array([looked_up(cells, leg["cell"], "cell", *where, "cell") for where, leg in legs], np.int64)
    return Association(
        step=np.where(resolution >= 0, step_of(snapshot.video, snapshot.players, resolution, fps), -1),
        resolution=resolution,
        fps=fps,
        leg_start=leg_start,
        leg_cell=leg_cell,
        leg_share=np.array([leg["share"] for _, leg in legs], np.float64),
        leg_prbs=np.array([round(leg["prbs"]) for _, leg in legs], np.int64),
        leg_bits_per_prb=heard_bits_per_prb(snapshot, row_of_entry(leg_start), leg_cell),
        cell_price=np.zeros(len(cells)),
        refusals=refusals,
    )


def _placement(snapshot: Snapshot, engine: Ints, legs: list[_Located]) -> Placement:
    sites = index_of(snapshot.sites)
    paths = [
        [looked_up(sites, name, "site", *where, "paths", number, "sites") for name in path["sites"]]
        for where, leg in legs
        for number, path in enumerate(leg["paths"])
    ]
    return Placement(
        engine=engine,
        route_start=row_starts([len(leg["paths"]) for _, leg in legs]),
        route_path=np.arange(len(paths)),
        route_share=np.array([path["share"] for _, leg in legs for path in leg["paths"]], np.float64),
        path_start=row_starts([len(path) for path in paths]),
        path_sites=np.array([site for path in paths for site in path], np.int64),
    )


def _objects(snapshot: Snapshot, served: list[_Served], players: Ints) -> Ints:
    scenes, names = snapshot.scenes, index_of(snapshot.video.resolution_names)
    chosen = np.full(len(scenes.ids), -1, np.int64)
    for at, (row, player) in enumerate(zip(served, players, strict=True)):
        view = {scenes.ids[item]: item for item in range(scenes.start[player], scenes.start[player + 1])}
        for name, resolution in row.get("objects", {}).items():
            item = looked_up(view, name, "object", "players", at, "objects")
            chosen[item] = looked_up(names, resolution, "resolution", "players", at, "objects", name)
    return chosen


def _grants(where: tuple[str | int, ...], leg: _Leg) -> Ints:
    """(grants, 2)"""
    grants = leg["grants"]
    if not isinstance(grants, list):
        raise wrong([*where, "grants"], "should be a list", grants)
    try:
        pairs = np.array(grants)
    except ValueError:  # ragged
        pairs = np.zeros(0)
    if not (pairs.dtype.kind == "i" and pairs.shape[1:] == (2,) and pairs.min() >= 0 and pairs.max() <= _LARGEST_COUNT):
        for number, grant in enumerate(grants):
            if not (isinstance(grant, list) and len(grant) == 2 and all(map(_is_count, grant))):
                raise wrong([*where, "grants", number], "should be [slot, PRBs], both whole and not negative", grant)
    return pairs.astype(np.int64).reshape(-1, 2)


def _is_count(value: object) -> bool:
    return isinstance(value, int | float) and 0 <= value <= _LARGEST_COUNT and value == int(value)
