"""The Dockerfile and the Compose file, read without building. `make container-check` builds and runs them."""

import re
import tomllib
from pathlib import PurePosixPath

import pytest
import yaml

from tests.deploy.tools import CHART, COMPOSE, ROOT, SETUPS, output, render

DOCKERFILE = ROOT / "docker/Dockerfile"
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
SERVICES = yaml.safe_load(COMPOSE.read_text())["services"]


def on_host(service, path):
    """What a container finds at this path."""
    for volume in SERVICES[service]["volumes"]:
        source, target, *_ = volume.split(":")
        if PurePosixPath(path).is_relative_to(target):
            return (COMPOSE.parent / source / PurePosixPath(path).relative_to(target)).resolve()
    pytest.fail(f"{service} has nothing at {path}")


def read(service, path):
    return yaml.safe_load(on_host(service, path).read_text())


def test_the_compose_file_fits_its_specification():
    assert "ok" in output("check-jsonschema", "--builtin-schema", "vendor.compose-spec", COMPOSE)


def test_the_testbed_override_replaces_the_simulator(monkeypatch, tmp_path):
    monkeypatch.setenv("TESTBED_FILE", str(tmp_path / "my.yaml"))
    override = COMPOSE.with_name("compose.testbed.yaml")
    assert "ok" in output("check-jsonschema", "--builtin-schema", "vendor.compose-spec", override)
    merged = output("podman-compose", "--podman-path", "true", "--dry-run", "-f", COMPOSE, "-f", override, "config")
    services = yaml.safe_load(merged)["services"]
    assert "e2sim" not in services
    assert services["testbed"]["volumes"] == [f"{tmp_path}/my.yaml:/etc/vrcg/testbed.yaml:ro"]
    assert [each for each in services["prometheus"]["volumes"] if "targets" in each] == [
        "./targets/testbed.yaml:/etc/prometheus/targets.yaml:ro"
    ]
    for xapp in ("vexa", "gepar", "amps"):
        assert services[xapp]["environment"]["VRCG_PLATFORM_ADDRESS"] == "testbed:50051"
        assert services[xapp]["environment"]["VRCG_SUBMGR_URL"] == "http://ric:8080"


def test_compose_builds_the_images_that_the_chart_runs_and_each_starts_its_own_command():
    built = {each["image"]: each["build"]["target"] for each in SERVICES.values() if "build" in each}
    release = render(SETUPS["standalone"])
    assert {release.container(pod)["image"] for pod in release.pods} == built.keys()
    stages = dict(re.findall(r"^FROM \S+ AS (\S+)\n(.*?)(?=^FROM |\Z)", DOCKERFILE.read_text(), re.M | re.S))
    for image, target in built.items():
        assert image == f"localhost/vrcg-{target}:{PROJECT['version']}"
        assert f'CMD ["vrcg-{target}"]' in stages[target]
        assert f"vrcg-{target}" in PROJECT["scripts"]


def test_compose_confines_every_container_and_publishes_only_on_loopback():
    for service in SERVICES.values():
        assert (service["read_only"], service["cap_drop"]) == (True, ["ALL"])
        assert all(port.startswith("127.0.0.1:") for port in service.get("ports", ()))


def test_prometheus_scrapes_every_part_and_loads_the_charts_alerts():
    config = read("prometheus", "/etc/prometheus/prometheus.yml")
    *fixed, chosen = config["scrape_configs"]
    targets = [each for job in fixed for each in job["static_configs"]]
    targets += read("prometheus", f"/etc/prometheus/{chosen['file_sd_configs'][0]['files'][0]}")
    parts = [name for name, service in SERVICES.items() if "healthcheck" in service]
    assert sorted(each["targets"] for each in targets) == sorted([f"{name}:8080"] for name in parts)
    (rules,) = (on_host("prometheus", f"/etc/prometheus/{pattern}") for pattern in config["rule_files"])
    assert list(rules.parent.glob(rules.name)) == [CHART / "rules/vrcg.yaml"]


def test_grafana_reads_that_prometheus_and_opens_the_charts_dashboards():
    (source,) = read("grafana", "/etc/grafana/provisioning/datasources/vrcg.yaml")["datasources"]
    (provider,) = read("grafana", "/etc/grafana/provisioning/dashboards/vrcg.yaml")["providers"]
    home = SERVICES["grafana"]["environment"]["GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH"]
    assert source["url"] == "http://prometheus:9090"
    assert on_host("grafana", provider["options"]["path"]) == CHART / "dashboards"
    assert on_host("grafana", home).is_file()
