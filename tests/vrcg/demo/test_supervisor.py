import os
import signal

import pytest

from tests.support.waiting import until
from vrcg.demo.parts import Part
from vrcg.demo.supervisor import Death, Supervisor


def shell(script):
    return Part("part", ["/bin/sh", "-c", script], {"PATH": os.defpath}, {})


@pytest.fixture
def announced():
    return []


@pytest.fixture
def supervisor(tmp_path, announced):
    supervisor = Supervisor(tmp_path, announced.append)
    yield supervisor
    supervisor.close()


def test_a_part_that_is_killed_is_started_again_and_announced(supervisor, announced):
    supervisor.start(shell("echo alive; exec sleep 100"))
    until(lambda: supervisor.log("part").read_text())
    supervisor.send_signal("part", signal.SIGKILL)
    until(lambda: supervisor.log("part").read_text() == "alive\nalive\n" and len(announced) == 2)
    assert announced[0] != announced[1] == supervisor.pids()
    assert supervisor.deaths == [Death("part", -signal.SIGKILL)]


def test_a_part_that_is_stopped_stays_down_even_if_it_was_paused(supervisor):
    supervisor.start(shell("exec sleep 100"))
    supervisor.send_signal("part", signal.SIGSTOP)
    assert supervisor.stop(["part"]) == {"part": -signal.SIGTERM}
    assert (supervisor.pids(), supervisor.deaths) == ({}, [])


def test_a_part_that_ignores_the_request_to_stop_is_killed(supervisor, monkeypatch):
    monkeypatch.setattr("vrcg.demo.supervisor._GRACE_S", 0.1)
    supervisor.start(shell("trap '' TERM; echo deaf; exec sleep 100"))
    until(lambda: supervisor.log("part").read_text())
    assert supervisor.stop(["part"]) == {"part": -signal.SIGKILL}
