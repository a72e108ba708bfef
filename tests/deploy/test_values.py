"""Values reach the settings that the code reads, and wrong ones are refused before anything is installed."""

import json
import os
import re

import pytest

from e2sim.ric.settings import RicSettings
from e2sim.scenarios import load_scenario
from e2sim.settings import SimSettings
from tests.deploy.grpc_secret import TOKEN, grpc_secret
from tests.deploy.tools import CHART, SETUPS, render, run
from vrcg.simulation.trial import SPECS
from vrcg.testbed.file import load_testbed
from xapps.errors import InputError
from xapps.ric.sdl import SdlSettings
from xapps.runtime.settings import (
    DescriptorSettings,
    PlatformSettings,
    RmrSettings,
    SdnSettings,
    Settings,
    XAppSettings,
)

XAPP_READS = (XAppSettings, RmrSettings, SdlSettings, DescriptorSettings, PlatformSettings, SdnSettings)
READ_BY = dict.fromkeys(SPECS, XAPP_READS) | {
    "e2sim": (SimSettings, SdlSettings),
    "ric": (RicSettings, SdlSettings),
    "redis": (),
    "testbed": (),
}
NOT_KNOWABLE = ("_FILE", "_RT", "ALGORITHM", "SCHEDULER")  # only the image can tell what files and modules it holds
DBAAS_APPCONFIG = {"DBAAS_SERVICE_HOST": "127.0.0.1", "DBAAS_SERVICE_PORT": "6379", "DBAAS_NODE_COUNT": "1"}


@pytest.fixture
def enter(tmp_path, monkeypatch):
    """Gives this process a pod's variables, and its volumes under a temporary folder."""
    secret = grpc_secret()

    def files_of(release, volume):
        if "secret" in volume:
            return {item["path"]: secret[item["key"]] for item in volume["secret"]["items"]}
        return release.all("ConfigMap")[volume["configMap"]["name"]]["data"] if "configMap" in volume else {}

    def enter(release, pod):
        container, root = release.container(pod), f"{tmp_path}/{pod}"
        folders = {mount["name"]: tmp_path / f"{pod}{mount['mountPath']}" for mount in container["volumeMounts"]}
        for volume in release.pods[pod]["spec"]["volumes"]:
            folders[volume["name"]].mkdir(parents=True)
            for name, text in files_of(release, volume).items():
                (folders[volume["name"]] / name).write_text(text)
        env = {name: root + value if value.startswith("/") else value for name, value in release.env(pod).items()}
        monkeypatch.setattr(os, "environ", (DBAAS_APPCONFIG if "envFrom" in container else {}) | env)

    return enter


@pytest.mark.parametrize("values", SETUPS.values(), ids=SETUPS)
def test_every_process_knows_and_accepts_what_it_is_given(enter, values, tmp_path):
    release = render(values)
    for pod in release.pods:
        part = release.container(pod)["name"]
        known = {model.variable(field) for model in READ_BY[part] for field in model.model_fields}
        assert release.env(pod).keys() <= known
        enter(release, pod)
        for model in READ_BY[part]:
            model.load()
        if part in SPECS:
            Settings.load(SPECS[part].controls)
        if part == "testbed":
            assert load_testbed(tmp_path / f"{pod}{release.container(pod)['args'][2]}").cells
        if part == "e2sim":
            load_scenario(SimSettings.load().scenario, overrides=SimSettings.load().overrides)


def test_an_xapps_own_values_override_the_shared_ones_even_with_false_and_zero(enter):
    own = {"dry_run": False, "leg_price": 0, "handover_dwell_ms": 2_000_000, "algorithm": "off"}
    release = render(
        {
            "xapps": {"controls": {"dry_run": True, "period_ms": 500}, "env": {"VRCG_LEASE_MS": 5000}},
            "vexa": {"controls": own, "env": {"VRCG_LEASE_MS": 9000}},
        }
    )
    for name, controls, lease_ms in (("vexa", own, 9000), ("amps", {"dry_run": True}, 5000)):
        enter(release, f"ricxapp-{name}")
        settings = Settings.load(SPECS[name].controls)
        assert settings.controls == SPECS[name].controls(period_ms=500, **controls)
        assert settings.xapp.lease_ms == lease_ms


def test_a_scenario_file_its_overrides_and_a_long_seed_reach_the_simulator(enter):
    scenario = "# {{ is only text here }}\ncells: {count: 3}\nplayers: {count: 8}\n"
    values = {"enabled": True, "scenarioFile": scenario, "overrides": {"players.count": 11}, "seed": 20_260_101}
    enter(render({"simulator": values}), "vrcg-e2sim")
    settings = SimSettings.load()
    loaded = load_scenario(settings.scenario, overrides=settings.overrides)
    assert (loaded.cells.count, loaded.players.count, settings.seed) == (3, 11, 20_260_101)


