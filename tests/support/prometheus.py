"""A real Prometheus on loopback, its promtool, and the dashboards' queries."""

import contextlib
import json
import shutil
import subprocess
import time
from pathlib import Path
from urllib.parse import urlencode

import pytest
import yaml

from vrcg.demo import http
from vrcg.demo.ports import LOOPBACK, Ports
from vrcg.demo.process_group import ProcessGroup

CHART = Path(__file__).resolve().parents[2] / "helm/vrcg"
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


class Prometheus:
    def __init__(self, port):
        self._port = port

    def get(self, path, **parameters):
        answer = http.request(self._port, "GET", f"/api/v1/{path}?{urlencode(parameters)}")
        if answer.status == 503:
            raise ConnectionError("Prometheus is starting")
        assert answer.status == 200, f"{parameters}: {answer.text}"
        return answer.json()["data"]

    def values(self, query, over_time=False):
        """Now or over the last minute, with Grafana's variables filled in, and without NaN."""
        query = query.replace("$__rate_interval", "1m").replace("$__range", "15m")
        if over_time:
            found = self.get("query_range", query=query, start=time.time() - 60, end=time.time(), step=2)["result"]
            points = [point for series in found for point in series["values"]]
        else:
            points = [series["value"] for series in self.get("query", query=query)["result"]]
        return [float(value) for _, value in points if value != "NaN"]


@contextlib.contextmanager
def scraping(folder, ports_by_job):
    jobs = [
        {"job_name": job, "static_configs": [{"targets": [f"{LOOPBACK}:{port}"]}]} for job, port in ports_by_job.items()
    ]
    timing = {"scrape_interval": "2s", "evaluation_interval": "2s"}
    configuration = folder / "prometheus.yaml"
    configuration.write_text(yaml.safe_dump({"global": timing, "rule_files": [str(RULES)], "scrape_configs": jobs}))
    group, ports = ProcessGroup(), Ports()
    try:
        port = ports.reserve()
        command = [
            "prometheus",
            f"--config.file={configuration}",
            f"--storage.tsdb.path={folder / 'tsdb'}",
            f"--web.listen-address={LOOPBACK}:{port}",
        ]
        group.spawn(command, folder / "prometheus.log")
        yield Prometheus(port)
    finally:
        group.close()
        ports.release()
