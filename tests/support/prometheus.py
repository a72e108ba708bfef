"""A real Prometheus on loopback, its promtool, and the dashboards' queries."""

import contextlib
import json
import math
import shutil
import subprocess
import time
from pathlib import Path
from urllib.parse import urlencode

import pytest
import yaml

from tests.support.waiting import until
from vrcg.demo import http
from vrcg.demo.ports import LOOPBACK, Ports
from vrcg.demo.process_group import ProcessGroup

CHART = Path(__file__).resolve().parents[2] / "helm/vrcg"
PROGRAMS = CHART.parents[1] / ".tools/prometheus"
RULES = CHART / "rules/vrcg.yaml"


@pytest.fixture(scope="session")
def promtool(missing):
    """Call it with arguments. It fails the test if promtool finds fault."""
    if not (shutil.which("promtool") and shutil.which("prometheus")):
        missing("prometheus and promtool on PATH (Debian's package prometheus)")

    def run(*arguments, text=None):
        done = subprocess.run(["promtool", *arguments], input=text, capture_output=True, text=True, timeout=120)
        assert done.returncode == 0, done.stdout + done.stderr

    return run


def panels(name="*"):
    """(its dashboard's name, panel) pairs, without the rows' headings."""
    boards = {path.stem: json.loads(path.read_text()) for path in sorted(CHART.glob(f"dashboards/{name}.json"))}
    return [(name, panel) for name, board in boards.items() for panel in board["panels"] if panel["type"] != "row"]


def rules():
    return [rule for group in yaml.safe_load(RULES.read_text())["groups"] for rule in group["rules"]]


@pytest.fixture(scope="module", params=["oldest", "newest"])
def program(request, promtool, missing):
    """Prometheus 2.14, and then the newest that could be had."""
    if (PROGRAMS / request.param).exists():
        return PROGRAMS / request.param
    return "prometheus" if request.param == "newest" else missing("Prometheus 2.14 (`make test` installs it)")


class Prometheus:
    def __init__(self, port):
        self._port = port

    def get(self, path, **parameters):
        answer = http.request(self._port, "GET", f"/api/v1/{path}?{urlencode(parameters)}", timeout_s=60)
        if answer.status == 503:
            raise ConnectionError("Prometheus is starting")
        assert answer.status == 200, f"{parameters}: {answer.text}"
        return answer.json()["data"]

    def is_ready(self):
        with contextlib.suppress(OSError):
            return http.request(self._port, "GET", "/-/ready").status == 200
        return False

    def points(self, query, over_time=False, at=None, namespace=""):
        """At a time or over the minute before it, as asked by a Grafana that expects a 5 s scrape."""
        for variable, value in {"$__rate_interval": "20s", "$__range": "15m", "$namespace": namespace}.items():
            query = query.replace(variable, value)
        at = at or time.time()
        if over_time:
            found = self.get("query_range", query=query, start=at - 60, end=at, step=5)["result"]
            return [float(value) for series in found for _, value in series["values"]]
        return [float(series["value"][1]) for series in self.get("query", query=query, time=at)["result"]]

    def values(self, query, *arguments, **options):
        return [value for value in self.points(query, *arguments, **options) if not math.isnan(value)]


@contextlib.contextmanager
def serving(folder, program="prometheus", ports_by_job=()):
    jobs = [
        {"job_name": job, "static_configs": [{"targets": [f"{LOOPBACK}:{port}"]}]}
        for job, port in dict(ports_by_job).items()
    ]
    timing = {"scrape_interval": "2s", "evaluation_interval": "2s"}
    configuration = folder / "prometheus.yaml"
    configuration.write_text(yaml.safe_dump({"global": timing, "rule_files": [str(RULES)], "scrape_configs": jobs}))
    group, ports = ProcessGroup(), Ports()
    try:
        port = ports.reserve()
        command = [
            str(program),
            f"--config.file={configuration}",
            f"--storage.tsdb.path={folder / 'tsdb'}",
            f"--web.listen-address={LOOPBACK}:{port}",
        ]
        group.spawn(command, folder / "prometheus.log")
        server = Prometheus(port)
        until(server.is_ready, "Prometheus to load the rules and start", 60)
        yield server
    finally:
        group.close()
        ports.release()


def past_hour():
    """The start of an hour that is over, and older than anything that a server would scrape itself."""
    return int(time.time() // 7200 - 2) * 7200


def backfill(promtool, folder, series):
    """Gives `serving(folder)` a past, from (name, labels, [(time, value)]) triples."""
    lines = []
    for name, labels, samples in sorted(series, key=lambda each: each[0]):
        selector = ",".join(f"{key}={json.dumps(value)}" for key, value in labels.items())
        lines += [f"{name}{{{selector}}} {value} {at}" for at, value in samples]
    (folder / "past.txt").write_text("\n".join([*lines, "# EOF\n"]))
    promtool("tsdb", "create-blocks-from", "openmetrics", str(folder / "past.txt"), str(folder / "tsdb"))
