"""The one reader for delimited tables.

The header is the first line that, split at some separator, has every required name. That finds the separator and
skips titles in one step. Only the columns asked for are kept, as text, and each is converted when it is used, so
that a message can name the line, the column and the value.
"""

import csv
import functools
import itertools
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from xapps.arrays import Flags, Floats, Ints
from xapps.errors import InputError
from xapps.files.numerals import evident_decimal_mark, is_number, parse_number
from xapps.files.text import read_text
from xapps.validation import shown, suggestion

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
    _headings: dict[str, str]  # the alias under which a column was found, or its own name

    def __len__(self) -> int:
        return len(self._lines)

    def __contains__(self, column: str) -> bool:
        return column in self._cells

    def error(self, row: int, column: str, cause: str) -> InputError:
        """For a cell that is wrong, with a cause such as "is not a resolution"."""
        cell = self._cells[column][row]
        value = shown(cell) if cell else "an empty cell"
        return InputError(f"{self.path}: line {self._lines[row]}, column {self._headings[column]}: {value} {cause}")

    def text(self, column: str) -> list[str]:
        return [" ".join(cell.split()) for cell in self._cells[column]]

    def numbers(
        self, column: str, minimum: float = -math.inf, maximum: float = math.inf, blank: float | None = None
    ) -> Floats:
        """Finite numbers. An empty cell is an error, unless `blank` gives its value."""
        cells = self._numerals(column)
        mark = self._decimal_mark(column, cells, below_thousand=max(-minimum, maximum) < 1000)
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
        self,
        column: str,
        minimum: int = -_LARGEST_EXACT_INTEGER,
        maximum: int = _LARGEST_EXACT_INTEGER,
        blank: int | None = None,
    ) -> Ints:
        values = self.numbers(column, minimum, maximum, blank)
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

    def _decimal_mark(self, column: str, cells: list[str], below_thousand: bool) -> str:
        doubtful = (row for row, cell in enumerate(cells) if ("," in cell or "." in cell) and is_number(cell))
        row = next(doubtful, None)
        if row is None:
            return "."
        if mark := evident_decimal_mark(itertools.chain(cells, *self._cells.values())):
            return mark
        if self._separator == "," and "." in cells[row]:
            return "."
        if below_thousand:
            return "," if "," in cells[row] else "."
        raise self.error(row, column, "is ambiguous: the mark may be decimal or group thousands; write 1234 or 1.2340")


class _Layout(NamedTuple):
    separator: str
    lines_before_data: int
    width: int
    positions: dict[str, int]
    headings: dict[str, str]


class _Wanted(NamedTuple):
    forms: list[tuple[str, ...]]  # a header must have all the names of one of these
    optional: Sequence[str]
    aliases: Mapping[str, Sequence[str]]

    def found_among(self, keys: list[str]) -> dict[str, str]:
        """The heading of each column that is there."""
        names = dict.fromkeys(itertools.chain(*self.forms, self.optional))
        spellings = {
            name: [each for each in (name, *self.aliases.get(name, ())) if _key(each) in keys] for name in names
        }
        return {name: present[0] for name, present in spellings.items() if present}

    def is_met_by(self, headings: Mapping[str, str]) -> bool:
        return any(headings.keys() >= set(form) for form in self.forms)


def read_table(
    path: Path,
    required: Sequence[str],
    optional: Sequence[str] = (),
    header_optional: bool = False,
    *,
    one_of: Sequence[Sequence[str]] = ((),),
    aliases: Mapping[str, Sequence[str]] | None = None,
) -> Table:
    """The header needs the required columns, and all those of one group in `one_of`.

    A column may go by one of its `aliases`; of several, the earliest in that list is read. With `header_optional`, a
    table of numbers that has no header holds just the required columns and the first group, in order.
    """
    wanted = _Wanted([(*required, *group) for group in one_of], optional, aliases or {})
    text = read_text(path)
    if text.count("\n") > MAX_TABLE_LINES:
        raise InputError(f"{path}: more than the limit of {MAX_TABLE_LINES:,} lines")
    head = list(itertools.islice(_lines(text[:_MAX_LINE_CHARACTERS]), _LINES_SEARCHED_FOR_HEADER))
    layout = _find_header(path, head, wanted)
    if layout is None and header_optional:
        layout = _find_numbers(head, wanted)
    if layout is None:
        raise _no_header(path, head, wanted)
    lines: list[int] = []
    columns: dict[str, list[str]] = {name: [] for name in layout.positions}
    for line, cells in _rows(path, text, layout):
        lines.append(line)
        for name, position in layout.positions.items():
            columns[name].append(cells[position].strip() if position < len(cells) else "")
    if not lines:
        raise InputError(f"{path}: the table has a header but no rows")
    return Table(path, layout.separator, lines, columns, layout.headings)


def _lines(text: str) -> Iterator[str]:
    return (line[0] for line in re.finditer(r".*\n|.+", text))


@functools.lru_cache(maxsize=1024)
def _key(name: str) -> str:
    return re.sub(r"[\W_]+", "", name).casefold()


def _split(line: str, separator: str) -> list[str]:
    return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]


def _find_header(path: Path, head: list[str], wanted: _Wanted) -> _Layout | None:
    for (number, line), separator in itertools.product(enumerate(head, 1), _SEPARATORS):
        keys = [_key(cell) for cell in _split(line, separator)]
        headings = wanted.found_among(keys)
        if wanted.is_met_by(headings):
            for heading in headings.values():
                if keys.count(_key(heading)) > 1:
                    raise InputError(f"{path}: line {number}: duplicate column {heading!r}")
            width = max(position for position, key in enumerate(keys, 1) if key)
            return _Layout(separator, number, width, _positions(headings, keys), headings)
    return None


def _find_numbers(head: list[str], wanted: _Wanted) -> _Layout | None:
    """The data starts at the first line with any number, so that a damaged first row is not taken for a title.

    A remark above it, such as `# Format: size, time`, gives the order of the columns.
    """
    order = [_key(name) for name in wanted.forms[0]]
    for before, line in enumerate(head):
        separator = next((separator for separator in _SEPARATORS if separator in line), ",")
        keys = [_key(cell) for cell in _split(line.rpartition(":")[2], separator)]
        if wanted.is_met_by(wanted.found_among(keys)):
            order = keys
        elif not _COMMENT.match(line) and any(map(is_number, _split(line, separator))):
            headings = wanted.found_among(order)
            return _Layout(separator, before, len(order), _positions(headings, order), headings)
    return None


def _positions(headings: Mapping[str, str], keys: list[str]) -> dict[str, int]:
    return {name: keys.index(_key(heading)) for name, heading in headings.items()}


def _no_header(path: Path, head: list[str], wanted: _Wanted) -> InputError:
    if not "".join(head).strip():
        return InputError(f"{path}: the file is empty")
    candidates = (_split(line, separator) for line in head for separator in _SEPARATORS)
    closest = max(candidates, key=lambda cells: len(wanted.found_among([_key(cell) for cell in cells])))
    found = wanted.found_among([_key(cell) for cell in closest])
    missing = min(([name for name in form if name not in found] for form in wanted.forms), key=len)
    strangers = [cell for cell in closest if _key(cell) not in map(_key, found.values())]
    hints = (f"; found {shown(cell)}{hint}" for cell in strangers[:50] if (hint := suggestion(cell, missing)))
    needed = "; or ".join(", ".join(form) for form in wanted.forms)
    return InputError(f"{path}: no column {', '.join(map(repr, missing))}{next(hints, '')}; the header needs {needed}")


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
