"""Each xApp's CPU time for a whole epoch, in the `city` scenario scaled to any number of players.

The loop runs on virtual time, so a size that no machine could keep pace with is still measured in step. Everything
that an xApp hears or says passes through its real encoding, and records through a real Redis. Sockets, gRPC's own
work and the event loop are left out; `benchmarks.live` has those.

With `--against`, another checkout's own copy of this benchmark runs at the same time, so that both meet the same
machine, and its totals are given beside ours. Memory is that of the whole process: the simulator and all three xApps.

python -m benchmarks.epoch [PLAYERS]... [--against FOLDER [--python ITS_PYTHON]] [--profile XAPP]
"""

import asyncio
import contextlib
import cProfile
import os
import pstats
import resource
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, TypeVar, cast

import click

from e2sim.scenarios import Scenario, load_scenario
from e2sim.world import World
from vrcg.demo import redis_server
from vrcg.demo.ports import LOOPBACK, Ports
from vrcg.demo.process_group import ProcessGroup
from vrcg.simulation.loop import VirtualLoop, XApp
from vrcg.simulation.trial import SPECS, Trial
from xapps.e2 import e2ap, messages
from xapps.e2.agent import NodeAgent
from xapps.e2.client import NodeClient
from xapps.e2.stamps import call_process_id
from xapps.e2.values import Capabilities
from xapps.garbage import collect_seldom
from xapps.loop.actions import Action, Call, Publish, Save, SendControl
from xapps.loop.events import CallOutcome, ControlOutcome, Event, Indication
from xapps.loop.platform import PlatformUpdate
from xapps.loop.records import AttentionRecord, Record
from xapps.loop.transport import TransportUpdate
from xapps.ric import frames
from xapps.ric.message_types import MessageType
from xapps.ric.sdl import Sdl, SdlSettings
from xapps.runtime.plans import KEYS, NAMESPACE
from xapps.services import calls, platform_updates, transport_updates
from xapps.services.records import pack_record, unpack_record

STAGES = ("decode", "solve", "SDL", "encode")
_PLAYERS_PER_CELL = 10
_SETTLE_S = 4.0
_MEASURED_PLAYER_S = 34_000  # so that the smaller sizes are measured for longer
_REQUEST = messages.RequestId(1, 1)

# With Python's own handler for Ctrl-C, asyncio.Runner takes the repr of every result, which costs more than SDL does.
_RUN_THEIRS = "import signal; signal.signal(2, lambda *_: exit(130)); from benchmarks.epoch import main; main()"

_T = TypeVar("_T")


class Store:
    """SDL, called from code that has no event loop."""

    def __init__(self, sdl: Sdl, runner: asyncio.Runner) -> None:
        self._sdl, self._run = sdl, runner.run

    def write(self, record: Record | AttentionRecord) -> None:
        key = "saved" if isinstance(record, AttentionRecord) else KEYS[type(record)]
        self._run(self._sdl.set_and_notify(NAMESPACE, key, pack_record(record), keep_s=600))

    def read(self, kind: type[Record]) -> None:
        for packed in self._run(self._sdl.get(NAMESPACE, [KEYS[kind]])).values():
            unpack_record(packed, kind)


