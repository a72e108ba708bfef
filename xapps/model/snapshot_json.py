"""Parsed JSON to a snapshot, and back. The schema checks each field alone; this module checks how they relate."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from xapps.arrays import Floats, Ints, row_of_entry, row_starts
from xapps.model.documents import SMALLEST_NUMBER, VERSION, index_of, looked_up, numbered, validated, wrong
from xapps.model.parallel_links import joined
from xapps.model.snapshot import RESOURCES, Cells, Coverage, Links, Nodes, Players, Scenes, Snapshot, Video
from xapps.model.snapshot_schema import (
    MAX_CELL_SLOTS,
    MAX_NODE_SITES,
    CellFields,
    LinkFields,
    NodeFields,
    PlayerFields,
    SnapshotFields,
)

_ROUNDED_SHARES = 1.02  # shares written to two decimals may add up to a little over 1


def snapshot_from_json(document: object) -> Snapshot:
    """Raises InputError, naming the field and the value."""
    fields = validated(SnapshotFields, document, "snapshot")
    named = [cell["site"] for cell in fields["cells"]] + [node["site"] for node in fields["nodes"]]
    named += [site for link in fields["links"] for site in (link["a"], link["b"])]
    sites = index_of(dict.fromkeys(named))
    _check_size(fields, len(sites))
    video, cells, nodes = _video(fields), _cells(fields["cells"], sites), _nodes(fields["nodes"], sites)
    players = _players(fields["players"], video, nodes, fields["frame_rates"])
    return Snapshot(
        video=video,
        sites=tuple(sites),
        cells=cells,
        nodes=nodes,
        links=_links(fields["links"], sites),
        players=players,
        coverage=_coverage(fields["players"], cells),
        scenes=_scenes(fields["players"], video.pixels[players.min_resolution] / video.pixels[0]),
        slots_per_second=round(fields["slots_per_second"]),
        max_legs=round(fields["max_legs"]),
        max_load=fields["max_load"],
        migration_cost=fields["migration_cost"],
        tdd_pattern=fields.get("tdd_pattern", "D"),
    )


def _check_size(fields: SnapshotFields, sites: int) -> None:
    for key, product, size, limit in (
        ("cells", "slots_per_second", len(fields["cells"]) * round(fields["slots_per_second"]), MAX_CELL_SLOTS),
        ("nodes", "sites", len(fields["nodes"]) * sites, MAX_NODE_SITES),
    ):
        if size > limit:
            raise wrong([key], f"{key} × {product} should be at most {limit:,}", size)


def _floats(rows: Sequence[Mapping[str, Any]], key: str, absent: float | None = None) -> Floats:
    return np.array([row.get(key, absent) for row in rows], np.float64)


def _sites(rows: Sequence[Mapping[str, Any]], key: str, sites: dict[str, int]) -> Ints:
    return np.array([sites[row[key]] for row in rows], np.int64)


def _video(fields: SnapshotFields) -> Video:
    numbered((row["name"] for row in fields["resolutions"]), ["resolutions"], "name")
    rising = sorted(fields["resolutions"], key=lambda row: (row["pixels"], row["quality"]))
    rates = fields["frame_rates"]
    for position, rate in enumerate(rates):
        if rate in rates[:position]:
            raise wrong(["frame_rates", position], "duplicate frame rate", rate)
    return Video(
        resolution_names=tuple(row["name"] for row in rising),
        pixels=_floats(rising, "pixels"),
        quality=_floats(rising, "quality"),
        frame_rates=np.array(sorted(set(map(_whole_rate, rates))), np.int64),
        bits_per_pixel=fields["bits_per_pixel"],
        air_budget_ms=fields["air_budget_ms"],
        max_latency_ms=fields["max_latency_ms"],
    )


def _whole_rate(rate: float) -> int:
    """A plan repeats every second, so a display of 95.9 Hz is driven at 96."""
    return math.floor(rate + 0.5)


def _top_rates(max_fps: Floats, rates: list[float]) -> Ints:
    """A headset that reaches a rate as it is written also reaches it once rounded up."""
    top = max_fps.astype(np.int64)
    for rate in rates:
        top = np.where(max_fps >= rate, np.maximum(top, _whole_rate(rate)), top)
    return top


def _cells(rows: list[CellFields], sites: dict[str, int]) -> Cells:
    ids = tuple(numbered((row["id"] for row in rows), ["cells"]))
    prbs = _floats(rows, "prbs").round().astype(np.int64)
    return Cells(ids, _sites(rows, "site", sites), prbs, _floats(rows, "reserved", 0.0))


def _nodes(rows: list[NodeFields], sites: dict[str, int]) -> Nodes:
    def by_resource(tables: Sequence[Mapping[str, Any]]) -> Floats:
        return np.column_stack([_floats(tables, resource) for resource in RESOURCES])

    return Nodes(
        ids=tuple(numbered((row["id"] for row in rows), ["nodes"])),
        site=_sites(rows, "site", sites),
        render_rate=_floats(rows, "render_rate"),
        fixed_cost=_floats(rows, "fixed_cost"),
        capacity=by_resource([row["capacity"] for row in rows]),
        unit_cost=by_resource([row["unit_cost"] for row in rows]),
    )


def _links(rows: list[LinkFields], sites: dict[str, int]) -> Links:
    for position, row in enumerate(rows):
        if row["a"] == row["b"]:
            raise wrong(["links", position, "b"], "a link must join two different sites", row["b"])
    merged = joined((row["a"], row["b"], row["mbps"], row["latency_ms"]) for row in rows)
    rows = [LinkFields(a=a, b=b, mbps=mbps, latency_ms=latency_ms) for a, b, mbps, latency_ms in merged]
    return Links(_sites(rows, "a", sites), _sites(rows, "b", sites), _floats(rows, "mbps"), _floats(rows, "latency_ms"))


def _players(rows: list[PlayerFields], video: Video, nodes: Nodes, rates: list[float]) -> Players:
    def references(key: str, index: dict[str, int], kind: str) -> Ints:
        names: list[Any] = [row.get(key) for row in rows]
        found = [-1 if n is None else looked_up(index, n, kind, "players", p, key) for p, n in enumerate(names)]
        return np.array(found, np.int64)

    lowest = references("min_resolution", index_of(video.resolution_names), "resolution")
    highest = references("max_resolution", index_of(video.resolution_names), "resolution")
    for player in np.flatnonzero(video.pixels[highest] < video.pixels[lowest]).tolist():
        raise wrong(["players", player, "max_resolution"], "is below min_resolution", rows[player]["max_resolution"])
    return Players(
        ids=tuple(numbered((row["id"] for row in rows), ["players"])),
        performance=np.array([row["mode"] == "performance" for row in rows], np.bool_),
        min_resolution=lowest,
        max_resolution=np.maximum(highest, lowest),
        max_fps=_top_rates(_floats(rows, "max_fps"), rates),
        cpu=_floats(rows, "cpu"),
        ram=_floats(rows, "ram"),
        engine=references("engine", index_of(nodes.ids), "node"),
        phase_ms=_floats(rows, "phase_ms"),
    )


def _coverage(rows: list[PlayerFields], cells: Cells) -> Coverage:
    index = index_of(cells.ids)
    listed = [row["bits_per_prb"] for row in rows]
    named = ((player, name) for player, names in enumerate(listed) for name in names)
    cell = np.array([looked_up(index, name, "cell", "players", p, "bits_per_prb") for p, name in named], np.int64)
    bits = np.array([value for table in listed for value in table.values()], np.float64)
    owner = row_of_entry(row_starts([len(table) for table in listed]))
    order = np.lexsort((cell, owner))  # so that the order of keys in the file cannot change the plan
    heard = order[bits[order] >= SMALLEST_NUMBER]
    return Coverage(row_starts(np.bincount(owner[heard], minlength=len(rows))), cell[heard], bits[heard])


def _scenes(rows: list[PlayerFields], most_that_fits: Floats) -> Scenes:
    """`most_that_fits` is the total share that each player's lowest frame holds at the lowest resolution."""
    views = [row.get("objects", []) for row in rows]
    ids = [
        name for p, view in enumerate(views) for name in numbered((o["id"] for o in view), ["players", p, "objects"])
    ]
    items = [item for view in views for item in view]
    scenes = Scenes(
        row_starts([len(view) for view in views]), tuple(ids), _floats(items, "share"), _floats(items, "attention")
    )
    total = np.bincount(row_of_entry(scenes.start), scenes.share, len(rows))
    for player in np.flatnonzero(total > np.minimum(most_that_fits * (1 + 1e-6), _ROUNDED_SHARES)).tolist():
        raise wrong(["players", player, "objects"], "shares must add up to at most 1", round(total[player], 7))
    return scenes


