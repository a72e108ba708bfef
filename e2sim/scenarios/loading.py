"""Reads a scenario, and checks all that can be checked before it runs: values, names, and the files it points to."""

import copy
import re
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from e2sim.scenarios.attachment import attached
from e2sim.scenarios.events import Event
from e2sim.scenarios.fields import as_name, require_distinct
from e2sim.scenarios.graphml import read_graphml
from e2sim.scenarios.layout import Layout, lay_out
from e2sim.scenarios.places import in_metres, with_cell_table
from e2sim.scenarios.schema import Scenario
from xapps.errors import InputError
from xapps.files import read_yaml, suggestion, validated
from xapps.model.snapshot_schema import MAX_NODES

BUNDLED = ("town", "stadium", "city", "light", "crowded", "background", "cars", "cloud-only", "one-cell", "paper")

_FILE_KEYS = (
    "cells.file",
    "transport.graph.file",
    "video.trace",
    "players.headsets",
    "players.games",
    "players.ratings",
    "players.fcd.file",
)


def load_scenario(
    name_or_path: str | Path, *, players: int | None = None, overrides: Mapping[str, object] | None = None
) -> Scenario:
    """A bundled scenario or a file. `overrides` replaces values by dotted key, such as `radio.scheduler`."""
    path = _bundled(str(name_or_path)) if name_or_path in BUNDLED else Path(name_or_path)
    if not path.exists():
        raise InputError(f"{name_or_path}: no such file, and the bundled scenarios are {', '.join(BUNDLED)}")
    document = read_yaml(path)
    if not isinstance(document, dict):
        raise InputError(f"{name_or_path}: a scenario is a mapping with keys such as `cells` and `players`")
    document.setdefault("name", as_name(path.stem) or "scenario")
    _find_files_beside(document, path.parent)
    changes = dict(overrides or {}) | ({} if players is None else {"players.count": players})
    return parse_scenario(document, changes, source=str(name_or_path))


def parse_scenario(
    document: Mapping[str, Any], overrides: Mapping[str, object] | None = None, source: str = "scenario"
) -> Scenario:
    document = copy.deepcopy(dict(document))
    if (base := document.pop("based_on", None)) is not None:
        document = _merged(_base_document(base, source), document)
    for key, value in (overrides or {}).items():
        *parents, last = key.split(".")
        section = document
        for parent in parents:
            section = section.setdefault(parent, {})
            if not isinstance(section, dict):
                raise InputError(f"{source}: {key}: cannot be set, because {parent} is not a section")
        section[last] = value
    scenario = validated(Scenario, document, source)
    _read_files(scenario)
    scenario, graph = with_cell_table(scenario), scenario.transport.graph
    network = graph and read_graphml(graph)
    try:
        scenario = in_metres(attached(scenario, graph, network) if graph and network else scenario)
        _check_links(scenario)
        layout = lay_out(scenario)
        _check_network(layout)
        _check_video(scenario)
        _check_players(scenario)
        for index, event in enumerate(scenario.events):
            check_event(event, layout, f"events[{index}]")
    except ValueError as error:
        raise InputError(f"{source}: {error}") from None
    return scenario


def _bundled(name: str) -> Path:
    return Path(__file__).with_name(f"{name}.yaml")


def _base_document(name: object, source: str) -> dict[str, Any]:
    if name not in BUNDLED:
        raise InputError(f"{source}: based_on: {name!r:.60} is not one of {', '.join(BUNDLED)}")
    document: Any = read_yaml(_bundled(str(name)))
    return _merged(_base_document(document.pop("based_on"), source) if "based_on" in document else {}, document)


