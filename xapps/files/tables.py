"""The one reader for delimited tables.

The header is the first line that, split at some separator, has every required name. That finds the separator and
skips titles in one step. Only the columns asked for are kept, as text, and each is converted when it is used, so
that a message can name the line, the column and the value.
"""

import csv
import itertools
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from xapps.arrays import Flags, Floats, Ints
from xapps.errors import InputError
from xapps.files.numerals import evident_decimal_mark, is_number, parse_number
from xapps.files.text import read_text
from xapps.files.validation import shown, suggestion

MAX_TABLE_LINES = 2_000_000
_MAX_LINE_CHARACTERS = 100_000
_LINES_SEARCHED_FOR_HEADER = 200
_SEPARATORS = "\t;,|"  # a comma beside a tab or a semicolon is a decimal mark
_COMMENT = re.compile(r"\s*(#(?!N/A|[A-Z/0]+[!?])|```)")  # but #N/A and #REF! are a spreadsheet's failed cells
_COMMENT_OR_ROW = re.compile(r"\s*#\w")
_FLAGS = dict.fromkeys(("yes", "y", "true", "1"), True) | dict.fromkeys(("no", "n", "false", "0"), False)
_LARGEST_EXACT_INTEGER = 2**53


@dataclass(frozen=True)
class Table:
    """Columns go by the names that `read_table` was given, and rows count from 0."""

    path: Path
    _separator: str
    _lines: list[int]
    _cells: dict[str, list[str]]

    def __len__(self) -> int:
        return len(self._lines)

    def __contains__(self, column: str) -> bool:
        return column in self._cells

    def error(self, row: int, column: str, cause: str) -> InputError:
        """For a cell that is wrong, with a cause such as "is not a resolution"."""
        cell = self._cells[column][row]
        value = shown(cell) if cell else "an empty cell"
        return InputError(f"{self.path}: line {self._lines[row]}, column {column}: {value} {cause}")

    def text(self, column: str) -> list[str]:
        return [" ".join(cell.split()) for cell in self._cells[column]]

    def numbers(
        self, column: str, minimum: float = -math.inf, maximum: float = math.inf, blank: float | None = None
    ) -> Floats:
        """Finite numbers. An empty cell is an error, unless `blank` gives its value."""
        cells = self._numerals(column)
        mark = self._decimal_mark(column, cells)
        parsed = {cell: parse_number(cell, mark) for cell in set(cells)}
        values = np.array([parsed[cell] for cell in cells], np.float64)
        given = np.array([blank is None or cell != "" for cell in cells], np.bool_)
        if (unread := given & ~np.isfinite(values)).any():
            row = int(unread.argmax())
            clash = parsed[cells[row]] is None and is_number(cells[row])
            cause = f"does not use the decimal mark of the others, {mark!r}" if clash else "is not a finite number"
            raise self.error(row, column, cause)
        self._refuse(column, values < minimum, f"is below the minimum of {minimum:g}")
        self._refuse(column, values > maximum, f"is above the maximum of {maximum:g}")
        values[~given] = blank
        return values

    def integers(
        self, column: str, minimum: int = -_LARGEST_EXACT_INTEGER, maximum: int = _LARGEST_EXACT_INTEGER
    ) -> Ints:
        values = self.numbers(column, minimum, maximum)
        self._refuse(column, values != np.floor(values), "is not a whole number")
        return values.astype(np.int64)

    def flags(self, column: str) -> Flags:
        words = [cell.casefold() for cell in self._cells[column]]
        self._refuse(column, np.array([word not in _FLAGS for word in words]), "is neither yes nor no")
        return np.array([_FLAGS[word] for word in words], np.bool_)

    def _refuse(self, column: str, wrong: Flags, cause: str) -> None:
        if wrong.any():
            raise self.error(int(wrong.argmax()), column, cause)

    def _numerals(self, column: str) -> list[str]:
        """A column of percentages may have the sign, but on every cell: beside 25%, 0.5 could mean either."""
        cells = self._cells[column]
        if "percent" in _key(column) and all(cell.endswith("%") for cell in cells if cell):
            return [cell[:-1].rstrip() or cell for cell in cells]
        return cells

    def _decimal_mark(self, column: str, cells: list[str]) -> str:
        doubtful = (row for row, cell in enumerate(cells) if ("," in cell or "." in cell) and is_number(cell))
        row = next(doubtful, None)
        if row is None:
            return "."
        if mark := evident_decimal_mark(itertools.chain(cells, *self._cells.values())):
            return mark
        if self._separator == "," and "." in cells[row]:
            return "."
        raise self.error(row, column, "is ambiguous: the mark may be decimal or group thousands; write 1234 or 1.2340")


class _Layout(NamedTuple):
    separator: str
    lines_before_data: int
    width: int
    positions: dict[str, int]