class Metered:
    """A controller that, once it is `on`, also does its runtime's decoding and encoding, and times it all."""

    def __init__(self, xapp: XApp, capabilities: Capabilities, store: Store) -> None:
        self.on = False
        self.profile: cProfile.Profile | None = None
        self.spent_s = dict.fromkeys(STAGES, 0.0)
        self.sent: Counter[str] = Counter()
        self._controller, self._store = xapp.controller, store
        self._period_ms = xapp.controls.period_ms * xapp.spec.report_every
        self._agent = NodeAgent(capabilities)
        self._client = NodeClient(self._agent.functions)

    @property
    def wake_at(self) -> float:
        return self._controller.wake_at

    def handle(self, now: float, event: Event) -> None:
        if self.on:
            self._receive(event)
        self.timed("solve", self._controller.handle, now, event)

    def step(self, now: float) -> list[Action]:
        actions = self.timed("solve", self._controller.step, now)
        for action in actions if self.on else ():
            if isinstance(action, SendControl):
                self.timed("encode", self._write_control, action)
                self.sent["controls"] += 1
            elif isinstance(action, Call):
                self.timed("encode", calls.encode_request, action)
                self.sent["settings"] += len(action.settings)
            elif isinstance(action, Publish | Save):
                self.timed("SDL", self._store.write, action.record)
        return actions

    def timed(self, stage: str, work: Callable[..., _T], *arguments: Any) -> _T:
        clock = time.process_time if stage == "SDL" else time.thread_time  # SDL has worker threads
        began = clock()
        result = self.profile.runcall(work, *arguments) if self.profile else work(*arguments)
        self.spent_s[stage] += clock() - began
        return result

    def _receive(self, event: Event) -> None:
        """The sender's half is off the clock."""
        decode = partial(self.timed, "decode")
        if isinstance(event, Indication):
            header, parts = self._agent.report(event.report, self._period_ms)
            for part in parts:
                indication = messages.Indication(_REQUEST, 2, 1, header, part, 1)
                decode(self._read_e2, _frame(MessageType.RIC_INDICATION, indication, event.cell))
        elif isinstance(event, ControlOutcome):
            ack = messages.ControlAck(_REQUEST, 3, call_process=call_process_id(event.request.stamp_ms))
            decode(self._read_e2, _frame(MessageType.RIC_CONTROL_ACK, ack, event.request.cell))
        elif isinstance(event, CallOutcome):
            decode(calls.decode_reply, event.request, calls.encode_reply(event.refused))
        elif isinstance(event, PlatformUpdate):
            decode(platform_updates.decode, platform_updates.encode(event), print)
        elif isinstance(event, TransportUpdate):
            decode(transport_updates.decode, transport_updates.encode(event), print)
        elif isinstance(event, Record):
            self.timed("SDL", self._store.read, type(event))

    def _read_e2(self, frame: bytes) -> None:
        message = e2ap.decode(frames.decode(frame).payload)
        if isinstance(message, messages.Indication):
            self._client.report(message.header, message.message)

    def _write_control(self, action: SendControl) -> None:
        encoded, call_process = self._client.control(action.control), call_process_id(action.stamp_ms)
        request = messages.ControlRequest(_REQUEST, *encoded, call_process=call_process)
        _frame(MessageType.RIC_CONTROL_REQ, request, action.cell)


class MeteredAdapter:
    """Charges an xApp for the layer that turns its nodes' reports into cells', and its controls into nodes'."""

    def __init__(self, adapter: object, meter: Metered) -> None:
        self._adapter, self._meter = adapter, meter

    def __getattr__(self, name: str) -> Any:
        return partial(self._meter.timed, "encode" if name == "send" else "decode", getattr(self._adapter, name))


class MeteredLoop(VirtualLoop):
    def __init__(self, world: World, xapps: list[XApp], meters: list[Metered]) -> None:
        metered = [replace(xapp, controller=meter) for xapp, meter in zip(xapps, meters, strict=True)]
        super().__init__(world, metered)
        for xapp, meter in zip(metered, meters, strict=True):
            self._rans[xapp] = cast(Any, MeteredAdapter(self._rans[xapp], meter))


def _frame(kind: MessageType, message: messages.Message, cell: str) -> bytes:
    return frames.encode(frames.RmrMessage(kind, e2ap.encode(message), meid=cell), "sender:4560")


@contextlib.contextmanager
def embedded_store() -> Iterator[Store]:
    with contextlib.ExitStack() as stack:
        folder, ports, group = Path(stack.enter_context(tempfile.TemporaryDirectory())), Ports(), ProcessGroup()
        stack.callback(ports.release)
        stack.callback(group.close)
        port = ports.reserve()
        group.spawn(redis_server.command(port), folder / "redis.log")
        deadline = time.monotonic() + 10
        while not redis_server.answers(port):
            if time.monotonic() > deadline:
                raise click.ClickException("Redis did not start")
            time.sleep(0.05)
        settings = SdlSettings(service_host=LOOPBACK, service_port=str(port), cluster_addr_list="")
        yield Store(stack.enter_context(contextlib.closing(Sdl(settings))), stack.enter_context(asyncio.Runner()))


