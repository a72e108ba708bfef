"""The game platform as the xApps see it: who is playing, and four calls that change how.

A player waits in the lobby while its game loads, and from then on is owed frames. A stream or an engine that no xApp
has set is left to `defaults`.
"""

import heapq
import itertools
import math
from collections import Counter
from collections.abc import Callable, Iterable
from typing import TypeVar

import numpy as np

from e2sim.games.encoder import Encoder
from e2sim.games.engines import NET, Engines
from e2sim.games.feedback import AGE_MS, PERIOD_MS, HeadsetReports
from e2sim.games.scenes import Scenery, Viewer
from e2sim.games.session import Session
from e2sim.games.streams import Streams
from e2sim.people.person import Person
from e2sim.ran.ues import Ues
from e2sim.scenarios import Scenario
from e2sim.tables import Tables
from xapps.loop.platform import (
    ComputeNode,
    EngineSetting,
    Feedback,
    Lever,
    ObjectSetting,
    PhaseSetting,
    PlatformUpdate,
    Player,
    StreamSetting,
)
from xapps.model.snapshot import Video

SWITCHED_OFF = "control is switched off"

_Setting = TypeVar("_Setting", StreamSetting, EngineSetting, ObjectSetting, PhaseSetting)
_MOST_OBJECTS = 256
_MOST_UNREPORTED_LEAVERS = 100_000  # then nobody is watching, and the next update is a full one


