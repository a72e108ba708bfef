"""What Helm renders is valid, and its parts find each other and the RIC."""

import json
import re
import tomllib
from urllib.parse import urlsplit

import pytest
import yaml

from tests.deploy.tools import CHART, ROOT, SETUPS, output, render
from xapps.process.serving import ALIVE_PATH, READY_PATH

each_setup = pytest.mark.parametrize("values", SETUPS.values(), ids=SETUPS)
DNS_LABEL = re.compile(r"[a-z]([a-z0-9-]{0,61}[a-z0-9])?")


@each_setup
def test_helm_3_and_4_lint_it_and_render_the_same(values):
    for helm in ("helm3", "helm4"):
        output(helm, "lint", "--strict", CHART, "--values", "-", stdin=json.dumps(values))
    assert render(values, helm="helm3").objects == render(values, helm="helm4").objects


@pytest.mark.parametrize("kubernetes", ["1.25", "1.37"])
def test_the_manifests_fit_the_schemas_of_kubernetes(tmp_path, kubernetes):
    objects = [each for values in SETUPS.values() for each in render(values).objects]
    built_in = {yaml.dump(each) for each in objects if each["apiVersion"] != "monitoring.coreos.com/v1"}
    (tmp_path / "all.yaml").write_text("---\n".join(built_in))
    verdicts = output("kubernetes-validate", "--strict", "-k", kubernetes, tmp_path / "all.yaml").splitlines()
    assert [line for line in verdicts if not line.startswith("INFO")] == []  # an unknown apiVersion is only a warning
    assert len(verdicts) == len(built_in)


@each_setup
def test_names_are_valid_and_unique(values):
    names = [(each["kind"], each["metadata"]["name"]) for each in render(values).objects]
    assert len(set(names)) == len(names)
    assert all(DNS_LABEL.fullmatch(name) for _, name in names)


@each_setup
def test_each_selector_finds_one_pod_with_the_port_that_is_served(values):
    release = render(values)
    for name, deployment in release.all("Deployment").items():
        assert release.selected_by(deployment["spec"]["selector"]["matchLabels"]) == [name]
    for service in release.all("Service").values():
        (pod,) = release.selected_by(service["spec"]["selector"])
        listening = {port["name"]: port["containerPort"] for port in release.container(pod)["ports"]}
        assert all(listening[port["targetPort"]] == port["port"] for port in service["spec"]["ports"])


@each_setup
def test_every_pod_is_confined_probed_and_given_resources(values):
    release = render(values)
    for name, pod in release.pods.items():
        container = release.container(name)
        assert pod["spec"]["securityContext"]["runAsNonRoot"]
        assert not pod["spec"]["automountServiceAccountToken"]
        assert container["securityContext"] == {
            "allowPrivilegeEscalation": False,
            "readOnlyRootFilesystem": True,
            "capabilities": {"drop": ["ALL"]},
        }
        mounts = {mount["name"]: mount["mountPath"] for mount in container["volumeMounts"]}
        assert mounts.keys() == {volume["name"] for volume in pod["spec"]["volumes"]}
        assert mounts["tmp"] == "/tmp"
        assert container["resources"]["requests"].keys() == {"cpu", "memory"}
        if name != "vrcg-redis":
            paths = [container[f"{kind}Probe"]["httpGet"]["path"] for kind in ("startup", "liveness", "readiness")]
            assert paths == [ALIVE_PATH, ALIVE_PATH, READY_PATH]


@pytest.mark.parametrize(("name", "namespace"), [("vrcg", "ricxapp"), ("123", "default"), ("http-" + "x" * 48, "lab")])
def test_on_a_ric_every_replica_is_where_appmgr_expects_it_whatever_the_release(name, namespace):
    release = render({"amps": {"replicas": 2}}, name, namespace)
    assert {each["metadata"]["namespace"] for each in release.objects} == {"ricxapp"}
    assert all(isinstance(label, str) for each in release.objects for label in each["metadata"]["labels"].values())
    assert release.pods.keys() == {"ricxapp-vexa", "ricxapp-gepar", "ricxapp-amps", "ricxapp-amps-2"}
    for app, pod in release.pods.items():
        instance, env = app.removeprefix("ricxapp-"), release.env(app)
        assert (env["VRCG_INSTANCE"], pod["spec"]["hostname"]) == (instance, instance)
        assert (env["RMR_SRC_ID"], env["RMR_RTG_SVC"]) == (f"service-ricxapp-{instance}-rmr.ricxapp", "4561")
        assert release.container(app)["envFrom"] == [{"configMapRef": {"name": "dbaas-appconfig"}}]
        assert release.all("Deployment")[app]["spec"]["strategy"] == {"type": "Recreate"}
        for kind, ports in {"rmr": [("rmrdata", 4560), ("rmrroute", 4561)], "http": [("http", 8080)]}.items():
            service = release.all("Service")[f"service-{app}-{kind}"]["spec"]
            assert release.selected_by(service["selector"]) == [app]
            assert [(port["name"], port["port"]) for port in service["ports"]] == ports
            assert service["publishNotReadyAddresses"]  # or it would wait for routes that wait for it


