"""The rival's decisions: on each window of feedback, rates, formats, engines and phases; on each scene, objects.

It makes the platform's four calls, as the xApps do, and reads nothing from the RAN. Beyond the platform's watch stream
it has only a ping from each node to each headset. Objects are chosen by AMPS's own controller.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from vrcg.rival import phases
from vrcg.rival.engines import Hosting
from vrcg.rival.params import RivalParams
from vrcg.rival.rates import WINDOW_S, adapt_rates, wanted_steps
from vrcg.rival.streams import Streams
from xapps.arrays import Floats, Ints
from xapps.loop.actions import Action, SetEngines, SetObjects, SetPhases, SetStreams
from xapps.loop.controller import Controller
from xapps.loop.events import Event
from xapps.loop.platform import (
    ComputeNode,
    EngineSetting,
    Feedback,
    Lever,
    PhaseSetting,
    PlatformUpdate,
    Player,
    StreamSetting,
)
from xapps.loop.records import PlacementRecord
from xapps.model.snapshot import Video

Ping = Callable[[Sequence[str]], Floats]  # one-way milliseconds, (players, nodes); infinite where there is no answer

_PING_EVERY = 5  # windows


class Rival:
    wake_at = math.inf  # everything it does follows an event

    _video: Video
    _hosting: Hosting

    def __init__(self, params: RivalParams, objects: Controller, ping: Ping, picture_floor: float, seed: int) -> None:
        self._params, self._objects, self._ping, self._picture_floor = params, objects, ping, picture_floor
        self._chance = np.random.default_rng(seed)
        self._players: dict[str, Player] = {}
        self._nodes: dict[str, ComputeNode] = {}
        self._ids: tuple[str, ...] = ()
        self._streams: Streams | None = None
        self._feedback: Feedback | None = None
        self._route_ms: Floats = np.zeros((0, 0))
        self._windows = 0

    def handle(self, now: float, event: Event) -> None:
        if isinstance(event, PlatformUpdate):
            if event.feedback:
                self._feedback = event.feedback
                return
            self._note(event)
        self._objects.handle(now, event)

    def step(self, now: float) -> list[Action]:
        feedback, self._feedback = self._feedback, None
        actions = self._on_window(now, feedback) if feedback and feedback.players else []
        return actions + [action for action in self._objects.step(now) if isinstance(action, SetObjects)]

    def _note(self, update: PlatformUpdate) -> None:
        if update.full:
            self._players, self._nodes, self._ids, self._streams = {}, {}, (), None
        self._video = update.video or self._video
        if update.nodes:
            self._nodes |= {node.id: node for node in update.nodes}
            self._hosting = Hosting(list(self._nodes.values()), self._video, self._params)
        self._players |= {player.id: player for player in update.players}
        for player in update.left:
            self._players.pop(player, None)

    @property
    def _floor_mbps(self) -> float:
        """A margin above the rate at which a uniform picture has the score that it takes to be served."""
        video = self._video
        log_quality = np.log(video.quality / video.quality[0])
        pixels = math.exp(np.interp(self._picture_floor, log_quality, np.log(video.pixels)))
        return float(self._params.floor_margin * pixels * video.bits_per_pixel * video.frame_rates[0] / 1e6)

    def _on_window(self, now: float, feedback: Feedback) -> list[Action]:
        if feedback.players is not self._ids and not self._players.keys() >= set(feedback.players):
            return []  # the watch stream has yet to tell of a newcomer
        self._windows += 1
        pings = feedback.players is not self._ids or self._windows % _PING_EVERY == 0
        streams = self._streams_of(feedback.players)
        if pings:
            self._route_ms = self._ping(self._ids)
        nominal_mbps = self._video.nominal_bps(streams.resolution, streams.fps) / 1e6
        adapt_rates(streams, feedback, nominal_mbps, self._floor_mbps, self._params)
        wanted = wanted_steps(streams, nominal_mbps, self._params) * (streams.levers & Lever.FORMAT > 0)
        engines = self._place(streams, wanted)
        highest = self._hosting.highest_steps(streams, self._own_route_ms(streams))
        streams.held_back_s = np.where(wanted > highest, streams.held_back_s + WINDOW_S, 0.0)
        streams.step = self._hosting.fit(streams, np.minimum(wanted, np.maximum(highest, 0)))
        if pings:
            self._objects.handle(now, self._placement(streams))
        calls = self._set_streams(streams, nominal_mbps), engines, self._shift_phases(streams, feedback)
        return [call for call in calls if call.settings]

    def _streams_of(self, ids: tuple[str, ...]) -> Streams:
        if self._streams is None or ids is not self._ids:
            start_mbps = self._params.start_factor * self._floor_mbps
            streams = Streams.of([self._players[player] for player in ids], self._video, start_mbps)
            if self._streams is not None:
                earlier = {player: row for row, player in enumerate(self._ids)}
                streams.keep(self._streams, {row: earlier[each] for row, each in enumerate(ids) if each in earlier})
            self._ids, self._streams = ids, streams
        return self._streams

    def _own_route_ms(self, streams: Streams) -> Floats:
        """A headset that does not answer is between cells, and no reason to change anything."""
        answers = np.isfinite(self._route_ms).any(axis=1) & (streams.node >= 0)
        return np.where(answers, streams.at(self._route_ms, streams.node), 0.0)

    def _place(self, streams: Streams, wanted: Ints) -> SetEngines:
        new = (streams.node < 0) | ~self._hosting.up[streams.node] | np.isinf(self._own_route_ms(streams))
        due = (new | (streams.held_back_s >= self._params.move_after_s)) & (streams.levers & Lever.ENGINE > 0)
        if not due.any():
            return SetEngines(())
        step = np.where(new, np.clip(self._params.place_for_step, wanted, streams.top_step), wanted)
        moved = self._hosting.place(streams, np.flatnonzero(due), step, self._route_ms)
        streams.held_back_s[due] = 0
        return SetEngines(tuple(EngineSetting(self._ids[row], self._hosting.ids[streams.node[row]]) for row in moved))

    def _set_streams(self, streams: Streams, nominal_mbps: Floats) -> SetStreams:
        """A platform that takes no bit rate is left to its own ladder."""
        names, step = self._video.resolution_names, streams.step
        mbps = np.minimum(streams.mbps, streams.at(nominal_mbps, step)) * (streams.levers & Lever.BIT_RATE > 0)
        columns = streams.at(streams.resolution, step).tolist(), streams.at(streams.fps, step).tolist(), mbps.tolist()
        rows = zip(self._ids, *columns, strict=True)
        return SetStreams(tuple(StreamSetting(who, names[at], fps, "", rate) for who, at, fps, rate in rows if rate))

    def _shift_phases(self, streams: Streams, feedback: Feedback) -> SetPhases:
        if not (windows := round(self._params.phase_trial_s / WINDOW_S)):
            return SetPhases(())
        phases.note_delays(streams, feedback)
        rows = [] if self._windows % windows else phases.next_trial(streams, self._chance, self._params).tolist()
        return SetPhases(tuple(PhaseSetting(self._ids[row], float(streams.phase_ms[row])) for row in rows))

    def _placement(self, streams: Streams) -> PlacementRecord:
        """What AMPS would hear from GEPAR, so that it knows how far it may raise an object."""
        count, hosting = len(self._ids), self._hosting
        return PlacementRecord(
            epoch=self._windows,
            built_on=0,
            players=self._ids,
            engine=streams.node.copy(),
            ready=np.ones(count, np.bool_),
            render_ms=np.zeros(count),
            route_ms=self._own_route_ms(streams),
            max_load_mbps=np.full(count, np.inf),
            why=("",) * count,
            nodes=hosting.ids,
            node_use=hosting.load(streams) / hosting.capacity,
            link_a=(),
            link_b=(),
            link_use=np.zeros(0),
            fixed_cost=0.0,
            usage_cost=0.0,
            migration_cost=0.0,
        )
