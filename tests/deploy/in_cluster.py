"""The chart's life on Kubernetes, step by step. `make cluster-check` runs this file; `make test` does not."""

import contextlib
import json
import os
import subprocess
import sys
import threading

import pytest
import yaml
from prometheus_client.parser import text_string_to_metric_families

from tests.deploy.cluster import Cluster
from tests.deploy.grpc_secret import grpc_secret
from tests.deploy.local_cluster import local_cluster
from tests.deploy.tools import CHART, SETUPS, render
from tests.support.prometheus import PROGRAMS as PROMETHEUS
from tests.support.waiting import until
from vrcg.demo.process_group import ProcessGroup

pytestmark = pytest.mark.timeout(1500)

HELM = os.environ.get("HELM", "helm4")
WAIT = ("--wait", "--wait-for-jobs", "--timeout", "8m")
VEXAS = ("ricxapp-vexa", "ricxapp-vexa-2")
VALUES = SETUPS["secured"] | {
    "image": {"registry": os.environ.get("REGISTRY", "localhost"), "tag": os.environ.get("TAG", "")},
    "simulator": SETUPS["secured"]["simulator"] | {"overrides": {"players.count": 30}},
    "xapps": {"env": {"VRCG_LEASE_MS": 10_000}},  # or replicas swap on a busy machine
    "vexa": {"replicas": 2, "resources": {"requests": {"cpu": "125m"}}},
    # Where it is enforced, it would shut out the API server's proxy, through which this check looks at the pods.
    "networkPolicy": {"enabled": False},
}


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with contextlib.ExitStack() as stack:
        if context := os.environ.get("KUBE_CONTEXT"):
            cluster = Cluster(context)
        else:
            release = render(VALUES)
            images = {release.container(pod)["image"] for pod in release.pods}
            cluster = stack.enter_context(local_cluster(tmp_path_factory.mktemp("node"), os.environ["ENGINE"], images))
        cluster.run("kubectl", "create", "namespace", cluster.namespace)
        stack.callback(cluster.attempt, "kubectl", "delete", "namespace", cluster.namespace, "--wait=false")
        secret = {"apiVersion": "v1", "kind": "Secret", "metadata": {"name": "vrcg-grpc"}, "stringData": grpc_secret()}
        cluster.run("kubectl", "apply", "-f", "-", stdin=json.dumps(secret))
        yield cluster


def upgrade(setting, *options):
    return HELM, "upgrade", "vrcg", CHART, "--reuse-values", "--set", setting, *options


def metric(cluster, app, name):
    families = text_string_to_metric_families(cluster.get(f"service-{app}-http", "/metrics"))
    return sum(sample.value for family in families for sample in family.samples if sample.name == name)


def active_vexas(cluster):
    return [app for app in VEXAS if metric(cluster, app, "vrcg_active") and metric(cluster, app, "vrcg_ready")]


def uids(cluster):
    return {app: pod["metadata"]["uid"] for app, pod in cluster.pods().items()}


def is_ready(pod):
    return any(each["type"] == "Ready" and each["status"] == "True" for each in pod["status"].get("conditions", ()))


def closes_the_loop(cluster):
    def status():
        return json.loads(until(lambda: cluster.get("vrcg-e2sim", "/status"), "the simulator to answer", 60, every_s=1))

    def each_xapp_has_acted():
        now = status()
        acted = (now["controls"][kind]["applied"] > before[kind]["applied"] for kind in ("quota", "flow", "slot_plan"))
        return all(acted) and now["playing"] > 0.9 * now["players"]

    before = status()["controls"]
    until(each_xapp_has_acted, "each xApp's controls to take effect", 180, every_s=2)
    until(lambda: len(active_vexas(cluster)) == 1, "exactly one VEXA to be active", 60, every_s=1)


@contextlib.contextmanager
def one_vexa_stays_ready(cluster):
    counts, done = [], threading.Event()

    def watch():
        while not done.wait(1):
            counts.append(sum(is_ready(pod) for app, pod in cluster.pods().items() if app in VEXAS))

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        yield
    finally:
        done.set()
        watcher.join()
    assert min(counts) >= 1, counts


def test_it_installs_and_closes_the_loop(cluster):
    cluster.run(HELM, "install", "vrcg", CHART, "--values", "-", *WAIT, stdin=json.dumps(VALUES))
    closes_the_loop(cluster)


def test_helm_test_passes_on_the_doctors_word(cluster):
    assert cluster.run(HELM, "test", "vrcg", "--logs").count("the xApp has its route table") == 4


