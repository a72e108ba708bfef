"""A run that its caller advances, one epoch at a time."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from e2sim.judge import scores
from e2sim.tables import LEGS, TALLY, since
from vrcg.api.runs import ScenarioLike, Settings, Summary, checked_trial
from vrcg.simulation.capture import last_epoch
from xapps.arrays import Flags, Floats, Ints
from xapps.errors import InputError
from xapps.files import validated
from xapps.loop.events import Policies
from xapps.loop.platform import StreamSetting
from xapps.model.snapshot import Snapshot


@dataclass(frozen=True, eq=False)
class Epoch:
    """What happened since the step before, as the simulator knows it. Each column has a row for each player."""

    seconds: float  # at its end
    players: tuple[str, ...]
    playing: Flags  # false in the lobby, and when refused
    cell: Ints  # its primary, as an index into `Simulation.cells`; -1 for none
    sinr_db: Floats  # in that cell now; NaN for none
    bits_per_prb: Floats  # likewise, before block errors
    frames: Ints  # that fell due
    late_frames: Ints  # of those, how many missed the air budget or never arrived
    mbps: Floats  # delivered
    air_ms: Floats  # mean of the frames that arrived; NaN if none did
    picture: Floats  # the picture score; a late frame scores 0
    qoe: Floats  # attention QoE, likewise


class Simulation:
    """Stepping changes nothing by itself: left alone, it ends with the summary that `simulate` gives."""

    def __init__(
        self,
        scenario: ScenarioLike = "town",
        *,
        control: str = "xapps",
        seconds: float | None = None,
        seed: int = 1,
        settings: Settings | None = None,
        epoch_s: float = 0.25,
    ) -> None:
        if not 0.02 <= epoch_s < math.inf:
            raise InputError(f"epoch_s: should be at least 0.02, the simulator's tick, not {epoch_s!r}")
        self._trial = checked_trial(scenario, control, seconds, seed, settings)
        self._loop, self._epoch_s, self._epochs = self._trial.start(), epoch_s, 0
        self._world = self._loop.world
        self._tallies, self._rows = self._world.tables.tallies.copy(), dict[str, int]()
        self.cells = tuple(cell.id for cell in self._world.cells)

    @property
    def seconds(self) -> float:
        return self._loop.now

    @property
    def done(self) -> bool:
        return self.seconds >= self._trial.seconds - 1e-9

    @property
    def warnings(self) -> list[str]:
        """What the xApps would have logged so far."""
        return list(map(str, self._loop.notices))

    def __iter__(self) -> Iterator[Epoch]:
        while not self.done:
            yield self.step()

    def step(self) -> Epoch:
        if self.done:
            raise InputError(f"the run has ended, after {self._trial.seconds:g} s")
        began_s, self._epochs = self.seconds, self._epochs + 1
        self._loop.run_until(min(self._epochs * self._epoch_s, self._trial.seconds))
        return self._observe(self.seconds - began_s)

    def set_stream(self, player: str, mbps: float, resolution: str = "", fps: int = 0) -> None:
        """Set a player's bit rate, and perhaps its format, as VEXA does. A running VEXA or rival sets them too."""
        setting = StreamSetting(player, resolution, fps, mbps=float(mbps))
        if refused := self._world.platform.set_streams([setting]):
            raise InputError(f"player {player!r}: {refused[player]}")

    def set_policy(self, xapp: str, policy: Mapping[str, object]) -> None:
        """Replace an xApp's A1 policy. An empty one withdraws it."""
        if self._trial.control not in ("xapps", "paper") or xapp not in self._loop.xapps:
            raise InputError(f"xapp: {xapp!r} is not running")
        running = self._loop.xapps[xapp]
        self._loop.tell(running, Policies((validated(running.spec.policy, dict(policy), f"{xapp}'s policy"),)))

    def snapshot(self) -> Snapshot:
        """The network as the xApps knew it in their last epoch, for `plan`."""
        return last_epoch(self._loop)

    def summary(self) -> Summary:
        """Of the run so far."""
        return self._world.summary()

    def _observe(self, span_s: float) -> Epoch:
        sessions, tables = self._world.platform.sessions, self._world.tables
        rows = np.array([session.row for session in sessions.values()], np.int64)
        stayed = np.array([self._rows.get(player) == session.row for player, session in sessions.items()], np.bool_)
        stayed &= tables.tallies["frames"][rows] >= self._tallies["frames"][rows]  # else it has left and come back
        gained = since(tables.tallies[rows], np.where(stayed, self._tallies[rows], np.zeros(1, TALLY)))
        self._tallies, self._rows = tables.tallies.copy(), dict(zip(sessions, rows.tolist(), strict=True))
        primary = tables.legs[rows * LEGS]
        return Epoch(
            seconds=self.seconds,
            players=tuple(sessions),
            playing=np.array([session.playing for session in sessions.values()], np.bool_),
            cell=primary["cell"],
            sinr_db=np.where(primary["cell"] >= 0, primary["sinr_db"], np.nan),
            bits_per_prb=np.where(primary["cell"] >= 0, primary["bits_per_prb"], np.nan),
            frames=gained["frames"].astype(np.int64),
            late_frames=(gained["frames"] - gained["on_time"]).astype(np.int64),
            mbps=gained["bits"] / span_s / 1e6,
            air_ms=gained["air_ms"] / np.where(gained["delivered"] > 0, gained["delivered"], np.nan),
            picture=scores.picture(gained),
            qoe=scores.qoe(gained),
        )
