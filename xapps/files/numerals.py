"""Numbers as spreadsheets write them, with either decimal mark and with digits in groups.

`1,234` and `1.234` can each be read two ways. Their neighbours decide: `0,5` or `1.234,5` can be read only one way.
"""

import re
from collections.abc import Iterable

_EXPONENT = r"(?:[eE][-+]?\d+)?"
_WRITTEN_WITH = {
    ".": re.compile(rf"[-+]?(?:[1-9]\d{{0,2}}(?:[, ']\d{{3}})+(?:\.\d*)?|\d+(?:\.\d*)?|\.\d+){_EXPONENT}"),
    ",": re.compile(rf"[-+]?(?:[1-9]\d{{0,2}}(?:[. ']\d{{3}})+(?:,\d*)?|\d+(?:,\d*)?|,\d+){_EXPONENT}"),
}
_PLAIN_SIGNS = str.maketrans("−\xa0\u202f\u2009’", "-   '")
_TO_PYTHON = {".": str.maketrans("", "", ", '"), ",": str.maketrans(",", ".", ". '")}


def parse_number(text: str, decimal_mark: str) -> float | None:
    plain = text if text.isascii() else text.translate(_PLAIN_SIGNS)
    return float(plain.translate(_TO_PYTHON[decimal_mark])) if _WRITTEN_WITH[decimal_mark].fullmatch(plain) else None


def is_number(text: str) -> bool:
    return any(parse_number(text, mark) is not None for mark in _WRITTEN_WITH)


def evident_decimal_mark(texts: Iterable[str]) -> str | None:
    """The mark of the first number that can be read only one way."""
    for text in texts:
        if "." in text or "," in text:
            marks = [mark for mark in _WRITTEN_WITH if parse_number(text, mark) is not None]
            if len(marks) == 1:
                return marks[0]
    return None
