"""What each process of the demo is: its command, its settings and its ports."""

import json
import re
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from vrcg.demo import redis_server
from vrcg.demo.ports import LOOPBACK, Ports
from xapps.errors import InputError

XAPPS = ("vexa", "gepar", "amps")

# Libraries' worker threads would only fight the other processes for the cores.
_ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
# The user's other variables pass through, but these would point a part at some other RIC.
_NOT_INHERITED = (
    "RMR_",
    "CONFIG_FILE",
    "XAPP_DESCRIPTOR_PATH",
    "VRCG_PLATFORM_",
    "VRCG_SDN_",
    "VRCG_RIC_",
    "VRCG_SIM_",
)


@dataclass(frozen=True)
class Setup:
    scenario: str = "town"
    overrides: Mapping[str, object] = field(default_factory=dict)  # of the scenario's values, by dotted key
    seed: int = 1
    pcap: Path | None = None
    xapps: tuple[str, ...] = XAPPS  # instance names: "amps-2" is another replica of AMPS
    controls: Mapping[str, Mapping[str, object]] = field(default_factory=dict)  # settings, by xApp
    environment: Mapping[str, Mapping[str, str]] = field(default_factory=dict)  # further variables, by part
    scripts: tuple[Path, ...] = ()  # further xApps, each a Python file
    video: bool = False  # a few players get really encoded streams


@dataclass(frozen=True)
class Part:
    name: str
    command: list[str]
    environment: dict[str, str]
    ports: dict[str, int]  # by purpose; all but Redis have "http"


def xapp_of(instance: str) -> str:
    return instance.partition("-")[0]


def instance_of(script: Path) -> str:
    """Its file's name, in the letters that an instance's may have."""
    return re.sub("[^a-z0-9]+", "-", script.stem.lower()).strip("-")[:29]


def lay_out(setup: Setup, ports: Ports, inherited: Mapping[str, str]) -> dict[str, Part]:
    """The parts, each after those that it needs. Redis is among them unless the environment names one."""
    common = _ONE_THREAD | {name: value for name, value in inherited.items() if not name.startswith(_NOT_INHERITED)}
    parts = []
    if not (common.get("DBAAS_SERVICE_HOST") or common.get("DBAAS_CLUSTER_ADDR_LIST")):
        port = ports.reserve()
        parts.append(Part("redis", redis_server.command(port), {}, {"redis": port}))
        common = {name: value for name, value in common.items() if not name.startswith("DBAAS_")}
        common |= {"DBAAS_SERVICE_HOST": LOOPBACK, "DBAAS_SERVICE_PORT": str(port)}
    ric = _ric(setup, ports)
    simulator = _simulator(setup, ports, ric)
    parts += [ric, simulator, *(_xapp(instance, setup, ports, ric, simulator) for instance in setup.xapps)]
    if setup.video:
        parts.append(_video(ports, simulator))
    for script in setup.scripts:
        name = instance_of(script)
        if any(name == part.name for part in parts):
            raise InputError(f"{script}: another part of the demo is already named {name}")
        parts.append(replace(_xapp(name, setup, ports, ric, simulator), command=[sys.executable, str(script)]))
    for part in parts:
        part.environment.update({**common, **part.environment, **setup.environment.get(part.name, {})})
    return {part.name: part for part in parts}


def _python(module: str) -> list[str]:
    return [sys.executable, "-P", "-m", module]  # -P: a folder in the working directory must not shadow the package


def _ric(setup: Setup, ports: Ports) -> Part:
    own = {purpose: ports.reserve() for purpose in ("http", "rmr", "e2")}
    environment = {f"VRCG_RIC_{purpose.upper()}_PORT": str(port) for purpose, port in own.items()}
    if setup.pcap:
        environment["VRCG_RIC_PCAP"] = str(setup.pcap)
    return Part("ric", _python("e2sim.ric.app"), environment, own)


def _simulator(setup: Setup, ports: Ports, ric: Part) -> Part:
    own = {purpose: ports.reserve() for purpose in ("http", "grpc")}
    environment = {
        "VRCG_SIM_SCENARIO": setup.scenario,
        "VRCG_SIM_SEED": str(setup.seed),
        "VRCG_SIM_OVERRIDES": json.dumps(setup.overrides),
        "VRCG_SIM_HELD": "true",
        "VRCG_SIM_E2_ADDRESS": f"{LOOPBACK}:{ric.ports['e2']}",
        "VRCG_SIM_HTTP_PORT": str(own["http"]),
        "VRCG_SIM_GRPC_PORT": str(own["grpc"]),
    }
    return Part("e2sim", _python("e2sim.app"), environment, own)


def _video(ports: Ports, simulator: Part) -> Part:
    own = {"http": ports.reserve()}
    environment = {"VRCG_VIDEO_HTTP_PORT": str(own["http"]), "VRCG_VIDEO_SIMULATOR_PORT": str(simulator.ports["http"])}
    return Part("video", _python("vrcg.video.demo.app"), environment, own)


def _xapp(instance: str, setup: Setup, ports: Ports, ric: Part, simulator: Part) -> Part:
    own = {purpose: ports.reserve() for purpose in ("http", "rmr", "routes")}
    ric_url, services = f"http://{LOOPBACK}:{ric.ports['http']}", f"{LOOPBACK}:{simulator.ports['grpc']}"
    environment = {
        "VRCG_INSTANCE": instance,
        "VRCG_BIND": LOOPBACK,
        "VRCG_HTTP_PORT": str(own["http"]),
        "VRCG_RMR_PORT": str(own["rmr"]),
        "RMR_RTG_SVC": str(own["routes"]),
        "VRCG_APPMGR_URL": ric_url,
        "VRCG_SUBMGR_URL": ric_url,
        "VRCG_PLATFORM_ADDRESS": services,
        "VRCG_SDN_ADDRESS": services,
    }
    for name, value in setup.controls.get(xapp_of(instance), {}).items():
        environment[f"VRCG_CONTROLS__{name.upper()}"] = str(value)
    return Part(instance, _python(f"xapps.{xapp_of(instance)}.app"), environment, own)
