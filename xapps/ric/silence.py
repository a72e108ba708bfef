"""When a subscription has been silent for long enough to be replaced. No I/O.

Replacing one is costly, since each deletion makes rtmgr push its whole table to everyone, and often needless: a route
that was lost comes back with rtmgr's next refresh, and an empty cell has no per-UE report to send.
"""

SILENT_PERIODS = 4
SHORTEST_TIMEOUT_S = 5.0
REFRESH_TIMEOUT_S = 70.0  # for a first report too: rtmgr refreshes its routes every 65 s
LONGEST_TIMEOUT_S = 600.0  # also for a subscription from which no report is expected
MOST_RENEWED_EARLY = 8  # when more fall silent together, the RIC or the network is at fault, and renewing adds to it
_STEADY_REPORTS = 40


class SilenceTimer:
    """Counts the seconds that it is given, so that a pause of our own is not taken for the node's silence."""

    def __init__(self, period_s: float) -> None:
        self._timeout_s = max(SILENT_PERIODS * period_s, SHORTEST_TIMEOUT_S)
        self._renewals = 0  # since reports last came steadily
        self._missed_s = 0.0  # of the silence, the latest stretch in which reports were expected
        self.reports = 0  # since it was granted
        self.silent_s = 0.0

    @property
    def is_silent(self) -> bool:
        """Reports are expected and do not come."""
        return self._missed_s >= self._timeout_s

    @property
    def is_late(self) -> bool:
        return self._missed_s >= self._timeout_s / 2

    def is_due_for_renewal(self, late: int = 0) -> bool:
        """`late` counts the xApp's subscriptions that are. The wait doubles with each renewal that did not help."""
        timeout_s = self._timeout_s if self.reports and late <= MOST_RENEWED_EARLY else REFRESH_TIMEOUT_S
        return self._missed_s >= timeout_s * 2.0 ** min(self._renewals, 10) or self.silent_s >= LONGEST_TIMEOUT_S

    def on_report(self) -> None:
        self.reports += 1
        self.silent_s = self._missed_s = 0.0
        if self.reports >= _STEADY_REPORTS:
            self._renewals = 0

    def on_renewal(self) -> None:
        self._renewals += self.is_silent
        self.reports, self.silent_s, self._missed_s = 0, 0.0, 0.0

    def advance(self, seconds: float, expected: bool) -> None:
        self.silent_s += seconds
        self._missed_s = self._missed_s + seconds if expected else 0.0
