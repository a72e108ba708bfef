"""Step 1, estimate: from an epoch's reports and the platform's feedback to what is known of players and cells."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from xapps.arrays import Flags, Floats
from xapps.loop.actions import Notice
from xapps.loop.directory import Network
from xapps.model.qoe import uniform_picture
from xapps.model.snapshot import Video, downlink_slots
from xapps.vexa.algorithms.problem import TOO_WEAK
from xapps.vexa.estimate.capacity import Capacity, Delays
from xapps.vexa.estimate.checks import Checks, Trust
from xapps.vexa.estimate.delivery import Delivery, completed, worst_leg
from xapps.vexa.estimate.links import LinkRates
from xapps.vexa.estimate.reports import Readings
from xapps.vexa.params import VexaParams
from xapps.vexa.players import NEVER, Players


@dataclass(frozen=True, eq=False)
class Estimate:
    bits_per_prb: Floats  # (P, LINKS) for the cells in `Players.link_cell`
    heard: Flags  # (P, LINKS) the link was reported lately, to a cell that is reporting
    delivery: Delivery
    late: Flags  # (P,) in this epoch
    trust: Trust
    capacity: Capacity
    warnings: list[Notice]


class Estimator:
    """Holds what is learned of one set of cells. What is learned of a player is in its row."""

    def __init__(self, network: Network, params: VexaParams, reserved: Mapping[str, float]) -> None:
        self.cells, self._params = network.cell_details, params
        self._width = np.array([cell.prbs for cell in self.cells], np.float64)
        self._slots = np.array([downlink_slots(cell.slots_per_second, cell.tdd_pattern) for cell in self.cells], float)
        self._capacity = Capacity(network.cells.ids, params, reserved)
        self._checks = Checks(network.cells.ids, self._width, self._slots, params)
        self._links = LinkRates(network, params)
        self._last_at = NEVER

    def update(self, now: float, players: Players, readings: Readings, delivery: Delivery, video: Video) -> Estimate:
        params, period_s = self._params, self._params.period_ms / 1e3
        elapsed_s, self._last_at = min(now - self._last_at, 1.5 * period_s), now

        trust = self._checks.update(elapsed_s, readings, players, delivery, self._capacity, video.air_budget_ms)
        delivery = self._with_kpm_delays(players, readings, delivery, trust, video)
        self._forget_weak_links(now, players)
        self._links.hear(now, players, readings, trust.sinr, trust.neighbours)
        prbs, complete = self._prbs_of_each(players, readings, trust)
        bits_per_prb = readings.throughput_bps / (np.where(prbs > 0, prbs, np.nan) * self._slots[readings.cell])
        self._links.measure(players, readings, bits_per_prb, trust.sinr, trust.paired)
        ours = readings.by_cell(prbs * (readings.player >= 0)) / self._width
        self._capacity.learn_background(
            np.where(complete & ~trust.draining, readings.cell_prbs[0] / self._width, np.nan), ours
        )
        self._learn_load_limits(now, elapsed_s, players, readings, delivery, trust, video)
        late = (delivery.late_share > 0) | (delivery.air_ms > params.slow_air * video.air_budget_ms)
        self._hold_down_the_late(elapsed_s, players, late & ~trust.draining[players.cell[:, 0]])

        heard = players.link_heard_at >= now - params.report_periods * period_s
        heard &= readings.cell_alive[players.link_cell]
        warnings = list(self._checks.new_warnings())
        return Estimate(self._links.bits_per_prb(players), heard, delivery, late, trust, self._capacity, warnings)

    def protect(self, shares: Floats) -> None:
        """Of each cell's PRBs, the share on which the players' slice has the first claim."""
        self._capacity.protected = shares

    def used_percent(self, readings: Readings) -> Floats:
        percent: Floats = 100 * readings.prbs / self._width[readings.cell]
        return percent

    def _forget_weak_links(self, now: float, players: Players) -> None:
        """A refused player has no traffic, so only a new trial can show that its link has recovered."""
        rows = np.flatnonzero(players.refused & ~players.resting(now, self._params.readmission_ms))
        players.log_efficiency[rows[players.why[rows] == TOO_WEAK]] = np.nan

    def _with_kpm_delays(
        self, players: Players, readings: Readings, delivery: Delivery, trust: Trust, video: Video
    ) -> Delivery:
        """A peak over the budget is taken as one late frame in the period."""
        busy = readings.throughput_bps > 0
        air_ms = np.where(busy & trust.delay[readings.cell], readings.air_ms, np.nan)
        peak_ms = np.where(busy & trust.peak_delay[readings.cell], readings.peak_delay_ms, np.nan)
        frames = np.maximum(players.fps, video.frame_rates[0]) * self._params.period_ms / 1e3
        late_share = (worst_leg(readings, peak_ms, len(players)) > video.air_budget_ms) / frames
        return completed(delivery, worst_leg(readings, air_ms, len(players)), late_share)

    def _prbs_of_each(self, players: Players, readings: Readings, trust: Trust) -> tuple[Floats, Flags]:
        """By row, NaN where it cannot be told; and by cell, whether the node gave them all.

        UEs with no figure of their own divide the rest of the cell's total, by what each is thought to need.
        """
        cell = readings.cell
        prbs = np.where((trust.measuring & trust.ue_prbs)[cell], readings.prbs, np.nan)
        unknown = np.isnan(prbs) & trust.measuring[cell] & (readings.throughput_bps > 0) & (readings.player >= 0)
        if (rows := np.flatnonzero(unknown)).size:
            player = readings.player[rows]
            link = (players.link_cell[player] == cell[rows, None]).argmax(axis=1)
            needed = readings.throughput_bps[rows] / self._links.bits_per_prb(players)[player, link]
            rest = readings.cell_prbs[0] - self._capacity.background * self._width
            rest -= readings.by_cell(prbs * (readings.player >= 0))
            prbs[rows] = needed * rest[cell[rows]] / np.bincount(cell[rows], needed)[cell[rows]]
        return prbs, trust.measuring & (readings.by_cell(unknown) == 0)

    def _learn_load_limits(
        self,
        now: float,
        elapsed_s: float,
        players: Players,
        readings: Readings,
        delivery: Delivery,
        trust: Trust,
        video: Video,
    ) -> None:
        """Only settled players' delays count: a handover or a fade makes frames late whatever the load."""
        params, prbs_per_s, main = self._params, self._width * self._slots, players.want_cell[:, 0]
        legs = players.want_cell >= 0
        prbs = players.want_bps[:, None] * players.want_share / np.maximum(players.want_bits_per_prb, 1)
        load = np.bincount(players.want_cell[legs], prbs[legs], len(self.cells)) / prbs_per_s

        settled = players.cells_changed_at < now - params.confirm_periods * params.period_ms / 1e3
        telling = players.managed & settled & (main >= 0) & ~np.isnan(delivery.air_ms) & ~trust.draining[main]
        rows = np.flatnonzero(telling)
        cell, air = main[rows], delivery.air_ms[rows] / video.air_budget_ms
        alone_ms = 1e3 * prbs[rows, 0] / (players.want_fps[rows] * prbs_per_s[cell] * self._capacity.free[cell])
        alone_ms = alone_ms.clip(max=params.excused_air_ms)
        alone_ms += params.ocudu_tail_ms * (readings.cell_is_ocudu[cell] & delivery.from_platform[rows])
        # Frames that were late on the air would show in the mean. Others were lost before they reached the cell.
        late_share = np.where(air >= delivery.late_share[rows], delivery.late_share[rows], 0.0)
        wait = (air - alone_ms / video.air_budget_ms) * np.where(
            now < players.moving_until[rows], params.moving_wait, 1
        )
        # Those who are well above the floor gain less from more load than they lose from a late frame.
        surplus = uniform_picture(video, players.want_bps[rows]) - params.picture_floor
        wait *= 1 + params.surplus_wait * surplus.clip(0, 1) + params.unplanned_wait * ~readings.cell_takes_plans[cell]
        delays = Delays(cell, wait, late_share, air > params.slow_air, delivery.from_platform[rows])
        before = self._capacity.limit
        self._capacity.learn_delays(elapsed_s, load, delays)
        # While link rates are in doubt, the plan's load may be far above the real one, and short delays prove nothing.
        np.minimum(self._capacity.limit, before, out=self._capacity.limit, where=~trust.paired)
        self._capacity.forget_delays(~trust.usable | (~trust.delay & np.isnan(self._capacity.pressure)))

    def _hold_down_the_late(self, elapsed_s: float, players: Players, late: Flags) -> None:
        """One late epoch may be a run of retransmissions, or tell of the bit rate before this one."""
        params = self._params
        players.late_epochs = np.where(late & players.managed, players.late_epochs + 1, 0)
        held = (players.late_epochs >= 2) & (players.want_bps > 0)
        players.ceiling_prbs = np.where(players.ceiling_prbs < 1e9, players.ceiling_prbs, np.inf)
        players.ceiling_prbs *= np.exp(params.hold_recovery_per_s * elapsed_s)
        prbs = players.want_bps[held] / np.maximum(players.want_bits_per_prb[held, 0], 1)
        players.ceiling_prbs[held], players.late_epochs[held] = params.hold_down * prbs, 0
