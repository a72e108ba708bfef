"""The whole system on real processes, with the means to watch it and to hurt it.

    with running(tmp_path, {"cells": {"count": 2}, "players": {"count": 6}}, xapps=("vexa", "amps", "amps-2")) as rig:
        rig.until(lambda: rig.status()["playing"] == 6, "all to play")
        rig.inject("node_leaves", cell="1", for_s=2)
        rig.kill("vexa")

`System`, which this extends, starts and stops single parts. Waits go by conditions or by the world's time, never by
the clock, so a slow machine makes a test slower and no less sure.
"""

import asyncio
import contextlib
import json
import os
import signal
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import pytest
import redis
import yaml
from prometheus_client.parser import text_string_to_metric_families

from tests.support.waiting import until
from vrcg.demo.parts import Setup
from vrcg.demo.ports import LOOPBACK
from vrcg.demo.system import System
from xapps.runtime import plans
from xapps.services.clients import SdnClient
from xapps.services.peer import Peer
from xapps.services.records import unpack_record

START_LIMIT_S = 240
WAIT_LIMIT_S = 90


class Metrics:
    """One scrape."""

    def __init__(self, text):
        self.samples = [sample for family in text_string_to_metric_families(text) for sample in family.samples]

    def sum(self, name, **labels):
        """Over the series that have these labels. A counter's name ends in _total."""
        return sum(each.value for each in self.samples if each.name == name and labels.items() <= each.labels.items())


class Delivery(NamedTuple):
    """What one player received over a stretch of the world's time."""

    frames_per_second: float
    late_frames: int
    mbps: float
    air_ms: float  # mean


