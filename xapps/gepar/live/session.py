"""One player as GEPAR knows it: what is in force, what is wanted, and what is under way."""

import math
from dataclasses import dataclass

from xapps.loop.transport import Route

TRIES = 3  # refusals in a row, after which GEPAR plans around the refusal
_FIRST_RETRY_S, _LONGEST_RETRY_S = 0.2, 4.0


@dataclass(slots=True, eq=False)
class Session:
    player: str
    serial: int = 0

    # In force: as acknowledged, and then as the watch streams confirm.
    engine: str = ""
    flow: tuple[Route, ...] = ()

    # Wanted.
    node: str = ""
    routes: tuple[Route, ...] = ()

    # Under way.
    call_in_flight: bool = False
    migrating: bool = False  # the last engine call moves an engine, rather than starting one
    flow_refusals: int = 0  # in a row
    engine_refusals: int = 0
    retry_at: float = -math.inf

    # History.
    placed_at: float = -math.inf
    barred: str = ""  # a node that would not take it
    barred_until: float = -math.inf

    def back_off(self, now: float) -> None:
        refusals = min(self.flow_refusals + self.engine_refusals, 10)
        self.retry_at = now + min(_FIRST_RETRY_S * 2 ** (refusals - 1), _LONGEST_RETRY_S)
