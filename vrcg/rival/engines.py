"""Each engine goes to the cheapest node that has room, lies within the latency bound, and would get frames out in time.

Shapes: P players, S steps, N nodes.
"""

from collections.abc import Sequence

import numpy as np

from vrcg.rival.params import RivalParams
from vrcg.rival.streams import Streams
from xapps.arrays import Flags, Floats, Ints
from xapps.loop.platform import ComputeNode
from xapps.model.snapshot import Video

_SHARERS = 20  # a node's fixed cost counts against its first engine as if this many would share it


class Hosting:
    def __init__(self, nodes: Sequence[ComputeNode], video: Video, params: RivalParams) -> None:
        self.ids = tuple(node.id for node in nodes)
        self.up = np.array([node.up for node in nodes])
        self.capacity = np.maximum([node.capacity for node in nodes], 1e-9)
        self._unit_cost = np.array([node.unit_cost for node in nodes])
        self._fixed_cost = np.array([node.fixed_cost for node in nodes])
        self._render_rate = np.array([node.render_rate for node in nodes])
        self._video, self._params = video, params

    def demand(self, streams: Streams, step: Ints) -> Floats:
        """(P, 4)"""
        pixel_rate = self._video.pixels[streams.at(streams.resolution, step)] * streams.at(streams.fps, step)
        return np.column_stack([pixel_rate, streams.cpu, streams.ram, pixel_rate * self._video.bits_per_pixel / 1e6])

    def load(self, streams: Streams) -> Floats:
        """(N, 4)"""
        load, hosted = np.zeros(self.capacity.shape), streams.node >= 0
        np.add.at(load, streams.node[hosted], self.demand(streams, streams.step)[hosted])
        return load

    def highest_steps(self, streams: Streams, route_ms: Floats) -> Ints:
        """(P,) that would be in time from where each engine is, or -1. `route_ms` is (P,)."""
        pixels, render_rate = self._video.pixels[streams.resolution], self._render_rate[streams.node]
        in_time = self._spare_ms(pixels, render_rate[:, None], route_ms[:, None]) >= 0
        return np.asarray(np.minimum(in_time.sum(axis=1) - 1, streams.top_step))

    def fit(self, streams: Streams, wanted: Ints) -> Ints:
        """(P,) the steps wanted, but for the rises that their nodes have no room for."""
        rising = np.flatnonzero((wanted > streams.step) & (streams.node >= 0))
        if not rising.size:
            return wanted
        load, steps = self.load(streams), wanted.copy()
        extra = self.demand(streams, wanted) - self.demand(streams, streams.step)
        for row in rising.tolist():
            if self._has_room(load, extra[row])[streams.node[row]]:
                load[streams.node[row]] += extra[row]
            else:
                steps[row] = streams.step[row]
        return steps

    def place(self, streams: Streams, rows: Ints, step: Ints, route_ms: Floats) -> list[int]:
        """Host these rows for `step`, (P,), given `route_ms`, (P, N). Returns those whose node changed.

        One that is in time nowhere starts on the quickest node, and is moved only if it then would be.
        """
        load, now, ahead = self.load(streams), self.demand(streams, streams.step), self.demand(streams, step)
        pixels, moved = self._video.pixels[streams.at(streams.resolution, step)], []
        bound_ms = self._video.max_latency_ms - self._video.air_budget_ms
        for row in rows.tolist():
            spare_ms, former = self._spare_ms(pixels[row], self._render_rate, route_ms[row]), streams.node[row]
            usable = self.up & np.isfinite(spare_ms)
            roomy = usable & self._has_room(load, ahead[row])
            in_bound = 1000 * pixels[row] / self._render_rate + route_ms[row] <= bound_ms
            if (good := roomy & in_bound & (spare_ms >= 0)).any():
                cost = self._unit_cost @ ahead[row] + self._fixed_cost * ~load.any(axis=1) / _SHARERS
                node = np.where(good, cost, np.inf).argmin()
            elif former >= 0 and usable[former]:
                continue
            elif (last := roomy if roomy.any() else usable & self._has_room(load, now[row], 1.0)).any():
                node = np.where(last, spare_ms, -np.inf).argmax()
            else:
                continue
            if node != former:
                load[former] -= now[row] * (former >= 0)
                load[node] += ahead[row]
                streams.node[row] = node
                moved.append(row)
        return moved

    def _has_room(self, load: Floats, more: Floats, limit: float | None = None) -> Flags:
        return np.asarray((load + more <= self.capacity * (limit or self._params.max_node_load)).all(axis=1))

    def _spare_ms(self, pixels: Floats, render_rate: Floats, route_ms: Floats) -> Floats:
        """Of the motion-to-photon budget, in which the route counts twice."""
        video, making_ms = self._video, 1000 * pixels * (1 / render_rate + 1 / self._video.encode_rate)
        return video.mtp_budget_ms - self._params.mtp_reserve_ms - video.display_ms - making_ms - 2 * route_ms
