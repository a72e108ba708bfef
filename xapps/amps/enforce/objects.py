"""Keep the objects in each player's view at the resolutions chosen for them.

Only players whose scene or stream changed are looked at, in one batch, once no other call is in flight and the last
batch is old enough. One that is another replica's, or whose setting was refused, is put aside until the next epoch.
"""

import math
from collections import Counter
from collections.abc import Collection, Iterable
from itertools import compress, pairwise

from xapps.amps.estimate.players import OBJECT_COLUMNS
from xapps.amps.params import AmpsParams
from xapps.amps.plan.objects import ObjectPlan
from xapps.arrays import Ints
from xapps.loop.actions import SetObjects
from xapps.loop.platform import ObjectSetting
from xapps.loop.table import PlayerTable
from xapps.model.snapshot import Video


class ObjectEnforcer:
    def __init__(self, table: PlayerTable, params: AmpsParams) -> None:
        self._table, self._params = table, params
        self._sent: dict[str, ObjectSetting] = {}
        self._changed: set[str] = set()
        self._put_aside: set[str] = set()
        self._refusals: Counter[str] = Counter()
        self._in_flight = False
        self._next_batch_at = -math.inf

    @property
    def due_at(self) -> float:
        return self._next_batch_at if self._changed and not self._in_flight else math.inf

    def revise(self, players: Collection[str]) -> None:
        """Choose for these again."""
        self._changed.update(players)
        for player in self._refusals.keys() & players:
            del self._refusals[player]

    def forget(self, players: Collection[str]) -> None:
        """Assume that no choice of ours is in force for these."""
        for player in players:
            self._sent.pop(player, None)
            self._refusals.pop(player, None)
        self._put_aside.difference_update(players)
        if players:
            rows = self._table.rows(list(players))
            for name, blank in OBJECT_COLUMNS.items():
                self._table[name][rows[rows >= 0]] = blank

    def start_epoch(self) -> None:
        self._changed |= self._put_aside
        self._put_aside = set()

    def take_due(self, now: float, with_scene: Collection[str], all_are_ours: bool) -> tuple[list[str], Ints]:
        """The players to choose for now, and their rows."""
        players, table = sorted(player for player in self._changed if player in with_scene), self._table
        self._changed = set()
        rows = table.rows(players)
        streaming = table["playing"][rows] & table["takes_objects"][rows] & (table["resolution"][rows] >= 0)
        due = streaming & (table["ours"][rows] | all_are_ours)
        self._put_aside.update(compress(players, (streaming & ~due).tolist()))
        if due.any():
            self._next_batch_at = now + self._params.object_period_ms / 1e3
        return list(compress(players, due.tolist())), rows[due]

    def calls(self, plan: ObjectPlan, video: Video) -> list[SetObjects]:
        for name in OBJECT_COLUMNS:
            self._table[name][plan.rows] = getattr(plan, name)
        name_of = video.resolution_names.__getitem__
        names = tuple(map(name_of, plan.resolution.tolist()))
        streams, spans = (
            map(name_of, self._table["resolution"][plan.rows].tolist()),
            pairwise(plan.views.start.tolist()),
        )
        settings = (
            ObjectSetting(scene.player, stream, scene.objects, names[first:end])
            for scene, stream, (first, end) in zip(plan.views.scenes, streams, spans, strict=True)
        )
        news = {setting.player: setting for setting in settings if setting != self._sent.get(setting.player)}
        if not news or self._params.dry_run:
            return []
        self._sent |= news
        self._in_flight = True
        return [SetObjects(tuple(news.values()))]

    def on_outcome(self, refused: Iterable[str]) -> None:
        self._in_flight = False
        for player in self._sent.keys() & refused:
            refusals = self._refusals[player] + 1
            self.forget([player])
            self._refusals[player] = refusals
            if refusals < self._params.object_tries:
                self._put_aside.add(player)
