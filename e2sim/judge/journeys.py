"""What became of each of one player's latest frames, so that real packets can be given the same fate."""

from typing import NamedTuple

from e2sim.tables import RING, Miss, Tables

_NEVER_MADE = (Miss.REFUSED, Miss.ENGINE, Miss.MIGRATION)


class Journey(NamedTuple):
    sent_ms: float  # when the frame left its engine
    route_ms: float  # to its cell
    air_ms: float  # from there to the last bit that arrived
    arrived: float  # the share of its bits


def journeys(tables: Tables, row: int, after_ms: float, discard_ms: float) -> list[Journey]:
    """Of the frames that have been judged and are still in the ring, oldest first."""
    stream, found = tables.streams[row], []
    for number in range(max(stream["made"] - RING, 0), stream["judged"]):
        frame, parts = tables.frames[row, number % RING], tables.parts[row, number % RING]
        sent_ms = float(frame["start_ms"] + frame["render_ms"] + frame["encode_ms"])
        if sent_ms <= after_ms or frame["miss"] in _NEVER_MADE:
            continue
        if frame["miss"]:
            found.append(Journey(sent_ms, 0.0, 0.0, 0.0))
            continue
        lost_bits = float((parts["unsent_bits"] + parts["retry_bits"]).sum())
        at_cell_ms = float(parts["arrives_ms"][0])
        air_ms = discard_ms if lost_bits else max(float(parts["done_ms"].max()) - at_cell_ms, 0.0)
        found.append(Journey(sent_ms, at_cell_ms - sent_ms, air_ms, max(1 - lost_bits / float(frame["bits"]), 0.0)))
    return found
