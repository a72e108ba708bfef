"""What each kind of node advertises. The OCUDU and OAI profiles follow those projects' sources."""

from xapps.e2 import measurements as kpm
from xapps.e2.values import AddSecondary, Capabilities, Dialect, Handover, PrbQuota, ReleaseSecondary, SlotPlan

_CELL = frozenset(
    {kpm.THROUGHPUT, kpm.PRBS_USED, kpm.PRBS_FREE, kpm.PRB_PERCENT, kpm.DELAY, kpm.VOLUME, kpm.DROP_PERCENT}
)
_UE = frozenset({kpm.THROUGHPUT, kpm.PRBS_USED, kpm.DELAY, kpm.VOLUME, kpm.DROP_PERCENT})

PROFILES = {
    Dialect.STANDARD: Capabilities(
        Dialect.STANDARD,
        cell_measurements=_CELL | {kpm.PEAK_DELAY},
        ue_measurements=_UE | {kpm.PEAK_DELAY} | kpm.RADIO,
        controls=frozenset({Handover.kind, PrbQuota.kind, AddSecondary.kind, ReleaseSecondary.kind, SlotPlan.kind}),
    ),
    Dialect.OCUDU: Capabilities(
        Dialect.OCUDU,
        cell_measurements=_CELL,
        ue_measurements=_UE | {kpm.PRB_PERCENT},
        controls=frozenset({Handover.kind, PrbQuota.kind}),
    ),
    Dialect.OAI: Capabilities(
        Dialect.OAI,
        cell_measurements=frozenset(),
        ue_measurements=frozenset({kpm.THROUGHPUT, kpm.DELAY, kpm.PRB_PERCENT}),
        controls=frozenset({Handover.kind}),
    ),
}
