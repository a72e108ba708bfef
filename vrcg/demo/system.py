"""The whole system as one object, for `vrcg demo` and for tests and benchmarks.

    with System(Setup(scenario="town"), run_dir) as system:
        system.start()        # or system.start("vexa"), system.start("ric", "redis"), ... in any order
        while system.waiting_for():
            time.sleep(0.2)
        system.begin()        # the scenario's clock starts
        ...
        system.finish()       # the summary, also written to the run directory

Ports are chosen once, so a restarted part is where its peers left it. Leaving the block stops everything.
"""

import json
import os
import signal
from collections.abc import Mapping
from http import HTTPStatus
from pathlib import Path
from typing import Any, Self

from vrcg.demo import http, redis_server
from vrcg.demo.parts import Setup, instance_of, lay_out, xapp_of
from vrcg.demo.ports import LOOPBACK, Ports
from vrcg.demo.supervisor import Death, Supervisor
from vrcg.simulation.trial import SPECS
from xapps.errors import InputError
from xapps.files import write_atomic
from xapps.process.serving import READY_PATH
from xapps.ric.descriptor import policy_type

STARTING = "starting"  # what a part lacks until it listens

_BAD_INPUT = 2
_FAILED_STARTS = 3
_PROBE_TIMEOUT_S = 1.0


class System:
    def __init__(self, setup: Setup, run_dir: Path, environment: Mapping[str, str] = os.environ) -> None:
        self.setup, self.run_dir = setup, run_dir
        self._begun = False
        self._ports = Ports()
        self.parts = lay_out(setup, self._ports, environment)
        self._clear_outputs()
        self._supervisor = Supervisor(run_dir, self._write_processes)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        try:
            if self._begun:  # before that, a part may be deep in a compiler, and has nothing to put away
                xapps = [*self.setup.xapps, *map(instance_of, self.setup.scripts)]
                for names in (xapps, ["e2sim"], ["ric"], ["redis"]):  # each can still say goodbye
                    self._supervisor.stop(names)
        finally:
            self._supervisor.close()
            self._ports.release()

    @property
    def deaths(self) -> list[Death]:
        """Of parts that ended without being stopped, oldest first. Each was restarted."""
        return list(self._supervisor.deaths)

    def start(self, *names: str) -> None:
        """Start these parts, or all. Returns without waiting for them."""
        for name in names or self.parts:
            self._supervisor.start(self.parts[name])

    def stop(self, name: str, number: int = signal.SIGTERM) -> int:
        """End a part and leave it down. Returns its exit status."""
        return self._supervisor.stop([name], number)[name]

    def send_signal(self, name: str, number: int) -> None:
        """If the part dies of it, it is restarted."""
        self._supervisor.send_signal(name, number)

    def pids(self) -> dict[str, int]:
        return self._supervisor.pids()

    def log(self, name: str) -> Path:
        return self._supervisor.log(name)

    def url(self, name: str) -> str:
        return f"http://{LOOPBACK}:{self.parts[name].ports['http']}"

    def request(self, name: str, method: str, path: str, body: object = None) -> http.Answer:
        return http.request(self.parts[name].ports["http"], method, path, body)

    def waiting_for(self) -> dict[str, str]:
        """What each started part that is not ready says it lacks. Raises if one cannot start at all."""
        if not self._begun:
            self._check_failed_starts()
        return {name: lack for name in self.pids() if (lack := self._lack(name))}

    def begin(self) -> None:
        """Give the A1 mediator the xApps' policy types, as an operator would, and start the scenario's clock."""
        for name in sorted({xapp_of(instance) for instance in self.setup.xapps}):
            spec = SPECS[name]
            self.request("ric", "PUT", f"/A1-P/v2/policytypes/{spec.policy_type_id}", policy_type(spec))
        self.parts["e2sim"].environment["VRCG_SIM_HELD"] = "false"  # for when it is restarted
        self.request("e2sim", "POST", "/start").json()
        self._begun = True
        self._supervisor.announce()

    def status(self, timeout_s: float = http.TIMEOUT_S) -> dict[str, Any]:
        """The simulator's latest figures."""
        status: dict[str, Any] = http.request(
            self.parts["e2sim"].ports["http"], "GET", "/status", None, timeout_s
        ).json()
        return status

    def finish(self) -> dict[str, Any]:
        summary: dict[str, Any] = self.request("e2sim", "GET", "/summary").json()
        write_atomic(self.run_dir / "summary.json", json.dumps(summary, indent=2) + "\n")
        return summary

    def _clear_outputs(self) -> None:
        """What an earlier run left here must not be taken for this one's."""
        try:
            self.run_dir.mkdir(parents=True, exist_ok=True)
            for name in ("processes.json", "summary.json"):
                (self.run_dir / name).unlink(missing_ok=True)
            for name in self.parts:
                (self.run_dir / f"{name}.log").write_bytes(b"")
            if self.setup.pcap:
                self.setup.pcap.write_bytes(b"")
        except OSError as error:
            raise InputError(f"{error.filename}: cannot be written: {error.strerror}") from None

    def _lack(self, name: str) -> str:
        ports = self.parts[name].ports
        if name == "redis":
            return "" if redis_server.answers(ports["redis"]) else STARTING
        try:
            answer = http.request(ports["http"], "GET", READY_PATH, timeout_s=_PROBE_TIMEOUT_S)
        except TimeoutError:
            return "busy"
        except OSError:
            return STARTING
        return "" if answer.status == HTTPStatus.OK else " ".join(answer.text.split()) or "not ready"

    def _check_failed_starts(self) -> None:
        deaths = self.deaths
        for death in deaths:
            if death.status == _BAD_INPUT:
                raise InputError(self._last_words(death.name))
            if sum(other.name == death.name for other in deaths) >= _FAILED_STARTS:
                raise ChildProcessError(f"{death}: {self._last_words(death.name)} (see {self.log(death.name)})")

    def _last_words(self, name: str) -> str:
        return self.log(name).read_text(errors="replace").strip().rpartition("\n")[2]

    def _write_processes(self, pids: dict[str, int]) -> None:
        if not self._begun:
            return
        processes: dict[str, dict[str, object]] = {name: {"pid": pid} for name, pid in pids.items()}
        for name, entry in processes.items():
            if "http" in self.parts[name].ports:
                entry["metrics"] = f"{self.url(name)}/metrics"
        write_atomic(self.run_dir / "processes.json", json.dumps(processes, indent=2) + "\n")
