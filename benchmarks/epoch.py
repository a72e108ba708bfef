"""Each xApp's CPU time for a whole epoch, in the `city` scenario scaled to any number of players.

The loop runs on virtual time, so a size that no machine could keep pace with is still measured in step. Everything
that an xApp hears or says passes through its real encoding, and records through a real Redis. Sockets, gRPC's own
work and the event loop are left out; `benchmarks.live` has those.

python -m benchmarks.epoch [PLAYERS]...
"""

import asyncio
import contextlib
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import click

from e2sim.scenarios import Scenario, load_scenario
from e2sim.world import World
from vrcg.demo import redis_server
from vrcg.demo.ports import LOOPBACK, Ports
from vrcg.demo.process_group import ProcessGroup
from vrcg.simulation.loop import VirtualLoop, XApp
from vrcg.simulation.trial import Trial
from xapps.e2 import e2ap, messages
from xapps.e2.agent import NodeAgent
from xapps.e2.client import NodeClient
from xapps.e2.stamps import call_process_id
from xapps.e2.values import Capabilities
from xapps.garbage import collect_seldom
from xapps.loop.actions import Action, Call, Publish, SendControl
from xapps.loop.events import CallOutcome, ControlOutcome, Event, Indication
from xapps.loop.platform import PlatformUpdate
from xapps.loop.records import Record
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

_T = TypeVar("_T")


class Store:
    """SDL, called from code that has no event loop."""

    def __init__(self, sdl: Sdl, runner: asyncio.Runner) -> None:
        self._sdl, self._run = sdl, runner.run

    def write(self, record: Record) -> None:
        self._run(self._sdl.set_and_notify(NAMESPACE, KEYS[type(record)], pack_record(record), keep_s=600))

    def read(self, kind: type[Record]) -> None:
        for packed in self._run(self._sdl.get(NAMESPACE, [KEYS[kind]])).values():
            unpack_record(packed, kind)


class Metered:
    """A controller that, once it is `on`, also does its runtime's decoding and encoding, and times it all."""

    def __init__(self, xapp: XApp, capabilities: Capabilities, store: Store) -> None:
        self.on = False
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
        self._timed("solve", self._controller.handle, now, event)

    def step(self, now: float) -> list[Action]:
        actions = self._timed("solve", self._controller.step, now)
        for action in actions if self.on else ():
            if isinstance(action, SendControl):
                self._timed("encode", self._write_control, action)
                self.sent["controls"] += 1
            elif isinstance(action, Call):
                self._timed("encode", calls.encode_request, action)
                self.sent["settings"] += len(action.settings)
            elif isinstance(action, Publish):
                self._timed("SDL", self._store.write, action.record)
        return actions

    def _timed(self, stage: str, work: Callable[..., _T], *arguments: Any) -> _T:
        clock = time.process_time if stage == "SDL" else time.thread_time  # SDL has worker threads
        began = clock()
        result = work(*arguments)
        self.spent_s[stage] += clock() - began
        return result

    def _receive(self, event: Event) -> None:
        """The sender's half is off the clock."""
        decode = partial(self._timed, "decode")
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
            self._timed("SDL", self._store.read, type(event))

    def _read_e2(self, frame: bytes) -> None:
        message = e2ap.decode(frames.decode(frame).payload)
        if isinstance(message, messages.Indication):
            self._client.report(message.header, message.message)

    def _write_control(self, action: SendControl) -> None:
        encoded, call_process = self._client.control(action.control), call_process_id(action.stamp_ms)
        request = messages.ControlRequest(_REQUEST, *encoded, call_process=call_process)
        _frame(MessageType.RIC_CONTROL_REQ, request, action.cell)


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


def measure(players: int, store: Store) -> Iterator[str]:
    trial = Trial(city_of(players), min(max(_MEASURED_PLAYER_S / players, 2), 10))
    world, xapps = World(trial.scenario, trial.seed), trial.xapps()
    meters = [Metered(xapp, world.capabilities(world.cells[0].id), store) for xapp in xapps]
    loop = VirtualLoop(world, [replace(xapp, controller=meter) for xapp, meter in zip(xapps, meters, strict=True)])
    period_s = xapps[0].controls.period_ms / 1e3
    loop.run_until(_SETTLE_S - 2 * period_s)
    for meter in meters:
        meter.on = True
    loop.run_until(_SETTLE_S)  # fills the codecs' caches
    collect_seldom()
    for meter in meters:
        meter.spent_s, meter.sent = dict.fromkeys(STAGES, 0.0), Counter()
    loop.run_until(_SETTLE_S + trial.seconds)
    epochs = trial.seconds / period_s
    for xapp, meter in zip(xapps, meters, strict=True):
        spent_s = [*meter.spent_s.values(), sum(meter.spent_s.values())]
        figures = [f"{1e3 * seconds / epochs:,.1f}" for seconds in spent_s]
        figures += [f"{meter.sent[kind] / epochs:,.0f}" for kind in ("controls", "settings")]
        yield f"| {players:,} | {xapp.spec.name.upper()} | {' | '.join(figures)} |"


@click.command(help=__doc__)
@click.argument("sizes", metavar="[PLAYERS]...", nargs=-1, type=click.IntRange(min=1))
def main(sizes: tuple[int, ...]) -> None:
    click.echo(
        "| Players | xApp | Decode, ms | Solve, ms | SDL, ms | Encode, ms | Whole, ms | E2 controls | Settings |"
    )
    click.echo("|---" * 9 + "|")
    with embedded_store() as store:
        for players in sizes or (170, 1700, 17_000):
            for row in measure(players, store):
                click.echo(row)


if __name__ == "__main__":
    main()