def _merged(base: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """Sections are merged key by key. Lists are replaced whole."""
    sections = {key for key in base.keys() & changes.keys() if type(base[key]) is type(changes[key]) is dict}
    return base | changes | {key: _merged(base[key], changes[key]) for key in sections}


def check_event(event: Event, layout: Layout, field: str) -> None:
    if event.cell is not None and layout.find_cell(event.cell) is None:
        hint = suggestion(event.cell, layout.names)
        raise InputError(f"{field}.cell: {event.cell!r} is not among cells 1 to {len(layout.places)}{hint}")
    if event.node is not None:
        _require_known(f"{field}.node", event.node, [node.id for node in layout.nodes])
    if event.link is not None and not any({link.a, link.b} == set(event.link) for link in layout.topology.links):
        raise InputError(f"{field}.link: no link joins {event.link[0]!r} and {event.link[1]!r}")


def _find_files_beside(document: dict[str, Any], folder: Path) -> None:
    for key in _FILE_KEYS:
        *parents, last = key.split(".")
        section: Any = document
        for parent in parents:
            section = section.get(parent) if isinstance(section, dict) else None
        if isinstance(section, dict) and isinstance(section.get(last), str):
            section[last] = str(folder / section[last])


def _require_known(field: str, name: str, known: Collection[str]) -> None:
    if name not in known:
        raise InputError(f"{field}: {name!r} is unknown{suggestion(name, known)}")


def _check_links(scenario: Scenario) -> None:
    for index, link in enumerate(scenario.transport.links):
        if link.a == link.b:
            raise InputError(f"transport.links[{index}]: joins {link.a!r} to itself")
    if not scenario.transport.links:
        for site in scenario.cells.sites:
            if re.fullmatch(r"cloud|hub\d+", site):
                raise InputError(f"cells: the site {site!r} is one of the generated transport network; rename it")


def _check_network(layout: Layout) -> None:
    links = layout.topology.links
    if len(layout.nodes) > MAX_NODES:
        raise InputError(f"compute.nodes: these make {len(layout.nodes):,} nodes, and the limit is {MAX_NODES:,}")
    require_distinct("compute.nodes: the node", [node.id for node in layout.nodes])
    for node in layout.nodes:
        _require_known(f"compute.nodes: the site of {node.id!r}", node.site, layout.sites)
    joined = {site for link in links for site in (link.a, link.b)} | {node.site for node in layout.nodes}
    for cell in layout.topology.cells:
        if cell.site not in joined:
            raise InputError(f"transport.links: no link reaches {cell.site!r}, the site of cell {cell.gnb_id}")


def _check_video(scenario: Scenario) -> None:
    video, fixed = scenario.video, scenario.players.fixed_quality
    _require_known("video.min_resolution", video.min_resolution, video.names)
    if fixed:
        _require_known("players.fixed_quality.resolution", fixed.resolution, video.names)
        if fixed.fps not in video.frame_rates:
            raise InputError(f"players.fixed_quality.fps: {fixed.fps} is not among {list(video.frame_rates)}")
    for index, player in enumerate(scenario.players.listed):
        if player.max_resolution:
            streams = video.names[video.names.index(video.min_resolution) :]
            _require_known(f"players.listed[{index}].max_resolution", player.max_resolution, streams)


def _check_players(scenario: Scenario) -> None:
    players = scenario.players
    recorded = players.fcd.recording.tracks if players.fcd else {}

    def is_unlisted(name: str) -> bool:
        return name in recorded or bool(players.count and re.fullmatch(r"p\d+", name))

    for index, player in enumerate(players.listed):
        if is_unlisted(player.id):
            raise InputError(f"players.listed[{index}].id: {player.id!r} is kept for an unlisted player")
    listed = {player.id for player in players.listed}
    for index, event in enumerate(scenario.events):
        if event.player is not None and not is_unlisted(event.player):
            _require_known(f"events[{index}].player", event.player, listed)


def _read_files(scenario: Scenario) -> None:
    """Each is kept once read, so a bad file is reported now and a good one is read once."""
    players = scenario.players
    _ = players.catalogue, players.rated, players.fcd and players.fcd.recording, scenario.video.recorded
