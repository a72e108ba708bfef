"""Why frames are missed, in words."""

from collections.abc import Mapping

IN_WORDS = {
    "refused": "the player was refused",
    "engine": "no node had room for the engine, or none could be reached",
    "migration": "the engine was moving",
    "transport": "the path to the cell was down, overloaded or too slow",
    "outage": "the player was out of coverage",
    "handover": "a handover was under way",
    "weak_signal": "the signal was too weak for the frame, even in an empty cell",
    "cell_load": "the cell was too busy",
}


def why_no_frames(on_time: float | None, missed: Mapping[str, int]) -> str | None:
    """None if any frame arrived on time."""
    if on_time is None:
        return "nobody was playing: the scenario has no players, or the run ended before any had left the lobby"
    return None if on_time else IN_WORDS[max(missed, key=lambda cause: missed[cause])]
