"""Brings a scenario's cells, players and recorded tracks into one frame, in metres. The simulator sees no other."""

import logging

import numpy as np

from e2sim.scenarios.cell_table import read_cells
from e2sim.scenarios.coordinates import (
    MAX_REACH_M,
    are_degrees,
    centre_of,
    great_circle_m,
    look_like_degrees,
    to_metres,
)
from e2sim.scenarios.players import Fcd, ListedPlayer, Players
from e2sim.scenarios.schema import Scenario
from xapps.arrays import Floats
from xapps.errors import InputError

_FARTHEST_PLAYER_M = 50_000  # from a cell; beyond it, longitude and latitude were probably exchanged
_CLOSEST_CELLS_M = 20  # the least `spacing_m`
_SERVED_M = 300  # a reading of the tracks that leaves them this near the cells is plausible
_PLACES_COMPARED = 500
_HOW_TO_DECLARE = (
    "look like degrees; add `coordinates: degrees` to the scenario and give each place as [longitude, latitude], "
    "or add `coordinates: metres` if they are metres"
)

_log = logging.getLogger(__name__)


def with_cell_table(scenario: Scenario) -> Scenario:
    """With the rows of `cells.file` as its listed cells."""
    cells = scenario.cells
    if cells.file is None:
        return scenario
    listed, coordinates = read_cells(cells.file, scenario.coordinates)
    if coordinates is None:
        if _cells_look_like_degrees(np.array([cell.at for cell in listed])):
            raise InputError(f"{cells.file}: x and y {_HOW_TO_DECLARE}")
        coordinates = "metres"
        _refuse_undeclared_degrees(scenario)
    cells = cells.model_copy(update={"listed": listed, "file": None})
    return scenario.model_copy(update={"cells": cells, "coordinates": coordinates})


def in_metres(scenario: Scenario) -> Scenario:
    if scenario.coordinates == "degrees":
        return _projected(scenario)
    if scenario.coordinates is None:
        _refuse_undeclared_degrees(scenario)
    fcd = scenario.players.fcd
    if fcd and scenario.cells.listed and not (fcd.origin or fcd.in_degrees) and _shares_frame(scenario, fcd):
        players = scenario.players.model_copy(update={"fcd": fcd.model_copy(update={"origin": (0.0, 0.0)})})
        return scenario.model_copy(update={"players": players})
    return scenario


def _cell_places(scenario: Scenario) -> Floats:
    return np.array([cell.at for cell in scenario.cells.listed]).reshape(-1, 2)


def _player_places(players: Players) -> dict[str, Floats]:
    """(n, 2) places, by the field that holds them."""
    places = {f"players.groups[{i}].around": [group.around] for i, group in enumerate(players.groups) if group.around}
    for index, player in enumerate(players.listed):
        places[f"players.listed[{index}]"] = [player.at] if player.at else [(x, y) for _, x, y in player.waypoints]
    return {field: np.array(each) for field, each in places.items()}


def _cells_look_like_degrees(places: Floats) -> bool:
    if not (len(places) and np.hypot(*places.T).min() > 2 * np.ptp(places, axis=0).max()):
        return False  # a layout about the origin
    return look_like_degrees(places, step=1) or look_like_degrees(places, span=_CLOSEST_CELLS_M)


def _refuse_undeclared_degrees(scenario: Scenario) -> None:
    cells, fcd = _cell_places(scenario), scenario.players.fcd
    if _cells_look_like_degrees(cells):
        raise InputError(f"cells.listed: the places {_HOW_TO_DECLARE}")
    players = np.concatenate([np.zeros((0, 2)), *_player_places(scenario.players).values()])
    if look_like_degrees(players) or look_like_degrees(np.concatenate([cells, players])):
        raise InputError(f"players: the places {_HOW_TO_DECLARE}")
    if fcd and not (fcd.coordinates or fcd.in_degrees) and _tracks_look_like_degrees(fcd, cells):
        raise InputError(f"players.fcd.file: x and y in {fcd.file} {_HOW_TO_DECLARE}")


def _tracks_look_like_degrees(fcd: Fcd, cells: Floats) -> bool:
    """As metres, nobody would be more than a metre from anyone else, or move faster than a centimetre a second."""
    places = fcd.recording.places
    if np.abs(places).max() > 180:
        return False
    steps = np.concatenate([np.diff(track, axis=0) for track in fcd.recording.tracks.values()])
    fastest = (np.hypot(steps[:, 1], steps[:, 2]) / steps[:, 0]).max(initial=0)
    return bool(0 < np.ptp(places, axis=0).max() < 1 or 0 < fastest < 0.01) or look_like_degrees(np.r_[cells, places])


