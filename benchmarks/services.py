"""What protobuf costs in the closed loop: everything that a scenario sends, encoded once and decoded once.

    python -m benchmarks.services [SCENARIO]

The traffic is that of a run on virtual time, once the players have been admitted. gRPC's own work is not counted.
"""

import gc
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NoReturn

import click

from e2sim.scenarios import load_scenario
from vrcg.simulation.loop import VirtualLoop
from vrcg.simulation.trial import Trial
from xapps.loop.actions import Action, Call, Publish
from xapps.loop.platform import PlatformUpdate
from xapps.loop.records import Record
from xapps.loop.transport import TransportUpdate
from xapps.services import calls, platform_updates, transport_updates
from xapps.services.records import pack_record, unpack_record

SETTLE_S, MEASURE_S = 10, 4


def tap(loop: VirtualLoop) -> list[Any]:
    """A list that gains every update, call and record from now on."""
    sent: list[Any] = []

    def take_update(original: Callable[[], Any]) -> Any:
        if (update := original()) is not None:
            sent.append(update)
        return update

    def step(original: Callable[[float], list[Action]], now: float) -> list[Action]:
        actions = original(now)
        sent.extend(action for action in actions if isinstance(action, Call))
        sent.extend(action.record for action in actions if isinstance(action, Publish))
        return actions

    for source in (loop.world.platform, loop.world.sdn):
        source.take_update = partial(take_update, source.take_update)  # type: ignore[method-assign]
    for xapp in loop.xapps.values():
        xapp.controller.step = partial(step, xapp.controller.step)  # type: ignore[method-assign]
    return sent


def codec(value: Any) -> tuple[Callable[[Any], bytes], Callable[[bytes], Any]]:
    """How the value is encoded, and a decoder that raises if it would leave anything out."""
    if isinstance(value, Record):
        return pack_record, partial(unpack_record, kind=type(value))
    if isinstance(value, Call):
        return calls.encode_request, partial(_whole_call, type(value))
    updates = platform_updates if isinstance(value, PlatformUpdate) else transport_updates
    return updates.encode, partial(updates.decode, skip=_raise)


def _whole_call(kind: type[Call], data: bytes) -> Call:
    settings, refused = calls.decode_request(kind, data)
    if refused:
        raise ValueError(refused)
    return kind(settings)


def _raise(error: Exception) -> NoReturn:
    raise error


def _named(sent: list[Any]) -> Iterator[tuple[str, Any]]:
    for value in sent:
        if isinstance(value, PlatformUpdate):
            yield "players", replace(value, scenes=())
            yield "scenes", PlatformUpdate(scenes=value.scenes)
        else:
            yield "flows" if isinstance(value, TransportUpdate) else type(value).__name__, value


def _print_costs(title: str, sent: list[Any], seconds: float) -> None:
    totals: dict[str, list[float]] = defaultdict(lambda: [0.0, 0.0, 0.0])
    for name, value in _named(sent):
        encode, decode = codec(value)
        started = time.process_time()
        data = encode(value)
        encoded = time.process_time()
        decode(data)
        for column, amount in enumerate((len(data) / 1e6, encoded - started, time.process_time() - encoded)):
            totals[name][column] += 1e3 * amount / seconds
    click.echo(f"{title:<18}{'kB':>10}{'encode ms':>12}{'decode ms':>12}")
    for name, (size_kb, encode_ms, decode_ms) in sorted(totals.items()):
        click.echo(f"  {name:<16}{size_kb:>10.0f}{encode_ms:>12.1f}{decode_ms:>12.1f}")


@click.command()
@click.argument("scenario", default="city")
def main(scenario: str) -> None:
    loop = Trial(load_scenario(scenario), SETTLE_S + MEASURE_S).start()
    loop.run_until(SETTLE_S)
    sent = tap(loop)
    loop.run_until(SETTLE_S + MEASURE_S)
    gc.freeze()  # or a collection of the whole simulator lands on one message
    _print_costs("Each second", sent, MEASURE_S)
    _print_costs("The full state", [loop.world.platform.full_update(), loop.world.sdn.full_update()], 1)


if __name__ == "__main__":
    main()
