"""The input files of "Toward Scalable VR-Cloud Gaming" (github.com/LABORA-INF-UFG/paper-GJLK-2025), as a snapshot.

One problem is spread over several files, which are found from the users' file:

    input_files/users/10_gNBs/400_users_timestamp_0.json
    input_files/gNBs/10_gNBs.json, topology/10_gNBs.json, games/400_users_games_timestamp_0.json
    input_files/Objects/<n>.json and my_rating.csv, if they are there

What the authors fix in their code and not in a file is a constant here.
"""

import re
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, Field, model_validator

from xapps.errors import InputError
from xapps.files import read_json, read_table, validated
from xapps.model.snapshot_schema import MAX_CELLS, MAX_LINKS, MAX_NODES, MAX_OBJECTS, MAX_PLAYERS

_CONSTANTS = {
    "version": 1,
    "slots_per_second": 2000,
    "max_legs": 3,
    "max_load": 1.0,
    "bits_per_pixel": 0.25,
    "air_budget_ms": 30,  # ours: the paper bounds only the whole latency
    "max_latency_ms": 1000,
    "migration_cost": 0.5,
    "resolutions": [
        {"name": "1080p", "pixels": 2 * 1920 * 1080, "quality": 1},
        {"name": "2K", "pixels": 2 * 2560 * 1440, "quality": 2},
        {"name": "4K", "pixels": 2 * 3840 * 2160, "quality": 3},
    ],
    "frame_rates": [30, 60, 120, 240],
}
_RENDER_RATE = 2e9  # pixels/s; ours
_AIR_SHARE = 0.98  # of the one-second latency bound, once 20 ms are set aside for routing
_GPU_BYTES_PER_PIXEL = 4 * 3  # RGBA, triple buffered
_UNRATED = 1.0
_MOST_NEIGHBOURS = 50  # JSON files that are searched, where they do not lie in the authors' folders

_Amount = Annotated[float, Field(ge=0, le=1e15)]


