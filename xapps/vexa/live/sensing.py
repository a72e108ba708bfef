"""Turns an epoch's readings into what the planner needs to know of the radio: link rates and cell margins."""

import numpy as np

from xapps.arrays import Flags, Floats, Ints
from xapps.loop.directory import Network
from xapps.model.snapshot import downlink_slots
from xapps.vexa.live.margins import Margins
from xapps.vexa.live.rates import LinkRates, Observations, RateEstimator
from xapps.vexa.live.reports import Readings


class Sensing:
    """Each method takes `serial`: for each row of the readings, its player's serial, or -1 for someone else's UE."""

    def __init__(self, network: Network, reserved: dict[str, float]) -> None:
        cells = network.cell_details
        self.cells = cells
        self.margins = Margins(network.cells.ids, reserved)
        self._rates = RateEstimator()
        self.prbs = np.array([cell.prbs for cell in cells], np.float64)
        self._slots = np.array([downlink_slots(cell.slots_per_second, cell.tdd_pattern) for cell in cells])
        gnb_ids = np.array([cell.gnb_id for cell in cells], np.float64)
        self._by_gnb = np.argsort(gnb_ids)
        self._gnb_ids = gnb_ids[self._by_gnb]

    def link_rates(self, readings: Readings, serial: Ints) -> LinkRates:
        """For every link on which a player was reported, or which it hears, to a cell that is reporting."""
        ours = serial >= 0
        at = np.searchsorted(self._gnb_ids, readings.neighbour_gnb).clip(max=len(self._gnb_ids) - 1)
        neighbour = self._by_gnb[at]
        heard = (self._gnb_ids[at] == readings.neighbour_gnb) & ~np.isnan(readings.neighbour_sinr_db)
        heard &= ours[:, None] & readings.cell_alive[neighbour]
        cell, prbs = readings.cell[ours], readings.prbs[ours]
        bits = readings.throughput_bps[ours] / (np.maximum(prbs, 1) * self._slots[cell])
        unmeasured = np.full(np.count_nonzero(heard), np.nan)
        return self._rates.update(
            Observations(
                player=np.concatenate([serial[heard.nonzero()[0]], serial[ours]]),
                cell=np.concatenate([neighbour[heard], cell]),
                sinr_db=np.concatenate([readings.neighbour_sinr_db[heard], readings.sinr_db[ours]]),
                prbs=np.concatenate([unmeasured, prbs]),
                bits_per_prb=np.concatenate([unmeasured, bits]),
            )
        )

    def learn_use(self, readings: Readings, serial: Ints, planned_load: Floats) -> None:
        """`planned_load` (C,) is the share of each cell that the last plan gave out."""
        ours = np.bincount(readings.cell, np.nan_to_num(readings.prbs) * (serial >= 0), len(self.prbs))
        self.margins.learn_background(((readings.cell_prbs - ours) / self.prbs).clip(0, 1))
        self.margins.learn_unused(np.where(ours > 0, planned_load - ours / self.prbs, 0))

    def learn_delays(self, readings: Readings, steady: Flags, air_budget_ms: float, period_s: float) -> None:
        """Only `steady` rows count: a handover or a fade makes frames late whatever the load."""
        telling = steady & readings.new & ~np.isnan(readings.peak_delay_ms)
        self.margins.learn_delays(period_s, readings.cell[telling], readings.peak_delay_ms[telling] / air_budget_ms)

    def used_percent(self, readings: Readings) -> Floats:
        percent: Floats = 100 * readings.prbs / self.prbs[readings.cell]
        return percent