def test_the_chart_and_the_descriptor_for_dms_cli_name_the_same_ric():
    appenv = json.loads((CHART / "descriptors/vexa/config-file.json").read_text())["appenv"]
    env = render({}).env("ricxapp-vexa")
    assert all(env[name] == appenv[name] for name in ("VRCG_APPMGR_URL", "VRCG_SUBMGR_URL"))


@pytest.mark.parametrize("platform", ["ricplt", "other"])
def test_on_a_ric_the_simulator_attaches_to_e2term_and_serves_the_xapps(platform):
    release = render({"simulator": {"enabled": True}, "ric": {"namespace": platform}})
    simulator, xapp = release.env("vrcg-e2sim"), release.env("ricxapp-gepar")
    assert simulator["VRCG_SIM_E2_TRANSPORT"] == "sctp"
    assert simulator["VRCG_SIM_E2_ADDRESS"] == f"service-{platform}-e2term-sctp-alpha.{platform}:36422"
    assert xapp["VRCG_SUBMGR_URL"] == f"http://service-{platform}-submgr-http.{platform}:8088"
    assert xapp["VRCG_PLATFORM_ADDRESS"] == xapp["VRCG_SDN_ADDRESS"] == "vrcg-e2sim:50051"
    assert not release.pods.keys() & {"vrcg-ric", "vrcg-redis"}


def test_standalone_it_needs_nothing_outside_its_own_namespace():
    release = render(SETUPS["standalone"], namespace="lab")
    assert {each["metadata"]["namespace"] for each in release.objects} == {"lab"}
    served = {(name, port["port"]) for name, each in release.all("Service").items() for port in each["spec"]["ports"]}
    ports = {"DBAAS_SERVICE_HOST": 6379, "RMR_SRC_ID": 4560, "VRCG_RIC_HOST": 38000}
    called = set()
    for pod in release.pods:
        assert "envFrom" not in release.container(pod)
        for name, value in release.env(pod).items():
            if name in ports or name.endswith(("_URL", "_ADDRESS")):
                address = urlsplit("//" + value.removeprefix("http://"))
                called.add((address.hostname, address.port or ports[name]))
    assert called <= served
    assert {host for host, _ in called} >= {"vrcg-ric", "vrcg-redis", "vrcg-e2sim"}


@pytest.mark.parametrize(
    ("change", "restarted"),
    [
        ({"amps": {"controls": {"scheduler": "off"}}}, {"ricxapp-amps"}),
        ({"xapps": {"controls": {"dry_run": True}}}, {"ricxapp-vexa", "ricxapp-gepar", "ricxapp-amps"}),
        ({"simulator": {"scenarioFile": "players: {count: 9}"}}, {"vrcg-e2sim"}),
        ({"vexa": {"replicas": 2}}, set()),
    ],
)
def test_a_change_restarts_the_pods_that_read_it_and_no_others(change, restarted):
    values = SETUPS["standalone"] | {"simulator": {"scenarioFile": "players: {count: 8}"}}
    before, after = render(values).pods, render(values | change).pods
    assert {name for name in before if before[name] != after[name]} == restarted


def test_the_network_policy_admits_the_release_the_ric_and_scrapes():
    release = render(SETUPS["ric"])
    policy = release.all("NetworkPolicy")["vrcg"]["spec"]
    inside, scrapes = policy["ingress"]
    own, ric = inside["from"]
    assert release.selected_by(policy["podSelector"]["matchLabels"]) == list(release.pods)
    assert own["podSelector"] == policy["podSelector"]
    assert ric == {"namespaceSelector": {"matchLabels": {"kubernetes.io/metadata.name": "ricplt"}}}
    assert scrapes["ports"] == [{"port": "http"}]


def test_an_empty_list_of_scrapers_admits_nobody_more():
    policy = render({"networkPolicy": {"enabled": True, "httpFrom": []}}).all("NetworkPolicy")["vrcg"]["spec"]
    assert [len(rule["from"]) for rule in policy["ingress"]] == [2]


def test_the_service_monitor_scrapes_each_pod_once():
    release = render(SETUPS["replicated"])
    monitor = release.all("ServiceMonitor")["vrcg"]
    assert monitor["metadata"]["labels"]["release"] == "kube-prometheus-stack"
    (endpoint,) = monitor["spec"]["endpoints"]
    scraped = []
    for service in release.all("Service").values():
        labels, ports = service["metadata"]["labels"], [port["name"] for port in service["spec"]["ports"]]
        if monitor["spec"]["selector"]["matchLabels"].items() <= labels.items() and endpoint["port"] in ports:
            (pod,) = release.selected_by(service["spec"]["selector"])
            assert labels["app.kubernetes.io/component"] in pod  # from which its job is named
            scraped.append(pod)
    assert sorted(scraped) == sorted(release.pods)


