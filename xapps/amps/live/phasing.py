"""Keep render phases staggered, and move them only when it pays.

The platform's phase is when rendering starts; a frame reaches its cell GEPAR's rendering and routing times later.
For a player that GEPAR has not placed, only the rendering time is known.
Every epoch starts from the phases in force, so a restart moves nobody who was well placed.
"""

from collections.abc import Iterable
from itertools import compress

import numpy as np

from xapps.amps.algorithms.slots.phases import stagger
from xapps.amps.live.epoch import Epoch
from xapps.amps.params import AmpsParams
from xapps.arrays import Floats
from xapps.loop.actions import SetPhases
from xapps.loop.directory import Directory
from xapps.loop.platform import PhaseSetting, Player
from xapps.loop.records import PlacementRecord


class Phasing:
    def __init__(self, directory: Directory, controls: AmpsParams) -> None:
        self._directory, self._controls = directory, controls
        self._placement: PlacementRecord | None = None
        self._held_until: dict[str, float] = {}
        self._asked: dict[str, float] = {}  # phases that the platform's stream may not show yet
        self._in_flight = False

    def on_placement(self, record: PlacementRecord) -> None:
        self._placement = record

    def on_outcome(self, refused: Iterable[str]) -> None:
        """A refused player is still held, so it is asked again at most once in a dwell time."""
        self._in_flight = False
        for player_id in refused:
            self._asked.pop(player_id, None)

    def hold(self, now: float, players: Iterable[str]) -> None:
        self._held_until.update(dict.fromkeys(players, now + self._controls.phase_dwell_ms / 1e3))

    def plan(self, now: float, epoch: Epoch) -> tuple[Floats, list[SetPhases]]:
        """(P,) when each player's frames will reach its cells, and the call that makes it so."""
        ids, demand = epoch.players, epoch.demand
        players = [self._directory.players[player_id] for player_id in ids]
        period_ms, asked, placed_ms = 1e3 / demand.fps, self._asked, self._transit_ms()
        transit_ms = np.array([placed_ms.get(player.id) or self._render_ms(player) for player in players])
        arrival_ms = (np.array([asked.get(player.id, player.phase_ms) for player in players]) + transit_ms) % period_ms
        if self._in_flight or self._controls.scheduler != "default":
            return arrival_ms, []
        self._asked = {}
        self._held_until = held = {player_id: until for player_id, until in self._held_until.items() if until > now}
        stays = np.array([player.phase_fixed or player.id in held for player in players], np.bool_)
        # Until its stream starts, a player feels nothing of a shift.
        price = np.array([player.playing for player in players]) * self._controls.phase_price
        staggered = stagger(demand, arrival_ms, np.where(epoch.our_players & ~stays, price, np.inf))
        moved = np.flatnonzero(staggered != arrival_ms).tolist()
        if not moved or self._controls.dry_run:
            return staggered, []
        start_ms = ((staggered - transit_ms) % period_ms).tolist()
        self._asked, self._in_flight = {ids[row]: start_ms[row] for row in moved}, True
        self.hold(now, self._asked)
        return staggered, [SetPhases(tuple(PhaseSetting(*pair) for pair in self._asked.items()))]

    def _transit_ms(self) -> dict[str, float]:
        if (record := self._placement) is None:
            return {}
        transit_ms = record.render_ms + record.route_ms
        placed = (record.engine >= 0) & np.isfinite(transit_ms)
        return dict(compress(zip(record.players, transit_ms.tolist(), strict=True), placed.tolist()))

    def _render_ms(self, player: Player) -> float:
        directory = self._directory
        node, resolution = directory.nodes.get(player.engine), directory.resolution_index.get(player.resolution)
        if node is None or resolution is None or directory.video is None:
            return 0.0
        return 1e3 * float(directory.video.pixels[resolution]) / node.render_rate
