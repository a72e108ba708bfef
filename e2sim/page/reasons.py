"""Why a player has its cell, its quality and its node: what the world knows, with the xApps' plans from SDL."""

import contextlib
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

from e2sim.tables import SLOT_MS
from e2sim.world import World
from xapps.loop.records import PlacementRecord, RadioRecord
from xapps.model.snapshot import downlink_slots
from xapps.ric.sdl import Sdl, SdlError
from xapps.runtime.plans import KEYS, NAMESPACE
from xapps.services.errors import BadMessage
from xapps.services.records import unpack_record

_Kind = TypeVar("_Kind", RadioRecord, PlacementRecord)
_Player = Mapping[str, Any]  # as `World.player` gives it
_UNREAD = "{} chose it, but its plan is not to be had from SDL."
_LEFT_ALONE = "The platform starts an engine on the nearest node with room, and leaves a running one where it is."


@dataclass(frozen=True)
class Plans:
    radio: RadioRecord | None = None
    placement: PlacementRecord | None = None


async def read_plans(sdl: Sdl) -> Plans:
    """Without those that are absent or cannot be read."""
    try:
        packed = await sdl.get(NAMESPACE, [KEYS[RadioRecord], KEYS[PlacementRecord]])
    except SdlError:
        return Plans()
    return Plans(_unpacked(packed, RadioRecord), _unpacked(packed, PlacementRecord))


def explain(world: World, player: _Player, plans: Plans) -> dict[str, Any]:
    """`why` holds three sentences; `prices` the stream utility that another 1% of each cell's PRBs would buy."""
    why = {
        "cell": _why_cell(player, plans.radio),
        "quality": _why_quality(player, plans.radio),
        "node": _why_node(player, plans.placement),
    }
    return {"why": why, "prices": _prices(world, plans.radio) if plans.radio else {}}


def _unpacked(packed: Mapping[str, bytes], kind: type[_Kind]) -> _Kind | None:
    with contextlib.suppress(KeyError, BadMessage):
        return unpack_record(packed[KEYS[kind]], kind)
    return None


def _row(player: _Player, record: RadioRecord | PlacementRecord | None) -> int | None:
    return record.players.index(player["id"]) if record and player["id"] in record.players else None


def _why_cell(player: _Player, radio: RadioRecord | None) -> str:
    if not player["cells"]:
        return "It has no radio link just now."
    moved, row = player["moved_by_xapps"], _row(player, radio)
    legs = range(*radio.leg_start[row : row + 2]) if radio and row is not None else range(0)
    if radio is None or not legs or not (player["set_by_xapps"]["cell"] or player["set_by_xapps"]["stream"]):
        return _UNREAD.format("VEXA") if moved and row is None else "The RAN chooses, by signal strength alone."
    if radio.cells[radio.leg_cell[legs[0]]] != player["cells"][0]:
        return "VEXA plans another cell for it, and the handover is still to come."
    choice = "VEXA moved it here." if moved else "The RAN put it here, and VEXA has seen no gain in moving it."
    cost = sum(float(radio.leg_prbs[leg] * radio.cell_price[radio.leg_cell[leg]]) for leg in legs)
    return f"{choice} At the cells' prices its PRBs cost {cost:.2f} in stream utility." if cost else choice


def _why_quality(player: _Player, radio: RadioRecord | None) -> str:
    if player["refused"]:
        return f"It is refused: {player['refusal']}."
    if not player["set_by_xapps"]["stream"]:
        return "The platform's adaptive bit rate chooses it, from the frames that arrive late."
    if radio is None or (row := _row(player, radio)) is None:
        return _UNREAD.format("VEXA")
    return f"VEXA gives no more, because {radio.why[row]}."


def _why_node(player: _Player, placement: PlacementRecord | None) -> str:
    if not player["engine"]:
        return "It has no engine running."
    if placement is None or (row := _row(player, placement)) is None:
        return _UNREAD.format("GEPAR") if player["set_by_xapps"]["engine"] else _LEFT_ALONE
    if (planned := placement.engine[row]) >= 0 and placement.nodes[planned] != player["engine"]:
        return f"GEPAR plans {placement.nodes[planned]} for it, and has not moved it yet."
    limit_mbps = placement.max_load_mbps[row]
    held = f" holds it to {limit_mbps:.0f} Mbit/s" if math.isfinite(limit_mbps) else ""
    return f"GEPAR{held}: {placement.why[row]}."


def _prices(world: World, radio: RadioRecord) -> dict[str, float]:
    prbs_per_s = {cell.id: cell.prbs * downlink_slots(round(1e3 / SLOT_MS), cell.tdd_pattern) for cell in world.cells}
    return {
        cell: price * prbs_per_s[cell] / 100
        for cell, price in zip(radio.cells, radio.cell_price.tolist(), strict=True)
        if cell in prbs_per_s
    }
