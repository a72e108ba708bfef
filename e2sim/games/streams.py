"""Puts each session's settings into effect: on its engine, its encoder and the stream that frames are made from."""

import math

import numpy as np

from e2sim.games.encoder import Encoder
from e2sim.games.engines import Demand, Engines
from e2sim.games.session import Session
from e2sim.scenarios import Scenario
from e2sim.tables import DIP_FRAMES, Miss, Tables


class Streams:
    def __init__(self, scenario: Scenario, engines: Engines, encoder: Encoder, tables: Tables) -> None:
        self._engines, self._encoder = engines, encoder
        self._column = {name: tables.streams[name] for name in tables.streams.dtype.names or ()}
        self._pixels = [resolution.pixels for resolution in scenario.video.resolutions]
        self._bits_per_pixel = scenario.video.bits_per_pixel
        self._stall_ms = scenario.compute.migration_stall_ms
        self.changed: set[Session] = set()  # whose player looks different from outside; the platform clears it
        self.rehosted: set[int] = set()  # rows; the crosshaul clears it
        self.migrations = self.format_changes = 0
        # By row, for the adaptive bit rate: whether it may step down, and the next step's rate over this one's, or 0.
        self.can_fall, self.next_rate = np.zeros(len(tables.streams), np.bool_), np.zeros(len(tables.streams))

    def open(self, session: Session) -> None:
        self._column["key"][session.row] = session.person.key
        self.show_view(session)
        self.revise(session)

    def close(self, session: Session) -> None:
        """Frames in flight go unjudged."""
        row, column = session.row, self._column
        for name in ("fps", "blocked", "stall_ms", "stalled_until_ms", "dip_frames"):
            column[name][row] = 0
        column["judged"][row], column["last_due_ms"][row] = column["made"][row], -math.inf
        self._engines.assign(row, -1, (0.0, 0.0, 0.0, 0.0))
        self._encoder.set_rate(row, 0.0)
        self.changed.discard(session)

    def demand(self, session: Session, step: int) -> Demand:
        """Of a uniform frame at the format's nominal bit rate."""
        resolution, fps = session.person.steps[max(step, 0)]
        pixel_rate = self._pixels[resolution] * fps
        return pixel_rate, session.person.cpu, session.person.ram, pixel_rate * self._bits_per_pixel / 1e6

    def host(self, session: Session, node: int) -> None:
        """Start, move or (with -1) stop its engine."""
        if node == session.node:
            return
        if session.playing and min(node, session.node) >= 0:
            self.migrations += 1
            self._column["stall_ms"][session.row] = self._stall_ms
        session.node = node
        self.rehosted.add(session.row)
        self.revise(session)

    def revise(self, session: Session) -> None:
        """After any change of its settings but the bit rate and the objects."""
        row, column, (resolution, fps) = session.row, self._column, session.format
        node = self._engines.nodes[session.node] if session.node >= 0 else None
        running = session.playing and node is not None and node.up
        demand, own = self.demand(session, session.step), not session.stream_is_set
        self._engines.assign(row, session.node if running else -1, demand)
        can_climb = own and running and session.step + 1 < len(session.person.steps)
        self.can_fall[row] = own and session.step > 0
        self.next_rate[row] = self.demand(session, session.step + 1)[0] / demand[0] if can_climb else 0
        if running and session.encoding not in (None, session.format):
            column["dip_frames"][row] = DIP_FRAMES
            self.format_changes += 1
        session.encoding = session.format if running else None
        column["blocked"][row] = Miss.NONE if running else Miss.REFUSED if session.refusal else Miss.ENGINE
        column["fps"][row] = fps if session.started else 0
        column["phase_ms"][row] = session.phase_ms
        self._encoder.set_format(row, resolution, node.render_rate if node else math.inf)
        self.show_objects(session)
        self.changed.add(session)

    def show_view(self, session: Session) -> None:
        self._encoder.set_view(session.row, session.viewer.view.shares, session.viewer.attention)
        self.show_objects(session)

    def show_objects(self, session: Session) -> None:
        self._encoder.set_objects(session.row, session.object_resolutions())
