import json
import os
import re

import jsonschema
import pytest

from vrcg.descriptors import FOLDER, generated
from vrcg.simulation.trial import SPECS
from xapps.runtime.settings import Settings

each_xapp = pytest.mark.parametrize("name", SPECS)


@pytest.fixture
def read(request, name):
    return lambda file: json.loads((request.config.rootpath / FOLDER / name / file).read_text())


def test_the_generated_files_are_current(request):
    stale = [path for path, text in generated(request.config.rootpath).items() if path.read_text() != text]
    assert not stale, "run `make descriptors`"


@each_xapp
def test_an_xapp_starts_from_its_descriptor_as_the_dms_cli_chart_mounts_it(request, monkeypatch, read, name):
    environment = read("config-file.json")["appenv"] | {
        "XAPP_DESCRIPTOR_PATH": str(request.config.rootpath / FOLDER / name),
        "RMR_SRC_ID": f"service-ricxapp-{name}-rmr.ricxapp",
        "DBAAS_SERVICE_HOST": "127.0.0.1",
        "VRCG_PLATFORM_ADDRESS": "127.0.0.1:1",
        "VRCG_SDN_ADDRESS": "127.0.0.1:1",
    }
    monkeypatch.setattr(os, "environ", environment)
    assert Settings.load(SPECS[name].controls).controls == SPECS[name].controls()


@each_xapp
def test_the_descriptor_keeps_to_what_dms_cli_accepts(read, name):
    descriptor, nested = read("config-file.json"), {"properties": {"controls": read("schema.json")}}
    jsonschema.Draft7Validator.check_schema(nested)
    jsonschema.Draft7Validator(nested).validate(descriptor)
    assert "$ref" not in json.dumps(nested)  # it would be resolved against dms_cli's own schema
    assert re.fullmatch(r"[\w-]+(\.[\w-]+)+(:\d+)?", descriptor["containers"][0]["image"]["registry"])
    assert [port["name"] for port in descriptor["messaging"]["ports"]] == ["rmrdata", "rmrroute", "http"]


@pytest.mark.parametrize(
    ("name", "good", "bad"),
    [
        ("vexa", {"priorities": {"ana": 2}, "barred_cells": ["gnb_1"], "max_legs": 1}, {"max_load": 1.5}),
        ("gepar", {"drain": ["edge0"]}, {"drain": "edge0"}),
        ("amps", {"air_budget_ms": 5}, {"air_budget": 5}),
    ],
)
def test_the_mediators_schema_and_the_xapp_agree_on_policies(read, name, good, bad):
    mediator = jsonschema.Draft7Validator(read("policy-type.json")["create_schema"])
    assert (mediator.is_valid(good), mediator.is_valid(bad)) == (True, False)
    SPECS[name].policy.model_validate_json(json.dumps(good))
    with pytest.raises(ValueError, match="validation error"):
        SPECS[name].policy.model_validate_json(json.dumps(bad))