class _Record(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _in_any_letter_case(cls, fields: object) -> object:
        return {key.strip().lower(): value for key, value in fields.items()} if isinstance(fields, dict) else fields


class _User(_Record):
    id: int
    se: dict[int, _Amount]  # bit/s/Hz, by gNB
    game: int
    max_resolution: Literal["1080p", "2K", "4K", "8K", "12K", "24K"]
    max_frame_rate: _Amount


class _Users(_Record):
    users: list[_User] = Field(max_length=MAX_PLAYERS, fail_fast=True)


class _Gnb(_Record):
    id: int
    number_prbs: int
    prb_bw: _Amount  # MHz


class _Gnbs(_Record):
    gnbs: list[_Gnb] = Field(max_length=MAX_CELLS)


class _Game(_Record):
    id: int
    cpu_requirement: _Amount
    ram_requirement: _Amount
    game_type: Literal["quality", "performance"]


class _Games(_Record):
    games: list[_Game]


class _Prices(_Record):
    gpu: _Amount
    cpu: _Amount
    ram: _Amount
    net: _Amount


class _Node(_Record):
    id: int  # it stands at the gNB with this id
    gpu_capacity: _Amount  # bytes/s
    cpu_capacity: _Amount
    ram_capacity: _Amount
    network_capacity: _Amount  # Gbit/s
    fixed_cost: _Amount
    variable_cost: _Prices


class _Link(_Record):
    source: int = Field(alias="from")
    to: int
    latency: _Amount  # ms
    bandwidth: _Amount  # Mbit/s


class _Topology(_Record):
    nodes: list[_Node] = Field(max_length=MAX_NODES)
    links: list[_Link] = Field(max_length=MAX_LINKS)


class _Object(_Record):
    object_id: int
    length: int = Field(gt=0)  # pixels


class _Image(_Record):
    objects: list[_Object] = Field(max_length=MAX_OBJECTS)


_File = TypeVar("_File", bound=_Record)


def is_paper_input(document: object) -> bool:
    keys = _keys(document)
    return not keys & {"version", "players"} and bool(keys & {"users", "gnbs", "games", "paths"})


def snapshot_document(path: Path, document: object) -> dict[str, Any]:
    """A snapshot's JSON, from the users' file and its content."""
    if "users" not in _keys(document):
        raise InputError(
            f"{path}: this is only a part of the paper's input; "
            "give a users' file, such as input_files/users/10_gNBs/400_users_timestamp_0.json"
        )
    users = validated(_Users, document, path).users
    network = f"{len({gnb for user in users for gnb in user.se})}_gNBs.json"
    gnbs = {gnb.id: gnb for gnb in _companion(path, _Gnbs, f"gNBs/{network}").gnbs}
    games = _games(path, users)
    topology = _companion(path, _Topology, f"topology/{network}")
    for index, user in enumerate(users):
        if user.game not in games:
            raise InputError(f"{path}: users[{index}].game: {user.game} is not in the games' file")
        if unknown := user.se.keys() - gnbs.keys():
            raise InputError(f"{path}: users[{index}].SE: gNB {min(unknown)} is not in the gNBs' file")
    views = _views(path, users)
    return _CONSTANTS | {
        "cells": [{"id": f"c{gnb.id}", "site": f"s{gnb.id}", "prbs": gnb.number_prbs} for gnb in gnbs.values()],
        "nodes": [_node(node) for node in topology.nodes],
        "links": _links(topology.links),
        "players": [_player(user, games[user.game], gnbs) | {"objects": views.get(user.id, [])} for user in users],
    }


def _keys(document: object) -> set[str]:
    return {key.strip().lower() for key in document} if isinstance(document, dict) else set()


def _find(users_file: Path, name: str) -> Path | None:
    """In the users' folder or the two above it, perhaps gzipped."""
    folders = users_file.absolute().parents[:3]
    paths = (folder / (name + suffix) for folder in folders for suffix in ("", ".gz"))
    return next((path for path in paths if path.exists()), None)


def _companion(users_file: Path, model: type[_File], name: str) -> _File:
    """Where the authors keep it, or else the one file beside the users' that has its keys."""
    if path := _find(users_file, name):
        return validated(model, read_json(path), path)
    found = {}
    for path in sorted(users_file.parent.glob("*.[jJ][sS][oO][nN]*"))[:_MOST_NEIGHBOURS]:
        with suppress(InputError):
            keys = _keys(document := read_json(path))
            if keys >= model.model_fields.keys() and "version" not in keys:
                found[path] = document
    if len(found) != 1:
        raise InputError(
            f"{users_file}: needs {name} in the authors' input_files folder, or else one such file beside it, "
            f"and found {len(found)}"
        )
    [(path, document)] = found.items()
    return validated(model, document, path)


def _games(users_file: Path, users: list[_User]) -> dict[int, _Game]:
    """Those of the users' timestamp, or else the first: some published users' files fit only that one."""
    name = f"games/{len(users)}_users_games_timestamp_{{}}.json"
    timestamp = re.search(r"timestamp_(\d+)", users_file.name, re.IGNORECASE)
    if timestamp and (path := _find(users_file, name.format(timestamp[1]))):
        games = {game.id: game for game in validated(_Games, read_json(path), path).games}
        if all(user.game in games for user in users):
            return games
    return {game.id: game for game in _companion(users_file, _Games, name.format(0)).games}


def _node(node: _Node) -> dict[str, Any]:
    capacity = {
        "gpu": node.gpu_capacity / _GPU_BYTES_PER_PIXEL,
        "cpu": node.cpu_capacity,
        "ram": node.ram_capacity,
        "net": 1000 * node.network_capacity,
    }
    return {
        "id": f"n{node.id}",
        "site": f"s{node.id}",
        "render_rate": _RENDER_RATE,
        "fixed_cost": node.fixed_cost,
        "capacity": capacity,
        "unit_cost": node.variable_cost.model_dump() | {"gpu": node.variable_cost.gpu * _GPU_BYTES_PER_PIXEL},
    }


def _links(links: list[_Link]) -> list[dict[str, Any]]:
    """A link that is listed again, either way round, replaces the earlier one, as in the authors' reader."""
    last = {frozenset((link.source, link.to)): link for link in links}.values()
    return [{"a": f"s{k.source}", "b": f"s{k.to}", "mbps": k.bandwidth, "latency_ms": k.latency} for k in last]


def _player(user: _User, game: _Game, gnbs: dict[int, _Gnb]) -> dict[str, Any]:
    """In the paper's accounting, a PRB in one slot carries a whole second of its bandwidth."""
    return {
        "id": f"p{user.id}",
        "mode": game.game_type,
        "min_resolution": "1080p",
        "max_resolution": user.max_resolution if user.max_resolution in ("1080p", "2K") else "4K",
        "max_fps": user.max_frame_rate,
        "cpu": game.cpu_requirement,
        "ram": game.ram_requirement,
        "bits_per_prb": {f"c{gnb}": round(gnbs[gnb].prb_bw * 1e6 * se * _AIR_SHARE) for gnb, se in user.se.items()},
    }


def _views(users_file: Path, users: list[_User]) -> dict[int, list[dict[str, Any]]]:
    """The authors draw images at random. Here the users take the images, and the raters, in turn."""
    folder, ratings_file = _find(users_file, "Objects"), _find(users_file, "my_rating.csv")
    if not (folder and ratings_file):
        return {}
    table = read_table(ratings_file, ("userId", "objectId", "rating"))
    raters: dict[int, dict[int, float]] = {}
    columns = table.integers("userId"), table.integers("objectId"), table.numbers("rating", minimum=0)
    for rater, kind, rating in zip(*(column.tolist() for column in columns), strict=True):
        raters.setdefault(rater, {})[kind] = rating
    paths = sorted((path for path in folder.glob("*.json") if path.stem.isdecimal()), key=lambda path: int(path.stem))
    images = [validated(_Image, read_json(path), path) for path in paths[: len(users)]]
    ratings = [raters[rater] for rater in sorted(raters)]
    return {
        user.id: _view(images[i % len(images)], ratings[i % len(ratings)]) for i, user in enumerate(users) if images
    }


def _view(image: _Image, ratings: dict[int, float]) -> list[dict[str, Any]]:
    pixels = sum(item.length for item in image.objects)
    return [
        {"id": str(item.object_id), "share": item.length / pixels, "attention": ratings.get(item.object_id, _UNRATED)}
        for item in image.objects
    ]
