"""How soon the system recovers from a kill, and what the players lose. Needs two idle cores for three minutes.

Runs the scenario twice with one seed: calmly, and with each xApp and Redis killed once.

python -m benchmarks.recovery [SCENARIO]
"""

import signal
import time
from collections.abc import Iterator
from typing import Any, NamedTuple

import click
import redis
from prometheus_client.parser import text_string_to_metric_families

from benchmarks.whole_system import running, until
from vrcg.demo.parts import XAPPS, Setup
from vrcg.demo.ports import LOOPBACK
from vrcg.demo.system import System
from vrcg.summary import FIGURES
from xapps.runtime import plans

_KILLS_AT_S = {"vexa": 15, "gepar": 27, "amps": 39, "redis": 51}
_END_S = 65  # a minute after the warm-up
_AFTERMATH_S = 10
_PLAN_KEYS = [f"{{{plans.NAMESPACE}}},{key}" for key in ("radio", "placement", "scene:amps")]
_COMPARED = ("Attention QoE", "Satisfied", "Handovers", "Migrations")


class Aftermath(NamedTuple):
    resumed_s: float
    handovers: int
    migrations: int
    subscriptions: int


class Run(NamedTuple):
    summary: dict[str, Any]
    aftermaths: dict[str, Aftermath]
    lost_s: float  # by the simulator, for want of CPU


def _metric(system: System, part: str, name: str) -> float:
    families = text_string_to_metric_families(system.request(part, "GET", "/metrics").text)
    return sum(sample.value for family in families for sample in family.samples if sample.name == name)


def _wait_for_world(system: System, seconds: float) -> None:
    while (left_s := seconds - system.status()["seconds"]) > 0:
        time.sleep(left_s)


def _has_every_plan(system: System) -> bool:
    try:
        with redis.Redis(LOOPBACK, system.parts["redis"].ports["redis"]) as client:
            return bool(client.exists(*_PLAN_KEYS) == len(_PLAN_KEYS))
    except redis.ConnectionError:
        return False


def _kill(system: System, name: str) -> float:
    """Seconds until the new xApp is ready and has made a plan, or until the new Redis has every xApp's plan."""
    pid, killed_at = system.pids()[name], time.monotonic()
    system.send_signal(name, signal.SIGKILL)
    until(lambda: system.pids()[name] != pid, f"{name} to be restarted")
    if name in XAPPS:
        until(lambda: _metric(system, name, "vrcg_ready") and _metric(system, name, "vrcg_plan_age_seconds") >= 0, name)
    else:
        until(lambda: _has_every_plan(system), "the plans to be back")
    return time.monotonic() - killed_at


def _run(setup: Setup, kills: bool) -> Run:
    aftermaths = {}
    with running(setup, None) as system:
        for name, at_s in _KILLS_AT_S.items():
            _wait_for_world(system, at_s)
            before = system.status()
            resumed_s = _kill(system, name) if kills else 0.0
            _wait_for_world(system, at_s + _AFTERMATH_S)
            after, subscriptions = system.status(), int(_metric(system, "e2sim", "vrcg_sim_subscriptions"))
            handovers, migrations = (after[kind] - before[kind] for kind in ("handovers", "migrations"))
            aftermaths[name] = Aftermath(resumed_s, handovers, migrations, subscriptions)
        _wait_for_world(system, _END_S)
        return Run(system.finish(), aftermaths, _metric(system, "e2sim", "vrcg_sim_lost_seconds_total"))


def _tables(calm: Run, hurt: Run) -> Iterator[str]:
    yield f"| Killed | Back after | Handovers in {_AFTERMATH_S} s (calm) | Migrations (calm) | Subscriptions (calm) |"
    yield "|---" * 5 + "|"
    for name, (resumed_s, *counts) in hurt.aftermaths.items():
        pairs = (f"{count} ({usual})" for count, usual in zip(counts, calm.aftermaths[name][1:], strict=True))
        yield f"| {name} | {resumed_s:.1f} s | {' | '.join(pairs)} |"
    yield "\n| Over the minute | Calm | With the four kills |\n|---|---|---|"
    for figure in (figure for figure in FIGURES if figure.label in _COMPARED):
        yield f"| {figure.label} | {figure.show(figure.of(calm.summary))} | {figure.show(figure.of(hurt.summary))} |"
    yield f"| Time that the simulator lost for want of CPU | {calm.lost_s:.1f} s | {hurt.lost_s:.1f} s |"
    yield f"\nAttention QoE with the kills is {hurt.summary['qoe'] / calm.summary['qoe']:.1%} of the calm run's."


@click.command(help=__doc__)
@click.argument("scenario", default="town")
@click.option("--seed", type=click.IntRange(min=0), default=1, show_default=True)
def main(scenario: str, seed: int) -> None:
    setup = Setup(scenario, seed=seed)
    click.echo("\n".join(_tables(_run(setup, kills=False), _run(setup, kills=True))))


if __name__ == "__main__":
    main()
