"""Seeded planning problems, for tests and benchmarks.

Cells stand on a square grid, in rings of ten. Each ring has edge nodes and two uplinks to a ring of regional hubs,
and the hubs reach one distant cloud. Players are scattered evenly or crowd around hot spots, and hear the nearest
cells through a log-distance path loss with shadowing.

    generate(150)                              # a town in physical units
    generate(1200, "paper", seed=3)            # the paper's network, in the paper's accounting
    generate(300, "mixed", max_legs=2)         # any field of a Recipe may be overridden
"""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.random import Generator

from xapps.arrays import Floats, row_of_entry, row_starts
from xapps.model.snapshot import Cells, Coverage, Links, Nodes, Players, Scenes, Snapshot, Video

_SLOTS_PER_SECOND = 2000
_RING = 10  # cells
_MOVING = 0.5  # share of players
_CIRCUIT_RADIUS = 0.5  # cell spacings
_CIRCUIT_S = 150  # for one lap: about 10 m/s if cells are 500 m apart
_PER_EYE = {
    "540p": (960, 540),
    "720p": (1280, 720),
    "1080p": (1920, 1080),
    "2K": (2560, 1440),
    "3K": (3200, 1800),
    "4K": (3840, 2160),
}
_PLAYER_ALLOWANCE = np.array([5e8, 2500, 10, 60])  # what a node provides for each player it is sized for
_CLOUD_UNIT_COST = np.array([6e-10, 2e-5, 4e-3, 1e-3])


@dataclass(frozen=True)
class Recipe:
    players_per_cell: float = 15
    cells: int | None = None  # a fixed number instead
    cell_prbs: tuple[int, ...] = (273,)  # each cell draws one
    crowded: float = 0.4  # share of players around hot spots
    max_legs: int = 3
    max_load: float = 0.85
    tdd_pattern: str = "D"
    resolutions: tuple[str, ...] = tuple(_PER_EYE)
    quality: tuple[float, ...] | None = None  # of each resolution; by default in proportion to its pixels
    floors: tuple[str, ...] = ("1080p",)  # each player draws its min_resolution
    frame_rates: tuple[int, ...] = (60, 72, 90, 120)
    bits_per_pixel: float = 0.1
    air_budget_ms: float = 10
    max_latency_ms: float = 25
    performance: float = 0.35  # share of players in performance mode
    fixed_phases: float = 0.0  # share of players whose render phase cannot be moved
    placed: float = 0.5  # share of players whose engine is already on a node
    unheard: float = 0.0  # share of players that hear no cell
    link_scale: float = 1.0  # of every link's capacity
    node_scale: float = 1.0  # of every node's capacity
    cut_links: float = 0.0  # share of links that are missing
    paper_accounting: bool = False  # one PRB carries a whole second of 360 kHz, as in the paper's equation 13
    elapsed_s: float = 0.0  # the same players this much later, some having driven on


_PAPER_NETWORK = Recipe(
    cells=10,
    cell_prbs=(16,),  # what 70% background traffic leaves of 56
    max_load=1.0,
    resolutions=("1080p", "2K", "4K"),
    quality=(1, 2, 3),
    frame_rates=(30, 60, 120),
    bits_per_pixel=0.25,
    air_budget_ms=30,
    max_latency_ms=1000,
    performance=0.05,
    link_scale=30,
    node_scale=2,
    paper_accounting=True,
)

FAMILIES = {
    "town": Recipe(),
    "paper": _PAPER_NETWORK,
    "mixed": Recipe(cell_prbs=(51, 106, 162, 273), players_per_cell=8),
    "one-leg": Recipe(max_legs=1, players_per_cell=12),
    "two-legs": Recipe(max_legs=2),
    "fixed-phases": Recipe(fixed_phases=0.5),
    "other-ladders": Recipe(
        quality=(1, 1.5, 3, 3.3, 6, 7), floors=("540p", "720p", "1080p"), frame_rates=(45, 60, 80, 144)
    ),
    "tdd": Recipe(tdd_pattern="DDDSU", players_per_cell=12),
    "thin-links": Recipe(link_scale=0.25),
    "small-nodes": Recipe(node_scale=0.35),
    "overload": Recipe(players_per_cell=45, crowded=0.6),
    "disconnected": Recipe(unheard=0.1, cut_links=0.45),
}


