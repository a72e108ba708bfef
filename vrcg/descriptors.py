"""Generates what must agree with the settings that the code reads.

That is the xApps' descriptors, the chart's rules, and the tables in the docs. `make descriptors`
writes them, and a test checks that they are current.
"""

import json
import re
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from vrcg import chart_rules
from vrcg.simulation.trial import SPECS
from xapps.files import write_atomic
from xapps.loop.controller import Params
from xapps.process.environment import Environment
from xapps.ric.descriptor import config_file, json_schema, policy_type
from xapps.ric.sdl import SdlSettings
from xapps.runtime.settings import DescriptorSettings, PlatformSettings, RmrSettings, XAppSettings

FOLDER = Path("helm/vrcg/descriptors")  # inside the chart, since Helm reads no file outside it
_CHART_SCHEMA = Path("helm/vrcg/values.schema.json")
_PAGES = (Path("docs/configuration.md"), Path("docs/policies.md"))
_SECTION = re.compile(r"(<!-- generated: (.+?) -->\n).*?(<!-- end -->)", re.DOTALL)
_BOUNDS = {"minimum": "≥ {:g}", "exclusiveMinimum": "> {:g}", "maximum": "≤ {:g}", "maxItems": "up to {:,}"}
_MAIN_CONTROLS = {  # the manual lists these; each xApp's schema.json has all
    "vexa": "algorithm picture_floor max_legs max_load handover_price quotas slice_percent",
    "gepar": "algorithm migration_price migration_dwell_ms max_link_load",
    "amps": "algorithm scheduler use_attention move_phases send_slot_plans",
}


def generated(root: Path) -> dict[Path, str]:
    """The text that each file should have."""
    files: dict[Path, str] = {}
    for name, spec in SPECS.items():
        documents = {
            "config-file.json": config_file(spec),
            "schema.json": json_schema(spec.controls),
            "policy-type.json": policy_type(spec),
        }
        files |= {root / FOLDER / name / file: json.dumps(body, indent=2) + "\n" for file, body in documents.items()}
    files[root / _CHART_SCHEMA] = chart_rules.values_schema((root / _CHART_SCHEMA).read_text())
    files[root / FOLDER / "variables.json"] = chart_rules.variables()
    tables = _tables()
    for page in _PAGES:
        text = (root / page).read_text()
        files[root / page] = _SECTION.sub(lambda found: found[1] + tables[found[2]] + found[3], text)
    return files


def _tables() -> dict[str, str]:
    tables = {
        "xapp": _variables(XAppSettings),
        "rmr": _variables(RmrSettings),
        "sdl": _variables(SdlSettings),
        "services": _variables(PlatformSettings),
        "descriptor": _variables(DescriptorSettings),
        "controls": _fields(Params),
    }
    for name, spec in SPECS.items():
        tables[f"{name} controls"] = _fields(spec.controls, only=_MAIN_CONTROLS[name].split())
        tables[f"{name} policy"] = _fields(spec.policy)
    return tables


def _variables(settings: type[Environment]) -> str:
    rows = [
        (
            f"`{settings.variable(name)}`",
            "required" if field.is_required() else _shown(field.default),
            field.description,
        )
        for name, field in settings.model_fields.items()
    ]
    return _table(("Variable", "Default", "Meaning"), rows)


def _fields(model: type[BaseModel], only: Collection[str] | None = None) -> str:
    schema = model.model_json_schema()
    rows = [
        (
            f"`{name}`",
            _values(field),
            "required" if name in schema.get("required", ()) else _shown(field.get("default")),
            field.get("description", ""),
        )
        for name, field in schema["properties"].items()
        if only is None or name in only
    ]
    return _table(("Field", "Values", "Default", "Meaning"), rows)


def _values(field: dict[str, Any]) -> str:
    field = field.get("anyOf", [field])[0]  # the other choice is null
    if "enum" in field:
        return ", ".join(map(_shown, field["enum"]))
    bounds = [form.format(field[key]) for key, form in _BOUNDS.items() if key in field]
    inner = field.get("items") or field.get("additionalProperties")
    return ", ".join([field["type"] + (f" of {_values(inner)}" if inner else ""), *bounds])


def _shown(value: object) -> str:
    return "" if value in (None, "") else f"`{value if isinstance(value, str) else json.dumps(value)}`"


def _table(header: tuple[str, ...], rows: Iterable[tuple[object, ...]]) -> str:
    return "".join(f"| {' | '.join(map(str, row))} |\n" for row in (header, ("---",) * len(header), *rows))


def main() -> None:
    for path, text in generated(Path.cwd()).items():
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomic(path, text)


if __name__ == "__main__":
    main()
