"""Keep the objects in each player's view at the right resolutions.

Only players whose scene, stream or price changed are looked at, in one batch, as soon as no other call is in
flight. One that is another replica's, or whose setting was refused, is put aside until the next epoch.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from xapps.amps.algorithms.objects.problem import Frames
from xapps.amps.algorithms.objects.thrift import trimmed
from xapps.amps.estimate.attention import AttentionModel
from xapps.amps.live.scenes import attention, learn_gaze, sizes, with_sizes
from xapps.arrays import Floats, Ints, columns_of, row_of_entry
from xapps.loop.actions import SetObjects
from xapps.loop.directory import Directory
from xapps.loop.platform import ObjectSetting, PlatformUpdate, Scene
from xapps.model.snapshot import Scenes

_TRIES = 3  # for one scene
_PRICE_DRIFT, _PRICE_SLACK = 1.6, 0.1  # a choice stands until the price has moved by this factor, plus this much


class _Stream(NamedTuple):
    resolution: str
    max_resolution: str


class Outcomes(NamedTuple):
    """(P,) each. QoE is with attention scaled to sum to 1."""

    qoe: Floats
    uniform_qoe: Floats  # with every object at the stream's resolution
    spent: Floats  # share of the stream's pixels
    price: Floats  # of the frame, when its objects were chosen


_NO_SCENE = [0.0, 0.0, 1.0, 0.0]


class Views:
    def __init__(self, directory: Directory, choose: Callable[[Frames], Ints], *, sends: bool) -> None:
        self._directory, self._choose, self._sends = directory, choose, sends
        self._model = AttentionModel()
        self._scenes: dict[str, Scene] = {}
        self._unlearned: dict[str, Scene] = {}
        self._streams: dict[str, _Stream] = {}  # with no resolution unless it is playing
        self._prices: dict[str, float] = {}  # of the frames of the players that we serve
        self._sent: dict[str, ObjectSetting] = {}
        self._outcomes: dict[str, list[float]] = {}  # rows of Outcomes
        self._changed: set[str] = set()
        self._put_aside: set[str] = set()
        self._refusals: Counter[str] = Counter()
        self._in_flight = False

    def on_platform(self, update: PlatformUpdate) -> None:
        """Call after the directory has applied it."""
        for player_id in [*self._scenes, *self._streams] if update.full else update.left:
            self._drop_scene(player_id)
            self._streams.pop(player_id, None)
        for player in update.players:
            stream = _Stream(player.resolution if player.playing else "", player.max_resolution)
            if self._streams.get(player.id) != stream:
                self._streams[player.id] = stream
                self._sent.pop(player.id, None)
                self._touch(player.id)
        for scene in update.scenes:
            if scene.player in self._directory.players and (sized := with_sizes(scene)):
                self._scenes[scene.player] = self._unlearned[scene.player] = sized
                self._touch(scene.player)
            else:
                self._drop_scene(scene.player)
        if update.video is not None:
            self.revise_all()

    def on_outcome(self, refused: Sequence[str]) -> None:
        self._in_flight = False
        for player_id in self._scenes.keys() & refused:
            self._sent.pop(player_id, None)
            self._refusals[player_id] += 1
            if self._refusals[player_id] < _TRIES:
                self._put_aside.add(player_id)

    def revise_all(self) -> None:
        self._changed.update(self._scenes)

    def serve(self, prices: dict[str, float]) -> None:
        """From now on these players are ours, and their frames cost this much QoE."""
        self._prices = prices
        self._changed.update(
            player_id
            for player_id, (_, _, _, then) in self._outcomes.items()
            if (now := prices.get(player_id, then)) > then * _PRICE_DRIFT + _PRICE_SLACK
            or then > now * _PRICE_DRIFT + _PRICE_SLACK
        )
        self._changed |= self._put_aside & prices.keys()
        self._put_aside -= prices.keys()
        for player_id in self._sent.keys() - prices.keys():  # another replica may overwrite it
            del self._sent[player_id]
            self._put_aside.add(player_id)

    def step(self, frame_scale: float) -> list[SetObjects]:
        """`frame_scale` is the share of the stream's pixels that a frame may have."""
        if self._in_flight or not self._changed:
            return []
        learn_gaze(self._model, list(self._unlearned.values()))
        self._unlearned = {}
        known, streams = self._directory.resolution_index, self._streams
        playing = self._changed & self._scenes.keys() & self._directory.players.keys()
        playing = {player_id for player_id in playing if streams[player_id].resolution in known}
        due = sorted(player_id for player_id in playing if player_id in self._prices)
        self._put_aside |= playing.difference(due)
        self._changed = set()
        settings = self._settings([self._scenes[player_id] for player_id in due], frame_scale) if due else []
        news = tuple(setting for setting in settings if setting != self._sent.get(setting.player))
        if not (news and self._sends):
            return []
        self._sent.update((setting.player, setting) for setting in news)
        self._in_flight = True
        return [SetObjects(news)]

    def outcomes(self, players: Sequence[str]) -> Outcomes:
        rows = [self._outcomes.get(player_id, _NO_SCENE) for player_id in players]
        return Outcomes(*columns_of(rows, len(_NO_SCENE)))

    def scenes(self, players: Sequence[str]) -> Scenes:
        """With attention as known or predicted. A player without a scene has no entries."""
        scenes = [self._scenes.get(player_id) or Scene(player_id) for player_id in players]
        start, share = sizes(scenes)
        ids = tuple(str(item) for scene in scenes for item in scene.objects)
        return Scenes(start, ids, share, attention(self._model, scenes))

    def _settings(self, scenes: list[Scene], frame_scale: float) -> list[ObjectSetting]:
        video, index = self._directory.video, self._directory.resolution_index
        assert video is not None, "not ready"
        ids, (start, share) = [scene.player for scene in scenes], sizes(scenes)
        stream, top = np.array([[index[name] for name in self._streams[player_id]] for player_id in ids]).T.copy()
        # What a scene leaves out is rendered at the stream's resolution, so its pixels are not ours to spend.
        covered = np.bincount(row_of_entry(start), share)
        pixels, prices = video.pixels[stream], np.array([self._prices[player_id] for player_id in ids])
        frames = Frames(video, start, share, attention(self._model, scenes), pixels * covered * frame_scale, top)
        chosen = trimmed(frames, self._choose(frames), prices / pixels, frames.qoe[stream])

        qoe = frames.total(frames.attention * frames.qoe[chosen]) / frames.total(frames.attention)
        spent = frames.total(share * video.pixels[chosen]) / pixels + 1 - covered
        outcomes = np.column_stack(Outcomes(qoe, frames.qoe[stream], spent, prices))
        self._outcomes.update(zip(ids, outcomes.tolist(), strict=True))
        names = [video.resolution_names[level] for level in chosen.tolist()]
        return [
            ObjectSetting(scene.player, self._streams[scene.player].resolution, scene.objects, tuple(names[first:end]))
            for scene, (first, end) in zip(scenes, pairwise(start.tolist()), strict=True)
        ]

    def _touch(self, player_id: str) -> None:
        self._changed.add(player_id)
        self._refusals.pop(player_id, None)

    def _drop_scene(self, player_id: str) -> None:
        for table in (self._scenes, self._unlearned, self._sent, self._outcomes, self._refusals):
            table.pop(player_id, None)
        self._changed.discard(player_id)
        self._put_aside.discard(player_id)