def city_of(players: int) -> Scenario:
    """Cells, crowds and the cloud grow with the audience, which is all there within a second."""
    city = load_scenario("city")
    scale = players / city.players.count
    document = city.model_dump(mode="json", exclude_unset=True)
    nodes, groups = document["compute"]["nodes"], document["players"]["groups"]
    nodes[-1]["capacity"] = {resource: amount * scale for resource, amount in nodes[-1]["capacity"].items()}
    overrides = {
        "cells.count": max(players // _PLAYERS_PER_CELL, 1),
        "compute.nodes": nodes,
        "players.groups": [
            group | {"crowds": max(round(group["crowds"] * scale), 1)} if "crowds" in group else group
            for group in groups
        ],
        "players.arrive_over_s": 1,
    }
    return load_scenario("city", players=players, overrides=overrides)


def measure(players: int, store: Store, profiled: str | None) -> dict[str, list[float]]:
    """By xApp, for one epoch: the milliseconds of each stage and of all, then its controls and its settings."""
    trial = Trial(city_of(players), min(max(_MEASURED_PLAYER_S / players, 2), 10))
    world, xapps = World(trial.scenario, trial.seed), trial.xapps()
    meters = [Metered(xapp, world.capabilities(world.cells[0].id), store) for xapp in xapps]
    loop = MeteredLoop(world, xapps, meters)
    period_s = xapps[0].controls.period_ms / 1e3
    loop.run_until(_SETTLE_S - 2 * period_s)
    for meter in meters:
        meter.on = True
    loop.run_until(_SETTLE_S)  # fills the codecs' caches
    collect_seldom()
    profile = cProfile.Profile()
    for xapp, meter in zip(xapps, meters, strict=True):
        meter.spent_s, meter.sent = dict.fromkeys(STAGES, 0.0), Counter()
        meter.profile = profile if xapp.spec.name == profiled else None
    loop.run_until(_SETTLE_S + trial.seconds)
    if profiled:
        pstats.Stats(profile, stream=sys.stderr).strip_dirs().sort_stats("cumulative").print_stats(70)
    epochs, figures = trial.seconds / period_s, {}
    for xapp, meter in zip(xapps, meters, strict=True):
        spent_ms = [1e3 * seconds for seconds in meter.spent_s.values()]
        totals = [*spent_ms, sum(spent_ms), meter.sent["controls"], meter.sent["settings"]]
        figures[xapp.spec.name.upper()] = [total / epochs for total in totals]
    return figures


@contextlib.contextmanager
def other_checkout(folder: Path | None, python: str, players: int) -> Iterator[dict[str, float]]:
    """Runs its benchmark meanwhile. On leaving, the dictionary has its whole epoch in ms, by xApp."""
    whole_ms: dict[str, float] = {}
    if folder is None:
        yield whole_ms
        return
    path = os.pathsep.join(filter(None, [str(folder.resolve()), os.environ.get("PYTHONPATH")]))
    command = [python, "-c", _RUN_THEIRS, str(players)]
    with subprocess.Popen(
        command, cwd=folder, env=os.environ | {"PYTHONPATH": path}, stdout=subprocess.PIPE, text=True
    ) as run:
        yield whole_ms
        rows = [[cell.strip() for cell in line.split("|")] for line in run.communicate()[0].splitlines()[2:]]
    if run.returncode:
        raise click.ClickException(f"the benchmark in {folder} failed: does --python have its dependencies?")
    whole_ms.update((row[2], float(row[7].replace(",", ""))) for row in rows if len(row) > 7)


@click.command(help=__doc__)
@click.argument("sizes", metavar="[PLAYERS]...", nargs=-1, type=click.IntRange(min=1))
@click.option("--against", type=click.Path(exists=True, file_okay=False, path_type=Path), help="Another checkout.")
@click.option("--python", default=sys.executable, help="The Python that has that checkout's dependencies.")
@click.option("--profile", type=click.Choice(list(SPECS)), help="Print where this xApp's time goes, which slows it.")
def main(sizes: tuple[int, ...], against: Path | None, python: str, profile: str | None) -> None:
    signal.signal(signal.SIGINT, lambda *_: sys.exit(130))  # for the reason given at _RUN_THEIRS
    columns = ["Players", "xApp", *(f"{stage[0].upper()}{stage[1:]}, ms" for stage in STAGES), "Whole, ms"]
    columns += ["E2 controls", "Settings", *(["The other's whole, ms", "Ours over that"] if against else [])]
    click.echo(f"| {' | '.join(columns)} |\n{'|---' * len(columns)}|")
    with embedded_store() as store:
        for players in sizes or (170, 1700, 17_000):
            with other_checkout(against, python, players) as theirs:
                ours = measure(players, store, profile)
            ours["All"], theirs["All"] = (
                [sum(column) for column in zip(*ours.values(), strict=True)],
                sum(theirs.values()),
            )
            for xapp, (*spent_ms, controls, settings) in ours.items():
                cells = [
                    f"{players:,}",
                    xapp,
                    *(f"{ms:,.1f}" for ms in spent_ms),
                    f"{controls:,.0f}",
                    f"{settings:,.0f}",
                ]
                cells += [f"{theirs[xapp]:,.1f}", f"{spent_ms[-1] / theirs[xapp]:.2f}"] if against else []
                click.echo(f"| {' | '.join(cells)} |")
    click.echo(f"\nPeak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:,.0f} MB")


if __name__ == "__main__":
    main()