def generate(players: int, family: str = "town", seed: int = 0, **changes: Any) -> Snapshot:
    """The same arguments give the same snapshot."""
    recipe = replace(FAMILIES[family], **changes)
    rng = np.random.default_rng(seed)
    count = max(2, round(players / recipe.players_per_cell)) if recipe.cells is None else recipe.cells
    cells = Cells(_names("c", count), np.arange(count), rng.choice(recipe.cell_prbs, count), np.zeros(count))
    hubs = max(2, count // (2 * _RING))
    video, nodes = _video(recipe), _nodes(recipe, rng, players, count, hubs)
    return Snapshot(
        video=video,
        sites=(*_names("s", count), *_names("hub", hubs), "cloud"),
        cells=cells,
        nodes=nodes,
        links=_links(recipe, rng, count, hubs),
        players=_players(recipe, rng, players, len(nodes.ids)),
        coverage=_coverage(recipe, rng, players, count),
        scenes=_scenes(rng, players),
        slots_per_second=_SLOTS_PER_SECOND,
        max_legs=recipe.max_legs,
        max_load=recipe.max_load,
        migration_cost=0.1,
        tdd_pattern=recipe.tdd_pattern,
    )


def _names(prefix: str, count: int) -> tuple[str, ...]:
    return tuple(f"{prefix}{number}" for number in range(count))


def _video(recipe: Recipe) -> Video:
    pixels = np.array([2.0 * math.prod(_PER_EYE[name]) for name in recipe.resolutions])
    return Video(
        resolution_names=recipe.resolutions,
        pixels=pixels,
        quality=pixels / pixels[0] if recipe.quality is None else np.array(recipe.quality, np.float64),
        frame_rates=np.array(recipe.frame_rates, np.int64),
        bits_per_pixel=recipe.bits_per_pixel,
        air_budget_ms=recipe.air_budget_ms,
        max_latency_ms=recipe.max_latency_ms,
    )


def _nodes(recipe: Recipe, rng: Generator, players: int, cells: int, hubs: int) -> Nodes:
    """The cloud is cheapest and could hold everyone; the regional tier holds half, and the dear edge all."""
    edge_sites = np.arange(0, cells, _RING // 2)
    edges = len(edge_sites)
    tier = np.repeat([0, 1, 2], [1, hubs, edges])
    seats = np.maximum(players * np.array([1, 0.5 / hubs, 1 / max(edges, 1)]), 4)[tier]
    price = np.array([1, 1.45, 1.7])[tier] * rng.uniform(0.95, 1.05, len(tier))
    return Nodes(
        ids=("cloud", *_names("regional", hubs), *_names("edge", edges)),
        site=np.concatenate([[cells + hubs], cells + np.arange(hubs), edge_sites]),
        render_rate=np.full(len(tier), 2e9),
        fixed_cost=np.array([2.0, 3.0, 2.0])[tier],
        capacity=recipe.node_scale * seats[:, None] * _PLAYER_ALLOWANCE,
        unit_cost=price[:, None] * _CLOUD_UNIT_COST,
    )


def _links(recipe: Recipe, rng: Generator, cells: int, hubs: int) -> Links:
    joined: dict[tuple[int, int], tuple[float, float]] = {}

    def join(a: int, b: int, mbps: float, low_ms: float, high_ms: float) -> None:
        if a != b and rng.random() >= recipe.cut_links:
            joined[min(a, b), max(a, b)] = (mbps * recipe.link_scale, round(rng.uniform(low_ms, high_ms), 2))

    for number, first in enumerate(range(0, cells, _RING)):
        ring = range(first, min(first + _RING, cells))
        for place, site in enumerate(ring):
            join(site, ring[(place + 1) % len(ring)], 2500, 0.2, 0.6)
        for side, site in enumerate((ring[len(ring) // 4], ring[3 * len(ring) // 4])):
            join(site, cells + (number // 2 + side) % hubs, 3000, 1, 2.5)
    for hub in range(hubs):
        join(cells + hub, cells + (hub + 1) % hubs, 40_000, 1, 2.5)
        join(cells + hub, cells + hubs, 12_000, 6, 9)
    ends = np.array(list(joined), np.int64).reshape(-1, 2).T.copy()
    figures = np.array(list(joined.values()), np.float64).reshape(-1, 2).T.copy()
    return Links(ends[0], ends[1], figures[0], figures[1])


def _players(recipe: Recipe, rng: Generator, count: int, nodes: int) -> Players:
    lowest = rng.choice([recipe.resolutions.index(name) for name in recipe.floors], count)
    below_best = rng.choice(4, count, p=[0.3, 0.4, 0.25, 0.05])
    return Players(
        ids=_names("p", count),
        performance=rng.random(count) < recipe.performance,
        min_resolution=lowest,
        max_resolution=np.maximum(len(recipe.resolutions) - 1 - below_best, lowest),
        max_fps=rng.choice([72, 80, 90, 120, 144], count, p=[0.02, 0.06, 0.12, 0.65, 0.15]),
        cpu=rng.choice([1000.0, 2000.0, 4000.0], count),
        ram=rng.choice([3.0, 8.0, 16.0], count),
        engine=np.where(rng.random(count) < recipe.placed, rng.integers(nodes, size=count), -1),
        phase_ms=np.where(rng.random(count) < recipe.fixed_phases, rng.uniform(0, 16, count).round(2), np.nan),
    )


def _positions(recipe: Recipe, rng: Generator, players: int, cells: int, columns: int) -> Floats:
    """(P, 2) in cell spacings."""

    def anywhere(count: int) -> Floats:
        centre = np.column_stack(np.divmod(rng.integers(cells, size=count), columns))
        return np.asarray(centre + rng.uniform(-0.5, 0.5, (count, 2)))

    hot_spots = anywhere(max(1, cells // 4))
    in_crowd = hot_spots[rng.integers(len(hot_spots), size=players)] + rng.normal(0, 0.35, (players, 2))
    return np.where(rng.random((players, 1)) < recipe.crowded, in_crowd, anywhere(players))


def _driven(recipe: Recipe, rng: Generator, players: int) -> Floats:
    """(P, 2) how far each player is from where it started. Those who move go round a circle."""
    start, moving = rng.uniform(0, 2 * math.pi, players), rng.random(players) < _MOVING
    now = start + moving * 2 * math.pi * recipe.elapsed_s / _CIRCUIT_S
    return np.asarray(_CIRCUIT_RADIUS * np.column_stack([np.cos(now) - np.cos(start), np.sin(now) - np.sin(start)]))


def _coverage(recipe: Recipe, rng: Generator, players: int, cells: int) -> Coverage:
    if not cells:
        return Coverage(np.zeros(players + 1, np.int64), np.zeros(0, np.int64), np.zeros(0))
    columns = math.ceil(math.sqrt(cells))
    position = _positions(recipe, rng, players, cells, columns) + _driven(recipe, rng.spawn(1)[0], players)
    around = np.array([(down, across) for down in (-1, 0, 1) for across in (-1, 0, 1)])
    near = position.round().clip(0, [(cells - 1) // columns, columns - 1]).astype(np.int64)[:, None] + around
    cell = near[..., 0] * columns + near[..., 1]
    exists = (near >= 0).all(axis=2) & (near[..., 1] < columns) & (cell < cells)
    distance = np.linalg.norm(near - position[:, None], axis=2).clip(min=0.05)
    sinr_db = np.where(exists, 6 - 35 * np.log10(distance) + rng.normal(0, 4, distance.shape), -99)
    best_db = sinr_db.max(axis=1, keepdims=True)
    sinr_db += (8 - best_db).clip(min=0)  # nobody is sold a game where there is no usable signal
    heard = exists & (sinr_db > np.maximum(best_db - 18, 0)) & (rng.random((players, 1)) >= recipe.unheard)
    shannon = np.log2(1 + 10 ** (sinr_db[heard] / 10))
    two_layers = 2 * 144 * np.minimum(0.9 * shannon, 7.4)  # 144 data symbols in a PRB, at up to 256-QAM
    bits_per_prb = 360e3 * shannon if recipe.paper_accounting else two_layers
    return Coverage(row_starts(heard.sum(axis=1)), cell[heard], bits_per_prb.round())


def _scenes(rng: Generator, players: int) -> Scenes:
    start = row_starts(rng.integers(3, 10, players))
    owner = row_of_entry(start)
    size = rng.gamma(0.6, size=len(owner)) + 1e-3
    share = np.floor(1e6 * size / np.bincount(owner, size)[owner]) / 1e6
    ids = tuple(map(str, (np.arange(len(owner)) - start[owner]).tolist()))
    return Scenes(start, ids, share, rng.integers(1, 6, len(owner)).astype(np.float64))
