"""What each kind of gNB advertises, as a whole and as E2 nodes. OCUDU and OAI follow their sources and captures."""

from dataclasses import replace
from enum import Enum, auto

from e2sim.scenarios.network import Ran
from xapps.e2 import measurements as kpm
from xapps.e2.values import (
    AddSecondary,
    Capabilities,
    Dialect,
    Handover,
    PrbQuota,
    ReleaseSecondary,
    SliceRatio,
    SlotPlan,
)

_UE = frozenset({kpm.THROUGHPUT, kpm.PRBS_USED, kpm.DELAY, kpm.VOLUME, kpm.DROP_PERCENT})
_CELL = _UE | {kpm.PRBS_FREE, kpm.PRB_PERCENT}
_SECONDARIES = frozenset({AddSecondary.kind, ReleaseSecondary.kind})
_NOTHING = frozenset[str]()
_OCUDU_QUEUE = 16

_PROFILES = {
    Dialect.STANDARD: Capabilities(
        Dialect.STANDARD,
        cell_measurements=_CELL | {kpm.PEAK_DELAY},
        ue_measurements=_UE | {kpm.PEAK_DELAY} | kpm.RADIO,
        controls=_SECONDARIES | {Handover.kind, PrbQuota.kind, SlotPlan.kind},
    ),
    Dialect.OCUDU: Capabilities(
        Dialect.OCUDU,
        cell_measurements=_CELL,
        ue_measurements=_UE | {kpm.PRB_PERCENT},
        controls=frozenset({Handover.kind, PrbQuota.kind, SliceRatio.kind}),
    ),
    Dialect.OAI: Capabilities(
        Dialect.OAI,
        cell_measurements=_NOTHING,
        ue_measurements=frozenset({kpm.THROUGHPUT, kpm.DELAY, kpm.PRB_PERCENT}),
        controls=frozenset({Handover.kind}),
    ),
}


class Part(Enum):
    WHOLE = auto()
    DU = auto()
    CU_CP = auto()  # OAI's has its CU-UP within it
    CU_UP = auto()


def capabilities_of(settings: Ran) -> Capabilities:
    """Of a whole gNB. A secondary node is named by its gNB's id, so it must have one cell."""
    whole = _PROFILES[settings.profile]
    lacking = _SECONDARIES if settings.cells_per_node > 1 else _NOTHING
    return replace(whole, controls=whole.controls.difference(lacking, settings.without))


def parts_of(settings: Ran) -> dict[Part, Capabilities]:
    whole = capabilities_of(settings)
    if not settings.is_split:
        return {Part.WHOLE: whole}
    du = replace(whole, controls=whole.controls - {Handover.kind})
    cu = Capabilities(whole.dialect, _NOTHING, _NOTHING, whole.controls & {Handover.kind})
    if whole.dialect is Dialect.OAI:
        return {Part.DU: du, Part.CU_CP: replace(cu, ue_measurements=frozenset({kpm.PDCP_VOLUME}))}
    return {Part.DU: du, Part.CU_CP: cu, Part.CU_UP: replace(cu, controls=_NOTHING)}


def control_queue(dialect: Dialect) -> int:
    """How many controls a node takes at once, leaving more unanswered; 0 for no limit."""
    return _OCUDU_QUEUE if dialect is Dialect.OCUDU else 0
