"""What the rival knows of each stream, in columns that follow the order of the feedback."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from xapps.arrays import Flags, Floats, Ints
from xapps.loop.platform import Player
from xapps.model.snapshot import Video


@dataclass(eq=False)
class Streams:
    """Shapes: P players, S steps. A ladder that is shorter than S repeats its top step."""

    levers: Ints  # (P,)
    performance: Flags  # (P,)
    cpu: Floats  # (P,)
    ram: Floats  # (P,)
    top_step: Ints  # (P,)
    resolution: Ints  # (P, S)
    fps: Ints  # (P, S)
    step: Ints  # (P,)
    mbps: Floats  # (P,) wanted; the format may show less
    caution: Floats  # (P,) scales its air-time target
    debt: Floats  # (P,) by how much its picture has fallen short of the floor, in score × seconds
    node: Ints  # (P,) -1 until it has one
    held_back_s: Floats  # (P,) how long its node has kept it from the step that it wants
    phase_ms: Floats  # (P,)
    former_phase_ms: Floats  # (P,) NaN unless it is trying a new one
    former_delay: Floats  # (P,) air time for each Mbit/s at that former phase
    delay_sum: Floats  # (P,) the same, summed over this trial's windows

    @classmethod
    def of(cls, players: Sequence[Player], video: Video, start_mbps: float) -> "Streams":
        def column(name: str, kind: type) -> Any:
            return np.array([getattr(player, name) for player in players], kind)

        names, count = video.resolution_names, len(players)
        lowest = np.array([names.index(player.min_resolution) for player in players], np.int64)
        highest = np.array([names.index(player.max_resolution) for player in players], np.int64)
        performance, rates = column("performance", bool), video.frame_rates
        top_rate = np.maximum(np.searchsorted(rates, column("max_fps", int), side="right") - 1, 0)
        top_step = np.where(performance, top_rate, highest - lowest)
        steps = np.minimum(np.arange(max(len(names), len(rates))), top_step[:, None])
        return cls(
            levers=column("levers", int),
            performance=performance,
            cpu=column("cpu", float),
            ram=column("ram", float),
            top_step=top_step,
            resolution=lowest[:, None] + steps * ~performance[:, None],
            fps=rates[steps * performance[:, None]],
            step=np.zeros(count, np.int64),
            mbps=np.full(count, start_mbps),
            caution=np.ones(count),
            debt=np.zeros(count),
            node=np.full(count, -1),
            held_back_s=np.zeros(count),
            phase_ms=column("phase_ms", float),
            former_phase_ms=np.full(count, np.nan),
            former_delay=np.zeros(count),
            delay_sum=np.zeros(count),
        )

    def keep(self, earlier: "Streams", rows: Mapping[int, int]) -> None:
        """Take over the state of the players who were there before. `rows` maps a row here to its earlier one."""
        here, there = list(rows), list(rows.values())
        for field in fields(self):
            getattr(self, field.name)[here] = getattr(earlier, field.name)[there]

    def at(self, by_step: Any, step: Ints) -> Any:
        """(P,) from (P, S)."""
        return by_step[np.arange(len(step)), step]
