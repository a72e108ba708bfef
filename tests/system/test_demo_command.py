"""`vrcg demo`, run as a user runs it."""

import contextlib
import json
import os
import pty
import signal
import subprocess
import sys
import urllib.parse
from pathlib import Path

import pytest

from tests.support.redis_server import redis_server  # noqa: F401
from tests.support.system import START_LIMIT_S
from tests.support.waiting import until
from tests.support.wireshark import dissect  # noqa: F401
from vrcg.demo import http

SMALL = ("--control", "none", "--players", "5")
SUMMARY_FIELDS = {
    *("players", "seconds", "frames", "satisfied", "qoe", "jain", "prb_use", "cost", "air_ms", "mtp_ms", "loop_ms"),
    *("handovers", "ping_pongs", "migrations", "controls"),
}


class Demo:
    """It has a session of its own, so whatever it leaves behind can be found."""

    def __init__(self, folder, *arguments, stdout=None, **variables):
        self.run_dir, self._output = folder / "run", folder / "output.txt"
        environment = {name: value for name, value in os.environ.items() if not name.startswith(("DBAAS_", "VRCG_"))}
        command = [sys.executable, "-m", "vrcg", "demo", "--run-dir", self.run_dir, *arguments]
        with self._output.open("w") as output:
            self.process = subprocess.Popen(
                command,
                cwd=folder,
                env=environment | variables,
                stdout=stdout or output,
                stderr=output,
                start_new_session=True,
            )

    @property
    def output(self):
        return self._output.read_text()

    def read(self, name):
        return json.loads((self.run_dir / name).read_text())

    def until_ready(self):
        until(lambda: (self.run_dir / "processes.json").exists() or self.process.poll(), "the start", START_LIMIT_S)
        assert self.process.poll() is None, self.output
        return self.read("processes.json")

    def ctrl_c(self):
        os.killpg(self.process.pid, signal.SIGINT)  # a terminal sends it to the whole foreground group

    def ends(self):
        return self.process.wait(START_LIMIT_S)

    def living(self):
        found = []
        for stat in Path("/proc").glob("[0-9]*/stat"):
            with contextlib.suppress(OSError):
                state, _, _, session, *_ = stat.read_text().rpartition(")")[2].split()
                if int(session) == self.process.pid and state != "Z":
                    found.append(int(stat.parent.name))
        return found


@pytest.fixture
def demo(tmp_path):
    started = []

    def start(*arguments, **options):
        started.append(Demo(tmp_path, *arguments, **options))
        return started[-1]

    yield start
    for each in started:
        each.process.kill()
        each.process.wait()


def scrape(entry):
    with contextlib.suppress(OSError):
        return http.request(urllib.parse.urlsplit(entry["metrics"]).port, "GET", "/metrics").text
    return ""


def test_town_runs_survives_a_killed_part_and_ends_on_ctrl_c_with_a_summary_and_a_capture(demo, tmp_path, dissect):  # noqa: F811
    run = demo("--pcap", "town.pcap", "--set", "warm_up_s=2")
    processes = run.until_ready()
    assert processes.keys() == {"vexa", "gepar", "amps", "e2sim", "ric", "redis"}
    assert {entry["pid"] for entry in processes.values()} < set(run.living())
    assert all("vrcg_" in scrape(entry) for name, entry in processes.items() if name != "redis")
    until(lambda: run.output.count("satisfied") >= 4, "four status lines")

    os.kill(processes["gepar"]["pid"], signal.SIGKILL)
    until(lambda: run.read("processes.json")["gepar"] != processes["gepar"], "processes.json to be written again")
    until(lambda: "vrcg_" in scrape(run.read("processes.json")["gepar"]), "GEPAR to be back", START_LIMIT_S)
    until(lambda: "gepar was ended by signal 9, and is restarted" in run.output, "the user to be told")

    run.ctrl_c()
    assert (run.ends(), run.living()) == (0, [])
    summary = run.read("summary.json")
    assert summary.keys() >= SUMMARY_FIELDS
    assert summary["loop_ms"]["p99"] > 0
    assert all(summary["controls"][kind]["applied"] for kind in ("handover", "quota", "slot_plan", "flow"))
    assert f"{summary['frames']:,} frames delivered" in run.output
    assert not any("Traceback" in log.read_text() for log in run.run_dir.glob("*.log"))

    capture = dissect(tmp_path / "town.pcap", where="e2ap.E2setupRequest_element")
    assert (capture.faults, len(capture.packets)) == ([], 10)
    assert capture.count > 2 * summary["controls"]["quota"]["applied"]


def test_it_ends_when_its_time_is_up_and_uses_the_redis_it_is_given(demo, redis_server):  # noqa: F811
    run = demo(*SMALL, "--seconds", "3", **redis_server.env)
    assert (run.ends(), run.living()) == (0, [])
    assert run.read("processes.json").keys() == {"ric", "e2sim"}
    assert run.read("summary.json")["seconds"] > 0
    assert run.read("summary.json")["warm_up_s"] <= 1.5
    assert redis_server.client().scard("{e2Manager},GNB") == 10


def test_on_a_terminal_the_line_is_rewritten_in_place_and_a_killed_supervisor_leaves_nothing(demo):
    screen, terminal = pty.openpty()
    run = demo(*SMALL, stdout=terminal, TERM="xterm", COLUMNS="60")
    os.close(terminal)
    with os.fdopen(screen, "rb", 0) as shown:
        seen = b""
        while seen.count(b"playing") < 2:
            seen += shown.read(4096)
        run.process.kill()
        until(lambda: not run.living(), "every part to end")
    assert b"\n" not in seen[seen.index(b"playing") : seen.rindex(b"playing")]


def test_ctrl_c_during_the_start_leaves_nothing(demo):
    run = demo(*SMALL)
    until(lambda: "starting" in run.output, "the first status line", START_LIMIT_S)
    run.ctrl_c()
    assert (run.ends(), run.living()) == (1, [])
    assert run.output.splitlines()[-1] == "vrcg: stopped before all parts were ready"