def test_secrets_reach_both_ends_and_the_private_key_only_the_server(enter, tmp_path):
    release = render(SETUPS["secured"])
    enter(release, "ricxapp-gepar")
    for service in (PlatformSettings.load(), SdnSettings.load()):
        assert service.token_file.read_text() == TOKEN
        assert "CERTIFICATE" in service.ca_file.read_text()
    assert not list(tmp_path.rglob("tls.key"))
    enter(release, "vrcg-e2sim")
    server = SimSettings.load()
    assert server.token_file.read_text() == TOKEN
    assert "CERTIFICATE" in server.cert_file.read_text()
    assert "PRIVATE KEY" in server.key_file.read_text()


@pytest.mark.parametrize(
    ("values", "named"),
    [
        ({"standalon": {"enabled": True}}, "standalon"),
        ({"standalone": True}, "standalone"),
        ({"vexa": {"controls": {"max_lges": 1}}}, "max_lges"),
        ({"vexa": {"controls": {"max_legs": 4}}}, "max_legs"),
        ({"amps": {"controls": {"scheduler": False}}}, "scheduler"),  # `off` without quotes
        ({"xapps": {"controls": {"max_legs": 1}}}, "max_legs"),
        ({"gepar": {"replicas": -1}}, "replicas"),
        ({"gepar": {"resources": {"limits": {"memory": "1GB"}}}}, "memory"),
        ({"xapps": {"env": {"VRCG_INSTANCE": "mine"}}}, "VRCG_INSTANCE"),
        ({"platform": {"address": "https://games.example.org"}}, "address"),
        ({"platform": {"address": "games.example.org:70000"}}, "address"),
        ({"vexa": {"env": {"VRCG_LOG_LEVEL": "verbose"}}}, 'vexa.env.VRCG_LOG_LEVEL="verbose" must be one of debug'),
        ({"xapps": {"env": {"VRCG_LEASE_MS": 100}}}, "xapps.env.VRCG_LEASE_MS"),
        ({"gepar": {"env": {"VRCG_CONTROLS__MAX_LEGS": 1}}}, "must be a control of gepar"),
        ({"vexa": {"controls": {"algorithm": "papr"}}}, "algorithm"),
        ({"simulator": {"scenario": "twon"}}, "scenario"),
        ({"testbed": {"enabled": True}}, "testbed.file"),
        ({"image": {"tag": 1.10}}, "tag"),
        ({"simulator": {"enabled": True, "tlsSecret": "grpc"}}, "platform.caSecret"),
        ({"simulator": {"enabled": True}, "sdn": {"tls": True}}, "simulator.tlsSecret"),
        ({"simulator": {"enabled": True, "tokenSecret": "grpc"}}, "platform.tokenSecret"),
    ],
)
def test_a_wrong_value_is_refused_by_name(values, named):
    done = run("helm4", "template", CHART, "--values", "-", stdin=json.dumps(values))
    assert done.returncode != 0
    assert named in done.stderr


@pytest.mark.parametrize("xapp", SPECS)
@pytest.mark.parametrize("text", ["", "verbose", "true", "-1", "0", "0.5", "2", "2000", "70000", "host:1", "http://a"])
def test_helm_refuses_exactly_the_variables_that_the_process_would(monkeypatch, xapp, text):
    rules = json.loads((CHART / "descriptors/variables.json").read_text())
    schema = json.loads((CHART / "values.schema.json").read_text())
    fixed = schema["definitions"]["env"]["propertyNames"]["not"]["enum"]
    names = {name for name in rules["shared"] | rules[xapp] if name not in fixed and not name.endswith(NOT_KNOWABLE)}
    sound = render({}).env(f"ricxapp-{xapp}") | DBAAS_APPCONFIG | {"XAPP_DESCRIPTOR_PATH": "", "DBAAS_MASTER_NAME": "m"}
    sound["DBAAS_CLUSTER_ADDR_LIST"] = "127.0.0.1"

    def is_refused(name):
        with monkeypatch.context() as patch:
            patch.setattr(os, "environ", sound | {name: text})
            try:
                Settings.load(SPECS[xapp].controls)
            except InputError:
                return True
        return False

    done = run("helm4", "template", CHART, "-f", "-", stdin=json.dumps({xapp: {"env": dict.fromkeys(names, text)}}))
    assert set(re.findall(r"\.env\.(\w+)=", done.stderr)) == set(filter(is_refused, names))