def test_a_prometheus_like_the_rics_own_finds_every_part(cluster, tmp_path):
    if not cluster.inside:
        pytest.skip("it needs a route to the pods")
    credentials = json.loads(cluster.kubeconfig.read_text())
    discovery = {
        "role": "pod",
        "api_server": credentials["clusters"][0]["cluster"]["server"],
        "tls_config": {"ca_file": credentials["clusters"][0]["cluster"]["certificate-authority"]},
        "bearer_token": credentials["users"][0]["user"]["token"],
    }
    annotation = "__meta_kubernetes_pod_annotation_prometheus_io_"
    relabelling = [
        {"source_labels": [annotation + "scrape"], "regex": "true", "action": "keep"},
        {"source_labels": [annotation + "path"], "target_label": "__metrics_path__"},
        {"source_labels": ["__meta_kubernetes_pod_ip", annotation + "port"], "separator": ":"}
        | {"target_label": "__address__"},
    ]
    job = {"job_name": "kubernetes-pods", "kubernetes_sd_configs": [discovery], "relabel_configs": relabelling}
    (tmp_path / "prometheus.yml").write_text(yaml.dump({"scrape_configs": [job | {"scrape_interval": "5s"}]}))
    options = [f"--config.file={tmp_path}/prometheus.yml", f"--storage.tsdb.path={tmp_path}/tsdb"]
    ask = "import urllib.request as u; print(u.urlopen('http://127.0.0.1:9090/api/v1/query?query=sum(up)').read())"

    def all_are_up():
        answer = subprocess.run([*cluster.inside, sys.executable, "-c", ask], capture_output=True, text=True)
        return f'"{len(cluster.pods()) - 1}"' in answer.stdout  # Redis has no metrics

    with contextlib.closing(ProcessGroup()) as group:
        group.spawn([*cluster.inside, str(PROMETHEUS / "oldest"), *options], tmp_path / "prometheus.log")
        until(all_are_up, "every part to be scraped", 120, every_s=3)


def test_a_value_that_is_known_to_be_bad_is_refused_and_restarts_nothing(cluster):
    before = uids(cluster)
    assert "VRCG_LOG_LEVEL" in cluster.attempt(*upgrade("vexa.env.VRCG_LOG_LEVEL=verbose")).stderr
    assert uids(cluster) == before


def test_an_upgrade_replaces_one_replica_at_a_time(cluster):
    before = uids(cluster)
    with one_vexa_stays_ready(cluster):
        cluster.run(*upgrade("vexa.controls.max_legs=1", *WAIT))
    assert {app for app, uid in uids(cluster).items() if uid != before[app]} == set(VEXAS)
    closes_the_loop(cluster)


def test_the_standby_takes_over_from_a_killed_pod(cluster):
    (active,) = active_vexas(cluster)
    cluster.run("kubectl", "delete", "pod", "--selector", f"app={active}", "--grace-period=0", "--force")
    until(lambda: active_vexas(cluster) == [app for app in VEXAS if app != active], "a takeover", 60, every_s=1)
    until(lambda: active in (pods := cluster.pods()) and is_ready(pods[active]), "a new pod", 180, every_s=2)
    closes_the_loop(cluster)


def test_a_value_that_only_the_xapp_can_refuse_stops_at_one_replica_and_rolls_back(cluster):
    def first_has_crashed():
        statuses = cluster.pods().get(VEXAS[0], {}).get("status", {}).get("containerStatuses", ())
        return any(each["restartCount"] for each in statuses)

    second = uids(cluster)[VEXAS[1]]
    with one_vexa_stays_ready(cluster):
        cluster.run(*upgrade("vexa.env.RMR_SEED_RT=/no/such/file"))
        until(first_has_crashed, "the first replica to fail", 180, every_s=2)
        closes_the_loop(cluster)
        assert cluster.attempt(HELM, "test", "vrcg", "--filter", "name=vrcg-doctor-vexa").returncode != 0
        cluster.run(HELM, "rollback", "vrcg", *WAIT)
    assert uids(cluster)[VEXAS[1]] == second
    closes_the_loop(cluster)


def test_it_rolls_back_to_the_first_revision_one_replica_at_a_time(cluster):
    before = uids(cluster)
    with one_vexa_stays_ready(cluster):
        cluster.run(HELM, "rollback", "vrcg", "1", *WAIT)
    assert {app for app, uid in uids(cluster).items() if uid != before[app]} == set(VEXAS)
    closes_the_loop(cluster)


def test_it_uninstalls_and_leaves_only_the_doctors_reports(cluster):
    cluster.run(HELM, "uninstall", "vrcg", "--wait")
    kinds = "all,configmap,serviceaccount,role,rolebinding"
    ours = "app.kubernetes.io/component,app.kubernetes.io/component!=doctor"
    until(lambda: not cluster.run("kubectl", "get", kinds, "--selector", ours), "all to be gone", 120, every_s=2)
