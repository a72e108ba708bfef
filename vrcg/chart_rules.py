"""What the Helm chart refuses, derived from the settings that the code reads.

Controls are typed values, so the chart's JSON schema checks them. Variables are text, whose range a schema cannot
check, so a template does that from `variables.json`.
"""

import json
from typing import Any

from pydantic import BaseModel

from e2sim.scenarios import BUNDLED
from vrcg.simulation.trial import SPECS
from xapps.loop.controller import Params
from xapps.ric.sdl import SdlSettings
from xapps.runtime.settings import CONTROL_PREFIX, PlatformSettings, RmrSettings, SdnSettings, XAppSettings

_Rule = dict[str, Any]

_XAPP_SETTINGS = (XAppSettings, RmrSettings, SdlSettings, PlatformSettings, SdnSettings)
_ANNOTATIONS = ("title", "description", "default", "examples")
_PORT = "0*([1-9][0-9]{0,3}|[1-5][0-9]{4}|6[0-4][0-9]{3}|65[0-4][0-9]{2}|655[0-2][0-9]|6553[0-5])"
_MODULE_AND_NAME = r"[A-Za-z_][\w.]*:[A-Za-z_][\w.]*"
# By the end of a variable's name: what its field's validator demands, which a JSON schema does not show.
_FORMS = {
    "_ADDRESS": (f"^.+:{_PORT}$", "host:port"),
    "_URL": ("^https?://[^ ]+$", "an http:// or https:// URL"),
    "SERVICE_PORT": (f"^{_PORT}( *, *{_PORT})*$", "ports, separated by commas"),
    "SENTINEL_PORT": (f"^{_PORT}( *, *{_PORT})*$", "ports, separated by commas"),
    "RTG_SVC": (f"^(-1|0|(.+:)?{_PORT})$", "a port, host:port or -1"),
}


def values_schema(present: str) -> str:
    """Helm cannot follow a reference to the descriptors' own schemas, so it gets a copy of their rules."""
    schema = json.loads(present)
    definitions = schema["definitions"]
    for name, model in ({"shared": Params} | {name: spec.controls for name, spec in SPECS.items()}).items():
        definitions[f"{name}Controls"] = {"additionalProperties": False, "properties": _rules(model), "type": "object"}
    definitions["bundledScenario"] = {"enum": list(BUNDLED)}
    definitions["addressOrEmpty"]["pattern"] = rf"^(([A-Za-z0-9._-]+|\[[0-9A-Fa-f:]+\]):{_PORT})?$"
    return json.dumps(schema, indent=2) + "\n"


def variables() -> str:
    """The rule for each variable: those of every xApp under `shared`, and each xApp's controls under its name."""
    shared = {}
    for model in _XAPP_SETTINGS:
        for field, rule in _rules(model).items():
            name = model.variable(field)
            shared[name] = _for_text(name, rule) | (
                {"required": True} if model.model_fields[field].is_required() else {}
            )
    own = {
        xapp: {CONTROL_PREFIX + field.upper(): _for_text("", rule) for field, rule in _rules(spec.controls).items()}
        for xapp, spec in SPECS.items()
    }
    return json.dumps({"shared": shared} | own, indent=2) + "\n"


def _rules(model: type[BaseModel]) -> dict[str, _Rule]:
    rules = {}
    for name, field in model.model_json_schema()["properties"].items():
        rules[name] = {key: value for key, value in field.items() if key not in _ANNOTATIONS}
        if name in ("algorithm", "scheduler") and "examples" in field:  # one of ours, or a user's
            rules[name]["pattern"] = f"^({'|'.join(field['examples'])}|{_MODULE_AND_NAME})$"
    return rules


def _for_text(variable: str, rule: _Rule) -> _Rule:
    rule = dict(rule.get("anyOf", [rule])[0])  # the other choice is null
    for ending, (pattern, form) in _FORMS.items():
        if variable.endswith(ending):
            rule = {"type": "string", "pattern": pattern, "form": form}
    return rule