def test_alerts_and_dashboards_arrive_unchanged():
    release = render(SETUPS["replicated"])
    rules = yaml.safe_load((CHART / "rules/vrcg.yaml").read_text())
    assert release.all("PrometheusRule")["vrcg"]["spec"] == rules
    for name in ("overview", "vexa", "gepar", "amps"):
        config_map = release.all("ConfigMap")[f"vrcg-dashboard-{name}"]
        assert config_map["data"] == {f"vrcg-{name}.json": (CHART / f"dashboards/{name}.json").read_text()}
        assert config_map["metadata"]["labels"]["grafana_dashboard"] == "1"
        assert config_map["metadata"]["namespace"] == "monitoring"


def test_the_packaged_chart_holds_all_that_it_reads_and_has_the_projects_version(tmp_path):
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    values = SETUPS["replicated"]
    output("helm4", "package", CHART, "--destination", tmp_path)
    package = tmp_path / f"vrcg-{version}.tgz"
    assert output("helm4", "template", "vrcg", package, "-f", "-", stdin=json.dumps(values)) == render(values).text
    assert render(values).container("ricxapp-amps-2")["image"] == f"localhost/vrcg-amps:{version}"


@pytest.mark.parametrize(("setup", "warns"), [("default", True), ("ric", False), ("standalone", False)])
def test_the_notes_say_when_the_two_services_are_still_to_be_named(setup, warns):
    command = ["install", "vrcg", CHART, "--dry-run=client", "--output", "json", "--values", "-"]
    notes = json.loads(output("helm4", *command, stdin=json.dumps(SETUPS[setup])))["info"]["notes"]
    assert ("Set platform.address" in notes) == warns
    assert re.search(r"exec deploy/(\S+) -- vrcg doctor", notes)[1] in render(SETUPS[setup]).pods


def test_standalone_it_fits_beside_kubernetes_on_two_processors_even_while_it_is_tested():
    release = render(SETUPS["standalone"])
    pods = [*release.pods.values(), *release.all("Pod").values()]
    requests = [each["resources"]["requests"]["cpu"] for pod in pods for each in pod["spec"]["containers"]]
    assert sum(int(cpu.removesuffix("m")) for cpu in requests) <= 1150


def test_the_values_for_a_city_simulate_one():
    values = yaml.safe_load((CHART / "values-city.yaml").read_text())
    values["standalone"]["enabled"] = True
    assert render(values).env("vrcg-e2sim")["VRCG_SIM_SCENARIO"] == "city"


def test_a_prometheus_that_reads_annotations_finds_every_pod_that_has_metrics():
    release = render(SETUPS["standalone"] | {"testbed": SETUPS["testbed"]["testbed"]})
    for name, pod in release.pods.items():
        annotations = pod["metadata"].get("annotations", {})
        served = [str(port["containerPort"]) for port in release.container(name)["ports"] if port["name"] == "http"]
        assert ([annotations["prometheus.io/port"]] if annotations.get("prometheus.io/scrape") else []) == served
    hidden = render({"podAnnotations": {"prometheus.io/scrape": "false"}}).pods["ricxapp-vexa"]
    assert hidden["metadata"]["annotations"]["prometheus.io/scrape"] == "false"


def test_helm_test_runs_the_doctor_on_each_replica_with_its_settings_and_outside_its_services():
    release = render(SETUPS["secured"] | {"amps": {"replicas": 2}})
    assert len(release.all("Pod")) == 4
    for name, pod in release.all("Pod").items():
        app, (doctor,) = name.replace("vrcg-doctor", "ricxapp"), pod["spec"]["containers"]
        assert pod["metadata"]["annotations"]["helm.sh/hook"] == "test"
        assert doctor["args"] == ["vrcg", "doctor", "--xapp", f"http://service-{app}-http:8080"]
        assert all(doctor[key] == release.container(app)[key] for key in ("image", "env", "volumeMounts"))
        assert "app" not in pod["metadata"]["labels"]


def test_the_xapps_use_the_testbed_when_there_is_one():
    env = render(SETUPS["testbed"]).env("ricxapp-vexa")
    assert env["VRCG_PLATFORM_ADDRESS"] == env["VRCG_SDN_ADDRESS"] == "vrcg-testbed:50051"


def test_it_renders_with_only_the_first_releases_keys_as_reuse_values_gives_them():
    values = SETUPS["replicated"]
    assert render(values | {"testbed": None, "upgrade": None}).objects == render(values).objects