def snapshot_to_json(snapshot: Snapshot) -> dict[str, Any]:
    """Optional fields are written only where they say something."""
    video, sites, cells, nodes, links = snapshot.video, snapshot.sites, snapshot.cells, snapshot.nodes, snapshot.links
    return {
        "version": VERSION,
        "slots_per_second": snapshot.slots_per_second,
        **({"tdd_pattern": snapshot.tdd_pattern} if snapshot.tdd_pattern != "D" else {}),
        "max_legs": snapshot.max_legs,
        "max_load": snapshot.max_load,
        "bits_per_pixel": video.bits_per_pixel,
        "air_budget_ms": video.air_budget_ms,
        "max_latency_ms": video.max_latency_ms,
        "migration_cost": snapshot.migration_cost,
        "resolutions": [
            {"name": name, "pixels": float(video.pixels[r]), "quality": float(video.quality[r])}
            for r, name in enumerate(video.resolution_names)
        ],
        "frame_rates": video.frame_rates.tolist(),
        "cells": [
            {"id": name, "site": sites[cells.site[c]], "prbs": int(cells.prbs[c])}
            | ({"reserved": float(cells.reserved[c])} if cells.reserved[c] else {})
            for c, name in enumerate(cells.ids)
        ],
        "nodes": [
            {
                "id": name,
                "site": sites[nodes.site[n]],
                "render_rate": float(nodes.render_rate[n]),
                "fixed_cost": float(nodes.fixed_cost[n]),
                "capacity": dict(zip(RESOURCES, nodes.capacity[n].tolist(), strict=True)),
                "unit_cost": dict(zip(RESOURCES, nodes.unit_cost[n].tolist(), strict=True)),
            }
            for n, name in enumerate(nodes.ids)
        ],
        "links": [
            {"a": sites[a], "b": sites[b], "mbps": float(mbps), "latency_ms": float(latency_ms)}
            for a, b, mbps, latency_ms in zip(links.a, links.b, links.mbps, links.latency_ms, strict=True)
        ],
        "players": [_player_to_json(snapshot, player) for player in range(len(snapshot.players.ids))],
    }


