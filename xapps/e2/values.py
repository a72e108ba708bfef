"""What E2 messages mean, apart from how they are encoded. Controllers and the simulated RAN speak in these."""

from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from xapps.arrays import Floats, Ints


class UeKind(StrEnum):
    GNB = "gnb"  # numbered by its AMF UE NGAP id, which is the same on every node
    GNB_DU = "gnb-du"  # numbered by its gNB-CU UE F1AP id, which holds on one node only
    GNB_CU_UP = "gnb-cu-up"  # numbered by its gNB-CU-CP UE E1AP id, likewise


class Guami(NamedTuple):
    plmn: bytes
    region: int
    amf_set: int
    pointer: int


class Cgi(NamedTuple):
    """A cell's global identity."""

    plmn: bytes
    nci: int


class UeId(NamedTuple):
    """A UE as a node names it. A control repeats the id from the node's own report."""

    kind: UeKind
    number: int
    guami: Guami | None = None
    f1ap_ids: tuple[int, ...] = ()
    ran_ue_id: bytes | None = None


class UeList(tuple[UeId, ...]):
    """The UEs of a report. While they do not change, a subscription's reports all carry the same object."""

    @cached_property
    def numbers(self) -> Ints:
        column = np.array([ue.number for ue in self], np.int64)
        column.flags.writeable = False
        return column


@dataclass(frozen=True, eq=False)
class KpmReport:
    """One indication, in the node's own units. A large report comes as several with the same stamp."""

    stamp_ms: int  # the start of collection, in Unix milliseconds by the node's clock
    names: tuple[str, ...]
    ues: tuple[UeId, ...]  # empty in a report on the whole cell, which has one row
    values: Floats  # (rows, names); NaN is missing

    @property
    def ue_numbers(self) -> Ints:
        """(rows,) the number in each UE's id."""
        return (self.ues if isinstance(self.ues, UeList) else UeList(self.ues)).numbers


@dataclass(frozen=True)
class Handover:
    kind: ClassVar[str] = "handover"
    ue: UeId
    plmn: bytes
    nci: int  # the target's 36-bit NR cell identity


@dataclass(frozen=True)
class PrbQuota:
    kind: ClassVar[str] = "quota"
    ue: UeId
    plmn: bytes
    min_percent: int
    max_percent: int = 100
    dedicated_percent: int = 0
    sst: int = 1
    sd: int | None = None


@dataclass(frozen=True)
class AddSecondary:
    """Sent to the UE's primary node."""

    kind: ClassVar[str] = "add_secondary"
    ue: UeId
    plmn: bytes
    gnb_id: int


@dataclass(frozen=True)
class ReleaseSecondary:
    """Sent to the UE's primary node."""

    kind: ClassVar[str] = "release_secondary"
    ue: UeId
    plmn: bytes
    gnb_id: int
    pdu_session: int = 1


class Burst(NamedTuple):
    """A claim on `prbs` PRBs that opens `per_second` times a second, first at `start_us` past each whole second.

    The cell serves open claims before anything else, oldest first and at most `width` PRBs a slot. A claim lapses
    when the next one opens, and PRBs that a UE has no data for go to the cell's own scheduler.
    """

    ue_number: int
    per_second: int
    start_us: int
    prbs: int
    width: int


@dataclass(frozen=True)
class SlotPlan:
    """Replaces the cell's plan, and expires unless it is renewed."""

    kind: ClassVar[str] = "slot_plan"
    valid_ms: int
    bursts: tuple[Burst, ...]
    nci: int = 0  # which cell, on a node that has several


@dataclass(frozen=True)
class SliceRatio:
    """Gives a slice the first claim on this share of a cell's PRBs. What it does not use goes to the others."""

    kind: ClassVar[str] = "slice_ratio"
    plmn: bytes
    nci: int
    min_percent: int
    sst: int = 1
    sd: int | None = None


Control = Handover | PrbQuota | AddSecondary | ReleaseSecondary | SlotPlan | SliceRatio


class Cause(NamedTuple):
    """An E2AP cause by its ASN.1 names, such as ("ricRequest", "control-message-invalid")."""

    group: str
    name: str


class Dialect(StrEnum):
    """RANs differ in units and encodings where the specifications leave room."""

    STANDARD = "standard"
    OCUDU = "ocudu"
    OAI = "oai"


@dataclass(frozen=True)
class Capabilities:
    """What a node advertises."""

    dialect: Dialect
    cell_measurements: frozenset[str]  # KPM style 1
    ue_measurements: frozenset[str]  # KPM style 4
    controls: frozenset[str]  # control kinds
