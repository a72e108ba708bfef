import json
import os

import pytest

from xapps.errors import InputError
from xapps.loop.controller import Params
from xapps.ric.identity import Identity
from xapps.runtime.settings import Settings

REQUIRED = {
    "DBAAS_SERVICE_HOST": "127.0.0.1",
    "VRCG_SUBMGR_URL": "http://127.0.0.1:1",
    "VRCG_PLATFORM_ADDRESS": "127.0.0.1:2",
    "VRCG_SDN_ADDRESS": "127.0.0.1:3",
}


@pytest.fixture
def load(monkeypatch, tmp_path):
    def with_variables(**variables):
        monkeypatch.setattr(os, "environ", REQUIRED | variables)
        return Settings.load(Params)

    monkeypatch.chdir(tmp_path)
    return with_variables


def test_no_default_points_off_the_machine(load):
    settings = load()
    assert (settings.xapp.appmgr_url, settings.rmr.manager) == (None, None)
    assert settings.xapp.bind == settings.rmr.src_id == "127.0.0.1"


@pytest.mark.parametrize("variable", REQUIRED)
def test_a_missing_address_is_named(load, variable):
    with pytest.raises(InputError, match=f"{variable} is not set"):
        load(**{variable: ""})


@pytest.mark.parametrize(
    ("variable", "value"),
    [
        ("VRCG_HTTP_PORT", "tcp://10.0.0.1:80"),
        ("VRCG_INSTANCE", "http-vexa"),
        ("VRCG_SUBMGR_URL", "submgr:8088"),
        ("VRCG_SDN_ADDRESS", "no-port"),
        ("RMR_RTG_SVC", "70000"),
        ("DBAAS_SERVICE_PORT", "redis"),
        ("VRCG_CONTROLS__DRY_RUN", "perhaps"),
    ],
)
def test_a_wrong_value_is_named_with_its_variable(load, variable, value):
    with pytest.raises(InputError, match=f"{variable}: .*{value}"):
        load(**{variable: value})


def test_the_environment_overrides_the_descriptors_controls(load, tmp_path):
    (tmp_path / "config-file.json").write_text(json.dumps({"name": "toy", "controls": {"period_ms": 500}}))
    assert load(XAPP_DESCRIPTOR_PATH=".", VRCG_CONTROLS__DRY_RUN="true").controls == Params(period_ms=500, dry_run=True)
    assert load(CONFIG_FILE="config-file.json", VRCG_CONTROLS__PERIOD_MS="100").controls.period_ms == 100


def test_a_misspelt_control_is_refused_with_a_suggestion(load, tmp_path):
    (tmp_path / "c.json").write_text(json.dumps({"controls": {"dryrun": True}}))
    with pytest.raises(InputError, match=r"c\.json: controls: dryrun: unknown key .*dry_run"):
        load(CONFIG_FILE="c.json")


@pytest.mark.parametrize(
    ("text", "cause"), [("newrt|start\nrte|12040|e2term\nnewrt|end", "e2term"), ("newrt|start\n", "no table")]
)
def test_a_static_route_table_is_checked_at_start(load, tmp_path, text, cause):
    (tmp_path / "routes.rt").write_text(text)
    with pytest.raises(InputError, match=rf"routes\.rt: .*{cause}"):
        load(RMR_SEED_RT="routes.rt")


@pytest.mark.parametrize("host", ["service-ricxapp-amps-2-rmr.ricxapp", "10.0.2.20", "armrest"])
def test_submgr_derives_our_rmr_host_from_the_http_host_that_we_give_it(host):
    assert Identity("amps", host).http_host.replace("http", "rmr") == host


def test_only_a_dry_run_starts_without_the_services(load):
    unset = {"VRCG_PLATFORM_ADDRESS": "", "VRCG_SDN_ADDRESS": ""}
    with pytest.raises(InputError, match="VRCG_PLATFORM_ADDRESS is not set"):
        load(**unset)
    settings = load(**unset, VRCG_CONTROLS__DRY_RUN="true")
    assert (settings.platform, settings.sdn) == (None, None)