class Rig(System):
    def __init__(self, setup, run_dir):
        # The developer's own Redis is not ours to fill, pause or kill.
        super().__init__(setup, run_dir, {k: v for k, v in os.environ.items() if not k.startswith(("DBAAS_", "VRCG_"))})
        self.parts["ric"].environment["VRCG_RIC_RECONNECT_HOLD_S"] = "0.5"  # a real RIC's 10 s are tested elsewhere
        self.parts["e2sim"].environment["VRCG_SIM_RECONNECT_HOLD_S"] = "1"

    def until(self, condition, what, seconds=WAIT_LIMIT_S):
        """The first true value. A part that does not answer counts as "not yet"; a time-out shows the logs."""

        def attempt():
            with contextlib.suppress(ConnectionError, TimeoutError, redis.ConnectionError, redis.TimeoutError):
                return condition()

        try:
            return until(attempt, what, seconds, every_s=0.1)
        except AssertionError as error:
            tails = (f"{name}: {line}" for name in self.parts for line in self.log(name).read_text().splitlines()[-8:])
            error.add_note("\n".join(tails))
            raise

    def until_ready(self):
        self.until(lambda: not self.waiting_for(), "every part to be ready", START_LIMIT_S)

    def let_pass(self, seconds):
        """Of the world's time."""
        end_s = self.status()["seconds"] + seconds
        self.until(lambda: self.status()["seconds"] >= end_s, f"{seconds} s to pass", WAIT_LIMIT_S + 3 * seconds)

    def get(self, name, path):
        return self.request(name, "GET", path).json()

    def metrics(self, name):
        return Metrics(self.request(name, "GET", "/metrics").text)

    def players(self):
        """By id: each one's cells, engine, routes, quality and totals, as the simulator has them."""
        return self.get("e2sim", "/players")["players"]

    def delivery(self, player, seconds):
        def totals():
            answer = self.get("e2sim", "/players")
            state = answer["players"][player] | {"seconds": answer["seconds"]}
            return Counter({key: state[key] for key in ("seconds", "frames", "late_frames", "bits", "air_ms_sum")})

        before = totals()
        self.let_pass(seconds)
        gained = totals() - before
        frames, span_s = gained["frames"], gained["seconds"]
        air_ms = gained["air_ms_sum"] / frames if frames else float("nan")
        return Delivery(frames / span_s, gained["late_frames"], gained["bits"] / span_s / 1e6, air_ms)

    def applied(self, kind):
        """Controls of this kind that have taken effect since the start."""
        return self.status()["controls"][kind]["applied"]

    def subscriptions(self):
        return self.get("ric", "/ric/v1/subscriptions")

    def flows(self):
        """The SDN controller's table: each player's routes. Traffic that has none takes the shortest path."""

        async def first_update():
            client = SdnClient(Peer(f"{LOOPBACK}:{self.parts['e2sim'].ports['grpc']}"), pytest.fail)
            try:
                async with asyncio.timeout(WAIT_LIMIT_S), contextlib.aclosing(client.watch(flows=True)) as updates:
                    return await anext(updates)
            finally:
                await client.close()

        return dict(asyncio.run(first_update()).flows)

    def record(self, kind, instance=""):
        """An xApp's latest plan in SDL, or None. AMPS has one for each instance."""
        packed = self.redis().get(f"{{{plans.NAMESPACE}}},{plans.KEYS[kind]}{instance and ':'}{instance}")
        return packed and unpack_record(packed, kind)

    def redis(self):
        return redis.Redis(LOOPBACK, self.parts["redis"].ports["redis"], socket_timeout=10)

    def log_lines(self, name):
        """The structured ones, over all of the part's lives."""
        return [json.loads(line) for line in self.log(name).read_text().splitlines() if line.startswith("{")]

    def troubles(self):
        """Deaths, and lines logged as errors. A calm run has none."""
        errors = [line for name in self.parts for line in self.log_lines(name) if line["level"] == "error"]
        return [*map(str, self.deaths), *errors]

    def resident_bytes(self, name):
        status = Path(f"/proc/{self.pids()[name]}/status").read_text()
        return 1024 * int(status.partition("VmRSS:")[2].split()[0])

    def inject(self, fault, **event):
        """A fault of `e2sim.scenarios.Fault`, now, with the other fields of a scenario's event."""
        self.request("e2sim", "POST", "/events", {"fault": fault, **event}).json()

    def kill(self, name):
        """Returns once the part has been started again, not once it is ready."""
        old = self.pids()[name]
        self.send_signal(name, signal.SIGKILL)
        self.until(lambda: self.pids()[name] != old, f"{name} to be restarted")

    @contextlib.contextmanager
    def paused(self, name):
        self.send_signal(name, signal.SIGSTOP)
        try:
            yield
        finally:
            self.send_signal(name, signal.SIGCONT)

    def policy(self, method, spec, body=None, path="", name="test"):
        """A request to the A1 mediator about one policy of an xApp's type."""
        return self.request("ric", method, f"/A1-P/v2/policytypes/{spec.policy_type_id}/policies/{name}{path}", body)

    def is_enforced(self, spec, name="test"):
        return self.policy("GET", spec, path="/status", name=name).json()["enforceStatus"] == "ENFORCED"

    @contextlib.contextmanager
    def under_policy(self, spec, body):
        assert self.policy("PUT", spec, body).status == 202
        try:
            self.until(lambda: self.is_enforced(spec), f"{spec.name} to accept {body}")
            yield
        finally:
            self.policy("DELETE", spec)


def scenario_file(folder, scenario):
    """A bundled name stays as it is; a mapping is written out."""
    if isinstance(scenario, str):
        return scenario
    path = folder / "scenario.yaml"
    path.write_text(yaml.safe_dump(scenario))
    return str(path)


def prepared(folder, scenario, **setup):
    """With nothing started yet. `setup` is the other fields of `Setup`."""
    return Rig(Setup(scenario_file(folder, scenario), **setup), folder)


@contextlib.contextmanager
def running(folder, scenario, **setup):
    """Everything ready, and the world's time just begun."""
    with prepared(folder, scenario, **setup) as rig:
        rig.start()
        rig.until_ready()
        rig.begin()
        yield rig
