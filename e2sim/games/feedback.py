"""What the headsets report of their frames: one window every 100 ms, which takes 20 ms to reach the platform."""

from collections.abc import Mapping

import numpy as np

from e2sim.games.session import Session
from e2sim.tables import TALLY, Miss, Records, Tables, since
from xapps.arrays import Floats
from xapps.loop.platform import Feedback

PERIOD_MS = 100
AGE_MS = 20


class HeadsetReports:
    def __init__(self, tables: Tables, sessions: Mapping[str, Session]) -> None:
        self._tallies, self._streams, self._sessions = tables.tallies, tables.streams, sessions
        self._under_way, self._arrived, self._taken = (np.zeros(len(tables.tallies), TALLY) for _ in range(3))
        self._players: tuple[str, ...] | None = None
        self._rows = np.zeros(0, np.int64)
        self._has_news = False

    def forget(self, row: int) -> None:
        """Someone has come or gone."""
        self._under_way[row] = self._arrived[row] = self._taken[row] = 0
        self._players = None

    def send(self) -> None:
        _copy(self._tallies, self._under_way)

    def receive(self) -> Floats:
        """Returns the window's late frames, by row."""
        window = since(self._under_way, self._arrived)
        _copy(self._under_way, self._arrived)
        self._has_news = True
        return np.asarray(window["frames"] - window["on_time"])

    def take(self) -> Feedback | None:
        """All the windows that have arrived since the last call."""
        if not self._has_news:
            return None
        if self._players is None:
            self._players = tuple(self._sessions)
            self._rows = np.array([session.row for session in self._sessions.values()], np.int64)
        rows, streams = self._rows, self._streams
        windows = since(self._arrived, self._taken)
        _copy(self._arrived, self._taken)
        self._has_news = False
        blocked = streams["blocked"][rows]
        owed = blocked != Miss.REFUSED
        frames = windows["frames"][rows] * owed
        with np.errstate(invalid="ignore"):
            return Feedback(
                players=self._players,
                sent_mbps=(blocked == Miss.NONE) * streams["frame_bits"][rows] * streams["fps"][rows] / 1e6,
                delivered_mbps=windows["bits"][rows] / windows["seconds"][rows] / 1e6,
                delay_ms=windows["air_ms"][rows] / windows["delivered"][rows],
                frames=frames,
                late_frames=frames - windows["on_time"][rows] * owed,
            )


def _copy(source: Records, target: Records) -> None:
    target.view(np.float64)[:] = source.view(np.float64)  # many times faster than field by field