def _shares_frame(scenario: Scenario, fcd: Fcd) -> bool:
    """Whether the tracks are in the listed cells' coordinates, or else are to be centred on (0, 0)."""
    if scenario.coordinates:
        return True
    cells, places = _cell_places(scenario), _some(fcd.recording.places)
    as_recorded_m, centred_m = (
        np.linalg.norm(each[:, None] - cells, axis=2).min(axis=1).mean() for each in (places, places - fcd.middle)
    )
    shared = bool(as_recorded_m < centred_m)
    if max(as_recorded_m, centred_m) < _SERVED_M and np.hypot(*fcd.middle) > 1:
        taken = "taken to be in the cells' coordinates" if shared else "centred on (0, 0)"
        _log.warning("%s: the tracks are %s; set players.fcd.origin to say which you mean", fcd.file, taken)
    return shared


def _some(places: Floats) -> Floats:
    return places[:: len(places) // _PLACES_COMPARED + 1]


def _projected(scenario: Scenario) -> Scenario:
    players, cells, fcd = scenario.players, _cell_places(scenario), scenario.players.fcd
    places = _player_places(players)
    if fcd:
        if fcd.coordinates == "metres" or not are_degrees(fcd.recording.places):
            raise InputError(
                f"players.fcd.file: {fcd.file} is not in degrees, as the scenario is; export it with --fcd-output.geo"
            )
        if fcd.origin and len(cells):
            raise InputError("players.fcd.origin: leave it out; in degrees, tracks and listed cells share coordinates")
        places["players.fcd.file"] = fcd.recording.places
    everywhere = {f"cells.listed[{index}].at": cells[index : index + 1] for index in range(len(cells))} | places
    if not everywhere:
        return scenario.model_copy(update={"coordinates": "metres"})
    centre = (fcd and fcd.origin) or centre_of(cells if len(cells) else np.concatenate(list(places.values())))
    _check_degrees(everywhere, centre)
    for field, each in places.items() if len(cells) else ():
        if (nearest_m := great_circle_m(_some(each)[:, None], cells).min()) > _FARTHEST_PLAYER_M:
            raise InputError(
                f"{field}: {each[0].tolist()} is {nearest_m / 1000:,.0f} km from the nearest cell; "
                "in this scenario every place is [longitude, latitude]"
            )
    listed = tuple(cell.model_copy(update={"at": _point(cell.at, centre)}) for cell in scenario.cells.listed)
    changes = {
        "coordinates": "metres",
        "cells": scenario.cells.model_copy(update={"listed": listed}),
        "players": _projected_players(players, centre),
    }
    return scenario.model_copy(update=changes)


def _check_degrees(places: dict[str, Floats], centre: tuple[float, float]) -> None:
    for field, each in places.items():
        if not are_degrees(each):
            wrong = next(place.tolist() for place in each if not are_degrees(place))
            raise InputError(f"{field}: {wrong} is not [longitude, latitude], within ±180 and ±90 degrees")
    for field, each in places.items():
        if (reach_m := great_circle_m(each, np.array(centre))).max() > MAX_REACH_M:
            raise InputError(
                f"{field}: {each[reach_m.argmax()].tolist()} is {reach_m.max() / 1000:,.0f} km from the middle of "
                f"the network, and the limit is {MAX_REACH_M // 1000:,} km; a place is [longitude, latitude]"
            )


def _point(place: tuple[float, float], centre: tuple[float, float]) -> tuple[float, float]:
    x, y = to_metres(np.array([place]), centre)[0].round(2).tolist()
    return x, y


def _projected_players(players: Players, centre: tuple[float, float]) -> Players:
    groups = tuple(
        group.model_copy(update={"around": group.around and _point(group.around, centre)}) for group in players.groups
    )
    listed = tuple(_projected_player(player, centre) for player in players.listed)
    fcd = players.fcd and players.fcd.model_copy(update={"coordinates": "degrees", "origin": centre})
    return players.model_copy(update={"groups": groups, "listed": listed, "fcd": fcd})


def _projected_player(player: ListedPlayer, centre: tuple[float, float]) -> ListedPlayer:
    if player.at:
        return player.model_copy(update={"at": _point(player.at, centre)})
    rows = np.array(player.waypoints)
    rows[:, 1:] = to_metres(rows[:, 1:], centre).round(2)
    return player.model_copy(update={"waypoints": tuple(map(tuple, rows.tolist()))})
