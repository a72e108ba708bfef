"""JSON and YAML, as plain values. A repeated key is refused, where both libraries would keep the last in silence."""

import json
import re
from collections import Counter
from collections.abc import Hashable
from pathlib import Path
from typing import Any

import yaml

from xapps.errors import InputError
from xapps.files.text import MEGABYTE, composed, line_at, read_text
from xapps.validation import shown

MAX_JSON_VALUES = 10_000_000
MAX_YAML_BYTES = 4 * MEGABYTE
MAX_YAML_VALUES = 200_000  # with aliases expanded
MAX_YAML_DEPTH = 32

_LONGEST_NUMBER = 100  # characters


def read_json(path: Path) -> Any:
    """NaN and infinities are let through, so that the caller's validation can name their field."""
    text = _checked_start(path, read_text(path))
    if sum(map(text.count, ",[{")) > MAX_JSON_VALUES:
        raise InputError(f"{path}: more than the limit of {MAX_JSON_VALUES:,} values")
    try:
        return json.loads(text, object_pairs_hook=_composed_object if "\\u" in text else _object)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{path}: {place}: not valid JSON: {_json_cause(error)}") from None
    except RecursionError:
        raise InputError(f"{path}: nested too deeply") from None
    except ValueError as error:
        raise InputError(f"{path}: {str(error).partition(';')[0]}") from None


def read_yaml(path: Path) -> Any:
    return parse_yaml(_checked_start(path, read_text(path, MAX_YAML_BYTES)), path)


def parse_yaml(text: str, source: Path | str) -> Any:
    try:
        _check_yaml_size(text)
        return yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        raise InputError(f"{source}: {_yaml_cause(text, error)}") from None
    except (yaml.YAMLError, ValueError) as error:
        raise InputError(f"{source}: {' '.join(str(error).split())}") from None


def _checked_start(path: Path, text: str) -> str:
    if not text or text.isspace():
        raise InputError(f"{path}: the file is empty")
    if text.startswith("```"):
        raise InputError(f"{path}: line 1 is a Markdown code fence (```); remove it and the one at the end")
    return text


def _json_cause(error: json.JSONDecodeError) -> str:
    rest = error.doc[error.pos : error.pos + 20].partition("\n")[0]
    if rest.startswith(("//", "/*", "#")):
        return "comments are not allowed"
    if rest.startswith(("]", "}")) and error.doc[: error.pos].rstrip().endswith(","):
        return "a comma follows the last item"
    return f"{error.msg.removesuffix(' at')} at {rest!r}" if rest else "the file is cut short"


def _yaml_cause(text: str, error: yaml.MarkedYAMLError) -> str:
    mark = error.problem_mark
    place = f"line {mark.line + 1}, column {mark.column + 1}: " if mark else ""
    cause = ", ".join(filter(None, (error.context, error.problem)))
    if mark and text[mark.index : mark.index + 1] == "\t":
        cause += " (indent with spaces, not tabs)"
    elif (hidden := text.find(":\xa0")) >= 0:
        cause += f" (line {line_at(text, hidden)} has a no-break space after a colon; type a plain one)"
    return f"{place}not valid YAML: {cause}"


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result = dict(pairs)
    if len(result) < len(pairs):
        [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
        values = [shown(value) for other, value in pairs if other == key]
        raise ValueError(f"duplicate key {shown(key)}, with the values {values[0]} and {values[1]}")
    return result


def _composed_object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    return _object([(_composed(key), _composed(value)) for key, value in pairs])


def _composed(value: Any) -> Any:
    """Escapes hide separate accents, and halves of characters, from the text reader."""
    if isinstance(value, list):
        return [_composed(entry) for entry in value]
    if not isinstance(value, str) or value.isascii():
        return value
    if re.search("[\ud800-\udfff]", value):
        raise ValueError(f"the text {shown(value)} has half of a surrogate pair")
    return composed(value)


def _check_yaml_size(text: str) -> None:
    """Counts on the event stream, since building the document is what would exhaust the stack or the memory."""
    values = 0
    open_collections: list[tuple[str | None, int]] = []
    anchored: dict[str | None, int] = {}
    for event in yaml.parse(text, _Loader):
        if isinstance(event, yaml.CollectionStartEvent):
            open_collections.append((event.anchor, values))
            anchored[event.anchor] = MAX_YAML_VALUES  # an alias from inside would never end
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, before = open_collections.pop()
            anchored[anchor] = values - before
        if isinstance(event, yaml.NodeEvent):
            values += anchored.get(event.anchor, 1) if isinstance(event, yaml.AliasEvent) else 1
        if len(open_collections) > MAX_YAML_DEPTH:
            raise ValueError(f"nested deeper than the limit of {MAX_YAML_DEPTH} levels")
        if values > MAX_YAML_VALUES:
            raise ValueError(f"more than the limit of {MAX_YAML_VALUES:,} values, counting what aliases repeat")


class _Loader(yaml.CSafeLoader):
    """Without YAML 1.1's traps: 1e9 is a number, while 010, 1:30 and dates stay text."""

    def flatten_mapping(self, node: yaml.MappingNode) -> None:
        # Merging rewrites the node, after which an override would look like a repeat.
        if not hasattr(node, "keys_checked"):
            node.keys_checked = True  # type: ignore[attr-defined]
            seen: set[Hashable] = set()
            for key in (key for key, _ in node.value if isinstance(key, yaml.ScalarNode)):
                if key.value in seen:
                    raise yaml.MarkedYAMLError(problem=f"duplicate key {shown(key.value)}", problem_mark=key.start_mark)
                seen.add(key.value)
        super().flatten_mapping(node)

    def construct_object(self, node: yaml.Node, deep: bool = False) -> Any:
        try:
            return super().construct_object(node, deep)
        except (ValueError, LookupError):
            problem = f"{shown(node.value)} does not suit its tag"
            raise yaml.MarkedYAMLError(problem=problem, problem_mark=node.start_mark) from None

    def construct_text(self, node: yaml.ScalarNode) -> str:
        return composed(self.construct_scalar(node))

    def construct_number(self, node: yaml.ScalarNode) -> float | str:
        text = self.construct_scalar(node)
        if len(text) > _LONGEST_NUMBER or ":" in text or re.fullmatch(r"[-+]?0[\d_]+", text):
            return text
        return self.construct_yaml_int(node) if node.tag.endswith("int") else self.construct_yaml_float(node)


_Loader.add_constructor("tag:yaml.org,2002:int", _Loader.construct_number)
_Loader.add_constructor("tag:yaml.org,2002:float", _Loader.construct_number)
_Loader.add_constructor("tag:yaml.org,2002:str", _Loader.construct_text)
_Loader.add_constructor("tag:yaml.org,2002:timestamp", _Loader.construct_text)
_Loader.add_implicit_resolver(
    "tag:yaml.org,2002:float", re.compile(r"[-+]?\d+(\.\d*)?[eE][-+]?\d+$"), list("-+0123456789")
)
