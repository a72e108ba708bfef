"""Cell sites from a table, in metres or in longitude and latitude."""

from pathlib import Path

import numpy as np

from e2sim.scenarios.fields import LONGEST_NAME, MAX_CELLS, MAX_METRES, MAX_PRBS, MIN_PRBS, Coordinates
from e2sim.scenarios.network import ListedCell
from xapps.errors import InputError
from xapps.files import Table, read_table

_HIGHEST_ARFCN = 3_279_165
_LIMITS = {"x": MAX_METRES, "y": MAX_METRES, "lon": 180, "lat": 90}


def _with_units(names: tuple[str, ...], units: tuple[str, ...]) -> tuple[str, ...]:
    return (*names, *(f"{name} {unit}" for name in names for unit in units))


_IN_METRES, _IN_DEGREES = ("m", "metres", "meters"), ("deg", "degrees", "dd", "WGS84")
_ALIASES = {
    "x": _with_units(("x", "easting"), _IN_METRES),
    "y": _with_units(("y", "northing"), _IN_METRES),
    "lon": _with_units(("longitude", "lon", "lng", "long"), _IN_DEGREES),
    "lat": _with_units(("latitude", "lat"), _IN_DEGREES),
    "name": ("cell name", "cell", "cell id", "label", "id"),
    "site": ("site name", "site id"),
    "channel": ("arfcn", "nr-arfcn"),
}


def read_cells(path: Path, declared: Coordinates | None) -> tuple[tuple[ListedCell, ...], Coordinates | None]:
    """The cells, and what their places are written in: as the header says, or else as declared."""
    optional = ("name", "site", "prbs", "channel")
    table = read_table(path, (), optional, one_of=(("x", "y"), ("lon", "lat")), aliases=_ALIASES)
    if len(table) > MAX_CELLS:
        raise InputError(f"{path}: {len(table):,} cells are more than the limit of {MAX_CELLS:,}")
    axes, coordinates = ("x", "y"), declared
    if "lon" in table and "lat" in table and (declared == "degrees" or not ("x" in table and "y" in table)):
        if declared == "metres":
            raise InputError(f"{path}: gives longitude and latitude, but the scenario says `coordinates: metres`")
        axes, coordinates = ("lon", "lat"), "degrees"
    limits = [_LIMITS[axis] for axis in (("lon", "lat") if coordinates == "degrees" else axes)]
    x, y = (table.numbers(axis, -limit, limit).tolist() for axis, limit in zip(axes, limits, strict=True))
    rows = zip(x, y, _cell_names(table), _names(table, "site"), _widths(table), _channels(table), strict=True)
    cells = tuple(
        ListedCell(at=(east, north), name=name, site=site, prbs=prbs, channel=channel)
        for east, north, name, site, prbs, channel in rows
    )
    return cells, coordinates


def _names(table: Table, column: str) -> list[str | None]:
    names = table.text(column) if column in table else [""] * len(table)
    for row, name in enumerate(names):
        if len(name) > LONGEST_NAME or not name.isprintable():
            raise table.error(row, column, f"is not {LONGEST_NAME} printable characters or fewer")
    return [name or None for name in names]


def _cell_names(table: Table) -> list[str | None]:
    names = _names(table, "name")
    for row, name in enumerate(names):
        if name and names.index(name) < row:
            raise table.error(row, "name", "names two cells; what they have in common belongs in a column `site`")
    return names


def _widths(table: Table) -> list[int | None]:
    if "prbs" not in table:
        return [None] * len(table)
    return [prbs or None for prbs in table.integers("prbs", MIN_PRBS, MAX_PRBS, blank=0).tolist()]


def _channels(table: Table) -> list[int | None]:
    """All that matters of a channel is which cells share it."""
    if "channel" not in table or not any(table.text("channel")):
        return [None] * len(table)
    return list(np.unique(table.integers("channel", 0, _HIGHEST_ARFCN), return_inverse=True)[1].tolist())
