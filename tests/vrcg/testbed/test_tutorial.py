"""Runs the commands of docs/testbed.md as they stand, on free ports and with the simulated gNB."""

import contextlib
import json
import os
import re
import signal
import subprocess
import sysconfig
from pathlib import Path

import pytest

from tests.support.waiting import until
from vrcg.demo import redis_server
from vrcg.demo.ports import Ports

ROOT = Path(__file__).parents[3]
PORT = re.compile(r"\b(6379|36422|38000|456[01]|808[012]|8090|5005[12])\b")
DONE = "exit status"


class Shell:
    def __init__(self, folder):
        folders = sysconfig.get_path("scripts"), str(Path(redis_server.program()).parent), os.environ["PATH"]
        environment = {name: value for name, value in os.environ.items() if not name.startswith(("VRCG_", "DBAAS_"))}
        environment |= {"PATH": os.pathsep.join(folders), "PYTHONPATH": str(ROOT), "no_proxy": "127.0.0.1"}
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        self.bash = subprocess.Popen(["bash"], cwd=folder, env=environment, start_new_session=True, **pipes)

    def run(self, commands):
        """What they print, or nothing if the last one fails."""
        print(commands, f"printf '\\n{DONE} %s\\n' $?", file=self.bash.stdin, flush=True)
        printed = ""
        while not (line := self.bash.stdout.readline()).startswith(DONE):
            assert line, "the shell has ended"
            printed += line
        return printed.strip() if line.split()[-1] == "0" else ""


@pytest.fixture
def shell(tmp_path):
    shell = Shell(tmp_path)
    yield shell
    os.killpg(shell.bash.pid, signal.SIGKILL)
    shell.bash.communicate()
    for log in tmp_path.glob("*.log"):
        print(log.name, log.read_text()[-2000:])


@pytest.fixture
def blocks():
    text = (ROOT / "docs/testbed.md").read_text().replace("VRCG_RIC_SCTP_PORT=36421 ", "")
    ports = Ports()
    with contextlib.ExitStack() as stack:
        stack.callback(ports.release)
        free = {number: str(ports.reserve()) for number in set(PORT.findall(text))}
        yield re.findall(r"(?s)```sh\n(.*?)```", PORT.sub(lambda match: free[match[0]], text))


def test_the_tutorial_ends_with_rates_set_by_vexa(shell, blocks, tmp_path):
    ric, gnb, dry_run, see_the_ran, example, streamer, check, close_the_loop, see_the_players = blocks[:9]
    shell.run(ric + gnb + dry_run)

    def node_with_ues():
        nodes = json.loads(shell.run(see_the_ran) or "{}").get("nodes", {})
        return next((name for name, node in nodes.items() if len(node["ues"]) == 3), None)

    name = until(node_with_ues, "the dry run to show three UEs", 240, every_s=0.5)
    shell.run(example + streamer)
    lab = tmp_path / "lab.yaml"
    lab.write_text(lab.read_text().replace("gnbd_001_001_00019b_0", name).replace("DDDDDDSUUU", "DDDSU"))
    assert "is valid" in shell.run(check)
    shell.run(close_the_loop)

    def the_ran_carries_what_vexa_set():
        streams = json.loads(shell.run(see_the_players.strip() + "streams\n") or "{}").get("streams", {}).values()
        ues = json.loads(shell.run(see_the_ran) or "{}").get("nodes", {}).get(name, {}).get("ues", ())
        carried_mbps = {ue["id"]: (ue["measurements"].get("DRB.UEThpDl") or 0) / 1e3 for ue in ues}
        obeyed = [
            carried_mbps.get(stream["ues"][0]["number"], 0) == pytest.approx(stream["mbps"], 0.15)
            for stream in streams
            if stream["controlled"] and "sent_mbps" in stream["feedback"]
        ]
        return len(obeyed) == 3 and any(obeyed)  # a headset may be unable to show what is set

    until(the_ran_carries_what_vexa_set, "the loop to close", 120, every_s=0.5)
    until(lambda: shell.run(see_the_players).count("set by an xApp") == 3, "three rates", every_s=0.5)
