"""One player as GEPAR knows it: what is in force, what is wanted, and what is under way."""

import math
from dataclasses import dataclass

from xapps.loop.transport import Route


@dataclass(slots=True, eq=False)
class Session:
    player: str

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
    placed_at: float = -math.inf