class GamePlatform:
    """Each call returns the reason for every player refused. All other settings are in force."""

    def __init__(self, scenario: Scenario, nodes: tuple[ComputeNode, ...], tables: Tables, ues: Ues, seed: int) -> None:
        self._scenario, self._ues, self._scenery = scenario, ues, Scenery(scenario.players.rated, seed)
        self._video = _offered(scenario)
        self._level = {name: level for level, name in enumerate(self._video.resolution_names)}
        self._levers = scenario.platform.levers
        self._levers_if_phase_fixed = self._levers & ~Lever.PHASE
        self._lacks = frozenset(scenario.platform.without)
        self._now_ms, self._controlled = 0.0, True
        self._agenda: list[tuple[float, int, Callable[[Session], None], Session]] = []
        self._order = itertools.count()
        self._new_scenes: set[Session] = set()
        self._left: list[str] = []
        self._nodes_changed = self._start_afresh = False
        self.engines = Engines(nodes, tables)
        self.encoder = Encoder(scenario, self.engines, tables, max(len(view.objects) for view in self._scenery.views))
        self.streams = Streams(scenario, self.engines, self.encoder, tables)
        self.sessions: dict[str, Session] = {}
        self.by_row: dict[int, Session] = {}
        self._reports = HeadsetReports(tables, self.sessions)
        self.applied: Counter[str] = Counter()  # settings, by kind
        self.refused: Counter[str] = Counter()

    def full_update(self) -> PlatformUpdate:
        sessions = self.sessions.values()
        return PlatformUpdate(
            full=True,
            video=self._video,
            migration_cost=self._scenario.compute.migration_cost,
            nodes=tuple(self.engines.nodes),
            players=tuple(map(self._player, sessions)),
            scenes=tuple(session.viewer.scene for session in sessions),
        )

    def take_update(self) -> PlatformUpdate | None:
        """What watchers have not been told yet."""
        changed = self.streams.changed | {self.by_row[row] for row in self._ues.renamed if row in self.by_row}
        if not (changed or self._new_scenes or self._left or self._nodes_changed or self._start_afresh):
            return None
        update = PlatformUpdate(
            nodes=tuple(self.engines.nodes) if self._nodes_changed else (),
            players=tuple(map(self._player, _by_row(changed))),
            left=tuple(self._left),
            scenes=tuple(session.viewer.scene for session in _by_row(self._new_scenes)),
        )
        afresh, self._nodes_changed, self._start_afresh = self._start_afresh, False, False
        for news in (self.streams.changed, self._ues.renamed, self._new_scenes, self._left):
            news.clear()
        return self.full_update() if afresh else update

    def take_feedback(self) -> Feedback | None:
        """What the headsets have reported since the last call."""
        return self._reports.take() if self._scenario.platform.feedback else None

    def set_streams(self, settings: Iterable[StreamSetting]) -> dict[str, str]:
        return self._call("stream", self._set_stream, settings)

    def set_engines(self, settings: Iterable[EngineSetting]) -> dict[str, str]:
        return self._call("engine", self._set_engine, settings)

    def set_objects(self, settings: Iterable[ObjectSetting]) -> dict[str, str]:
        return self._call("objects", self._set_objects, settings)

    def set_phases(self, settings: Iterable[PhaseSetting]) -> dict[str, str]:
        return self._call("phase", self._set_phase, settings)

    def advance(self, now_ms: float) -> None:
        self._now_ms = now_ms
        while self._agenda and self._agenda[0][0] <= now_ms:
            _, _, act, session = heapq.heappop(self._agenda)
            if self.by_row.get(session.row) is session:
                act(session)

    def end_tick(self, now_ms: float) -> None:
        """Once the tick's frames have been judged."""
        if (now_ms + AGE_MS) % PERIOD_MS == 0:
            self._reports.send()
        elif now_ms % PERIOD_MS == 0:
            self.encoder.back_off(self._reports.receive())

    def join(self, row: int, person: Person) -> None:
        starts_ms = self._now_ms + 1000 * self._scenario.players.lobby_s
        session = Session(row, person, Viewer(person, self._scenery), person.phase_ms, engine_due_ms=starts_ms)
        self.sessions[person.id] = self.by_row[row] = session
        self.streams.open(session)
        self._reports.forget(row)
        self._plan(starts_ms, self._start, session)
        self._announce_scene(session)

    def leave(self, row: int) -> str:
        """Returns the player's id."""
        session = self.by_row.pop(row)
        del self.sessions[session.person.id]
        self.streams.close(session)
        self._reports.forget(row)
        self._new_scenes.discard(session)
        self._left.append(session.person.id)
        if len(self._left) > _MOST_UNREPORTED_LEAVERS:
            self._left, self._start_afresh = [], True
        return session.person.id

    def set_node_up(self, name: str, up: bool) -> None:
        node = self.engines.index[name]
        self.engines.set_up(node, up)
        self._nodes_changed = True
        for session in self.sessions.values():
            if session.node == node:
                self.streams.revise(session)

    def set_controlled(self, controlled: bool) -> None:
        """Switching off undoes all settings, except that engines stay where they are. Watchers then start afresh."""
        self._controlled, self._start_afresh = controlled, True
        if controlled:
            return
        for session in self.sessions.values():
            session.stream_is_set = session.engine_is_set = False
            self._set_rate(session, 0.0)
            session.refusal, session.objects, session.phase_ms = "", {}, session.person.phase_ms
            if session.started:
                session.step = max(session.step, 0)
            self.streams.revise(session)

    def _plan(self, when_ms: float, act: Callable[[Session], None], session: Session) -> None:
        heapq.heappush(self._agenda, (when_ms, next(self._order), act, session))

    def _start(self, session: Session) -> None:
        session.started = True
        if not session.refusal:
            session.step = max(session.step, 0)
        self.streams.revise(session)

    def _change_scene(self, session: Session) -> None:
        session.viewer.look_elsewhere()
        self.streams.show_view(session)
        self._announce_scene(session)

    def _announce_scene(self, session: Session) -> None:
        self._new_scenes.add(session)
        lasts_ms = 1000 * self._scenario.players.scene_s * session.viewer.dwell()
        self._plan(self._now_ms + lasts_ms, self._change_scene, session)

    def _player(self, session: Session) -> Player:
        person, names, (resolution, fps) = session.person, self._video.resolution_names, session.format
        return Player(
            id=person.id,
            ues=self._ues.references(session.row),
            performance=person.performance,
            min_resolution=names[person.min_resolution],
            max_resolution=names[person.max_resolution],
            max_fps=person.max_fps,
            cpu=person.cpu,
            ram=person.ram,
            playing=session.playing,
            refused=bool(session.refusal),
            resolution=names[resolution] if session.step >= 0 else "",
            fps=fps if session.step >= 0 else 0,
            engine=self.engines.nodes[session.node].id if session.node >= 0 else "",
            phase_ms=session.phase_ms,
            phase_fixed=person.phase_fixed or "phase" in self._lacks,
            levers=self._levers_if_phase_fixed if person.phase_fixed else self._levers,
            mbps=session.mbps,
            address=_address(session.row),
        )

    def _call(
        self, kind: str, apply: Callable[[Session, _Setting], str], settings: Iterable[_Setting]
    ) -> dict[str, str]:
        """`apply` returns the reason if it refuses, and then has changed nothing."""
        refusals, applied, refused = {}, 0, 0
        for setting in settings:
            session = self.sessions.get(setting.player)
            reason = SWITCHED_OFF
            if self._controlled:
                reason = apply(session, setting) if session else "no such player"
            if reason:
                refusals[setting.player], refused = reason, refused + 1
            else:
                applied += 1
        self.applied[kind] += applied
        self.refused[kind] += refused
        return refusals

    def _set_stream(self, session: Session, setting: StreamSetting) -> str:
        if setting.refusal:
            if "admission" in self._lacks:
                return "the platform cannot stop a stream"
            self._put_in_force(session, -1, 0.0, setting.refusal)
            return ""
        in_force = (self._level.get(setting.resolution), setting.fps) == session.format
        if in_force and session.mbps and 0 < setting.mbps < math.inf and not setting.release:
            self._set_rate(session, setting.mbps)  # by far the commonest
            return ""
        takes_rates = "bit_rate" not in self._lacks  # a platform that takes none does not know these two fields
        mbps, release = (setting.mbps, setting.release) if takes_rates else (0.0, False)
        if not 0 <= mbps < math.inf:
            return "the bit rate must be a number from 0 up"
        step = max(session.step, 0)
        if release or ("format" in self._lacks and not (mbps or setting.resolution)):
            while step and 0 < session.mbps < self.streams.demand(session, step)[NET]:
                step -= 1  # so that it goes on at no more than the last rate
            self._put_in_force(session, step, 0.0, is_set=False)
            return ""
        if setting.resolution or setting.fps or not mbps:
            wanted = self._level.get(setting.resolution, -1), setting.fps
            if wanted not in session.person.steps:
                return "that format is not a step of the player's ladder"
            if "format" in self._lacks and wanted != session.format:
                return "the platform cannot change a format"
            step = session.person.steps.index(wanted)
        self._put_in_force(session, step, mbps)
        return ""

    def _put_in_force(self, session: Session, step: int, mbps: float, refusal: str = "", is_set: bool = True) -> None:
        """Watchers are not told of a change from one bit rate to another: there are too many."""
        same = (step, refusal, is_set) == (session.step, session.refusal, session.stream_is_set)
        same = same and (mbps > 0) == (session.mbps > 0)
        self._set_rate(session, mbps)
        if same:
            return
        if session.refusal and session.started:  # its game loads again
            session.engine_due_ms = self._now_ms + 1000 * self._scenario.players.lobby_s
        session.step, session.refusal, session.stream_is_set = step, refusal, is_set
        if refusal:
            session.engine_is_set = False
            self.streams.host(session, -1)
        self.streams.revise(session)

    def _set_rate(self, session: Session, mbps: float) -> None:
        session.mbps = mbps
        self.encoder.set_rate(session.row, mbps)

    def _set_engine(self, session: Session, setting: EngineSetting) -> str:
        if "engine" in self._lacks:
            return "the platform cannot move an engine"
        node = self.engines.index.get(setting.node)
        if node is None:
            return "no such node"
        if not self.engines.nodes[node].up:
            return "the node is down"
        session.engine_is_set = True
        self.streams.host(session, node)
        return ""

    def _set_objects(self, session: Session, setting: ObjectSetting) -> str:
        if "objects" in self._lacks:
            return "the platform takes no resolution for an object"
        if len(setting.objects) != len(setting.resolutions) or len(setting.objects) > _MOST_OBJECTS:
            return f"it needs one resolution for each of at most {_MOST_OBJECTS} objects"
        stream, *levels = [self._level.get(name, -1) for name in (setting.stream_resolution, *setting.resolutions)]
        if min(stream, *levels, 0) < 0:
            return "no such resolution"
        if max(levels, default=0) > session.person.max_resolution:
            return "a resolution is above the headset's"
        session.objects_for, session.objects = stream, dict(zip(setting.objects, levels, strict=True))
        self.streams.show_objects(session)
        return ""

    def _set_phase(self, session: Session, setting: PhaseSetting) -> str:
        if not 0 <= setting.phase_ms < 1000:
            return "the phase must be from 0 to under 1000 ms"
        if setting.phase_ms == session.phase_ms:
            return ""
        if session.person.phase_fixed or "phase" in self._lacks:
            return "the engine cannot move its phase"
        session.phase_ms = setting.phase_ms
        self.streams.revise(session)
        return ""


def _by_row(sessions: Iterable[Session]) -> list[Session]:
    return sorted(sessions, key=lambda session: session.row)


def _address(row: int) -> str:
    return f"10.45.{(row + 2) // 256}.{(row + 2) % 256}"


def _offered(scenario: Scenario) -> Video:
    video, fixed = scenario.video, scenario.players.fixed_quality
    return Video(
        resolution_names=tuple(video.names),
        pixels=np.array([resolution.pixels for resolution in video.resolutions], np.float64),
        quality=np.array([resolution.quality for resolution in video.resolutions], np.float64),
        frame_rates=np.array([fixed.fps] if fixed else video.frame_rates, np.int64),
        bits_per_pixel=video.bits_per_pixel,
        air_budget_ms=video.air_budget_ms,
        max_latency_ms=video.max_latency_ms,
        encode_rate=video.encode_rate,
        display_ms=video.display_ms,
        mtp_budget_ms=video.mtp_budget_ms,
    )
