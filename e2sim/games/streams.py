"""Turns the settings of each session into the stream that it gets: frame size, rendering time and worth.

A frame has each object's share of that object's resolution. Its worth is equation 4 of "Toward Scalable VR-Cloud
Gaming", Σ λ(o) ln(ρ(o) τ / min ρ τ), with the player's true attention λ scaled to sum to 1.
"""

import math

import numpy as np

from e2sim.games.engines import Demand, Engines
from e2sim.games.session import Session
from e2sim.scenarios import Scenario
from e2sim.tables import Miss, Tables


class Streams:
    def __init__(self, scenario: Scenario, engines: Engines, tables: Tables) -> None:
        video = scenario.video
        self._engines = engines
        self._column = {name: tables.streams[name] for name in tables.streams.dtype.names or ()}
        self._pixels = [resolution.pixels for resolution in video.resolutions]
        self._worth = [math.log(resolution.quality / video.resolutions[0].quality) for resolution in video.resolutions]
        self._bits_per_pixel, self._base_fps = video.bits_per_pixel, video.frame_rates[0]
        self._stall_ms = scenario.compute.migration_stall_ms
        self.changed: set[Session] = set()  # whose player looks different from outside; the platform clears it
        self.rehosted: set[int] = set()  # seats; the crosshaul clears it
        self.migrations = 0
        # By seat, for its own bit rate control: whether it may step down, and the next step's bit rate over this one's, or 0.
        self.can_fall, self.next_rate = np.zeros(len(tables.streams), np.bool_), np.zeros(len(tables.streams))

    def open(self, session: Session) -> None:
        self._column["key"][session.seat] = session.person.key
        self.revise(session)

    def close(self, session: Session) -> None:
        """Frames in flight go unjudged."""
        seat, column = session.seat, self._column
        for name in ("fps", "blocked", "stall_ms", "stalled_until_ms"):
            column[name][seat] = 0
        column["judged"][seat], column["last_due_ms"][seat] = column["made"][seat], -math.inf
        self._engines.assign(seat, -1, (0.0, 0.0, 0.0, 0.0))
        self.changed.discard(session)

    def demand(self, session: Session, step: int) -> Demand:
        resolution, fps = session.person.steps[max(step, 0)]
        pixel_rate = self._pixels[resolution] * fps
        return pixel_rate, session.person.cpu, session.person.ram, pixel_rate * self._bits_per_pixel / 1e6

    def host(self, session: Session, node: int) -> None:
        """Start, move or (with -1) stop its engine."""
        if node == session.node:
            return
        if session.playing and min(node, session.node) >= 0:
            self.migrations += 1
            self._column["stall_ms"][session.seat] = self._stall_ms
        session.node = node
        self.rehosted.add(session.seat)
        self.revise(session)

    def revise(self, session: Session) -> None:
        """After any change of its settings."""
        seat, column = session.seat, self._column
        running = session.playing and session.node >= 0 and self._engines.nodes[session.node].up
        demand, own = self.demand(session, session.step), not session.stream_is_set
        self._engines.assign(seat, session.node if running else -1, demand)
        can_climb = own and running and session.step + 1 < len(session.person.steps)
        self.can_fall[seat] = own and session.step > 0
        self.next_rate[seat] = self.demand(session, session.step + 1)[0] / demand[0] if can_climb else 0
        column["blocked"][seat] = Miss.NONE if running else Miss.REFUSED if session.refusal else Miss.ENGINE
        column["fps"][seat] = session.format[1] if session.started else 0
        column["phase_ms"][seat] = session.phase_ms
        self.compose(session)
        self.changed.add(session)

    def compose(self, session: Session) -> None:
        """After a change of its view, or of its objects' resolutions."""
        seat, column, viewer = session.seat, self._column, session.viewer
        pixels = worth = 0.0
        for level, share, attention in zip(
            session.object_resolutions(), viewer.view.shares, viewer.attention, strict=True
        ):
            pixels += share * self._pixels[level]
            worth += attention * self._worth[level]
        column["frame_bits"][seat] = pixels * self._bits_per_pixel
        column["qoe"][seat] = worth / sum(viewer.attention) + math.log(session.format[1] / self._base_fps)
        if session.node >= 0:
            column["render_ms"][seat] = 1000 * pixels / self._engines.nodes[session.node].render_rate