def read_table(
    path: Path, required: Sequence[str], optional: Sequence[str] = (), header_optional: bool = False
) -> Table:
    """With `header_optional`, a table of numbers that has no header holds just the required columns, in order."""
    text = read_text(path)
    if text.count("\n") > MAX_TABLE_LINES:
        raise InputError(f"{path}: more than the limit of {MAX_TABLE_LINES:,} lines")
    head = list(itertools.islice(_lines(text[:_MAX_LINE_CHARACTERS]), _LINES_SEARCHED_FOR_HEADER))
    layout = _find_header(path, head, required, optional)
    if layout is None and header_optional:
        layout = _find_numbers(head, required)
    if layout is None:
        raise _no_header(path, head, required)
    lines: list[int] = []
    columns: dict[str, list[str]] = {name: [] for name in layout.positions}
    for line, cells in _rows(path, text, layout):
        lines.append(line)
        for name, position in layout.positions.items():
            columns[name].append(cells[position].strip() if position < len(cells) else "")
    if not lines:
        raise InputError(f"{path}: the table has a header but no rows")
    return Table(path, layout.separator, lines, columns)


def _lines(text: str) -> Iterator[str]:
    return (line[0] for line in re.finditer(r".*\n|.+", text))


def _key(name: str) -> str:
    return re.sub(r"[\W_]+", "", name).casefold()


def _split(line: str, separator: str) -> list[str]:
    return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]


def _find_header(path: Path, head: list[str], required: Sequence[str], optional: Sequence[str]) -> _Layout | None:
    for (number, line), separator in itertools.product(enumerate(head, 1), _SEPARATORS):
        keys = [_key(cell) for cell in _split(line, separator)]
        if all(_key(name) in keys for name in required):
            present = [name for name in (*required, *optional) if _key(name) in keys]
            for name in present:
                if keys.count(_key(name)) > 1:
                    raise InputError(f"{path}: line {number}: duplicate column {name!r}")
            width = max(position for position, key in enumerate(keys, 1) if key)
            return _Layout(separator, number, width, {name: keys.index(_key(name)) for name in present})
    return None


def _find_numbers(head: list[str], columns: Sequence[str]) -> _Layout | None:
    """The data starts at the first line with any number, so that a damaged first row is not taken for a title.

    A remark above it, such as `# Format: size, time`, gives the order of the columns.
    """
    order = wanted = [_key(name) for name in columns]
    for before, line in enumerate(head):
        separator = next((separator for separator in _SEPARATORS if separator in line), ",")
        keys = [_key(cell) for cell in _split(line.rpartition(":")[2], separator)]
        if set(wanted) <= set(keys):
            order = keys
        elif not _COMMENT.match(line) and any(map(is_number, _split(line, separator))):
            return _Layout(separator, before, len(order), {name: order.index(_key(name)) for name in columns})
    return None


def _no_header(path: Path, head: list[str], required: Sequence[str]) -> InputError:
    if not "".join(head).strip():
        return InputError(f"{path}: the file is empty")
    wanted = set(map(_key, required))
    candidates = (_split(line, separator) for line in head for separator in _SEPARATORS)
    closest = max(candidates, key=lambda cells: len(wanted.intersection(map(_key, cells))))
    missing = [name for name in required if _key(name) not in map(_key, closest)]
    strangers = [cell for cell in closest if _key(cell) not in wanted]
    hints = (f"; found {shown(cell)}{hint}" for cell in strangers[:50] if (hint := suggestion(cell, missing)))
    return InputError(
        f"{path}: no column {', '.join(map(repr, missing))}{next(hints, '')}; the header needs {', '.join(required)}"
    )


def _rows(path: Path, text: str, layout: _Layout) -> Iterator[tuple[int, list[str]]]:
    """Each row of data with the line it starts on."""
    row_start = 0  # 0 between rows; a quoted cell may run over several lines

    def data_lines() -> Iterator[str]:
        nonlocal row_start
        for number, line in itertools.islice(enumerate(_lines(text), 1), layout.lines_before_data, None):
            if len(line) > _MAX_LINE_CHARACTERS:
                raise InputError(f"{path}: line {number}: longer than the limit of {_MAX_LINE_CHARACTERS:,} characters")
            if row_start or not _COMMENT.match(line):
                row_start = row_start or number
                yield line
            elif _COMMENT_OR_ROW.match(line) and len(_split(line, layout.separator)) >= max(layout.width, 2):
                raise InputError(
                    f"{path}: line {number}: starts with # but looks like a row; "
                    "quote its first cell to keep it, or put a space after the # to leave it out"
                )
        if row_start:
            raise csv.Error

    try:
        for cells in csv.reader(data_lines(), delimiter=layout.separator, skipinitialspace=True):
            line, row_start = row_start, 0
            if "".join(cells[layout.width :]).strip():
                raise InputError(
                    f"{path}: line {line}: {len(cells)} cells where {layout.width} are expected; "
                    f"a value that contains {layout.separator!r} needs quotes"
                )
            if "".join(cells).strip():
                if cells[0].strip().casefold() in ("total", "sum"):
                    raise InputError(f"{path}: line {line}: {shown(cells[0])} looks like a row of totals; remove it")
                yield line, cells
    except csv.Error:
        raise InputError(f"{path}: line {row_start}: a quote is never closed") from None