def _player_to_json(snapshot: Snapshot, player: int) -> dict[str, Any]:
    players, coverage, scenes = snapshot.players, snapshot.coverage, snapshot.scenes
    row: dict[str, Any] = {
        "id": players.ids[player],
        "mode": "performance" if players.performance[player] else "quality",
        "min_resolution": snapshot.video.resolution_names[players.min_resolution[player]],
        "max_resolution": snapshot.video.resolution_names[players.max_resolution[player]],
        "max_fps": int(players.max_fps[player]),
        "cpu": float(players.cpu[player]),
        "ram": float(players.ram[player]),
        "bits_per_prb": {
            snapshot.cells.ids[coverage.cell[entry]]: float(coverage.bits_per_prb[entry])
            for entry in range(coverage.start[player], coverage.start[player + 1])
        },
    }
    if players.engine[player] >= 0:
        row["engine"] = snapshot.nodes.ids[players.engine[player]]
    if not math.isnan(players.phase_ms[player]):
        row["phase_ms"] = float(players.phase_ms[player])
    if view := range(scenes.start[player], scenes.start[player + 1]):
        row["objects"] = [
            {"id": scenes.ids[item], "share": float(scenes.share[item]), "attention": float(scenes.attention[item])}
            for item in view
        ]
    return row
