"""What a node can do, read from the RAN functions that it advertises.

Function ids are the node's choice, so functions are found by OID. No field names the vendor, so the dialect is
recognised from habits in the definitions that the specifications do not ask for.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field

from xapps.e2 import ccc, rc, slot_plan
from xapps.e2.aper.types import Value
from xapps.e2.errors import E2Error
from xapps.e2.kpm_subscriptions import CELL_STYLE, UE_STYLE
from xapps.e2.messages import RanFunction
from xapps.e2.schema import kpm as kpm_schema
from xapps.e2.schema import rc as rc_schema
from xapps.e2.values import Capabilities, Dialect, SliceRatio, SlotPlan

KPM_V2_OID = "1.3.6.1.4.1.53148.1.2.2.2"
KPM_V3_OID = "1.3.6.1.4.1.53148.1.3.2.2"
RC_OID = "1.3.6.1.4.1.53148.1.1.2.3"

OAI_RC_ACTION = (1, 2)  # QoS flow mapping, which its CU has offered since the first version of the agent

_OAI_DU = frozenset({"DRB.RlcSduDelayDl", "DRB.UEThpDl", "DRB.UEThpUl", "RRU.PrbTotDl", "RRU.PrbTotUl"})
_OAI_CU = frozenset({"DRB.PdcpSduVolumeDL", "DRB.PdcpSduVolumeUL"})


@dataclass
class Offer:
    """The parts of a node's definitions that we act on."""

    kpm: RanFunction | None = None
    styles: dict[int, frozenset[str]] = field(default_factory=dict)  # KPM's measurement names, by report style
    measurement_ids: dict[str, str] = field(default_factory=dict)  # names, by the "#id" that a report may use instead
    actions: dict[tuple[int, int], list[str]] = field(default_factory=dict)  # RC's parameter names, by style and action
    controls: dict[str, int] = field(default_factory=dict)  # function ids, by kind of control
    plan_limits: slot_plan.Limits = field(default_factory=slot_plan.Limits)
    problems: list[str] = field(default_factory=list)

    def capabilities(self) -> Capabilities:
        cell, ue = (self.styles.get(style, frozenset()) for style in (CELL_STYLE, UE_STYLE))
        return Capabilities(self._dialect(), cell, ue, frozenset(self.controls))

    def _dialect(self) -> Dialect:
        # OCUDU copies the specification's ">" indents into parameter names, and has one list for every per-UE style.
        indented = any(name.startswith(">") for names in self.actions.values() for name in names)
        ue_lists = {self.styles.get(style) for style in (2, 3, 4, 5)}
        is_v2 = self.kpm is not None and self.kpm.oid == KPM_V2_OID
        if indented or (is_v2 and len(ue_lists) == 1 and None not in ue_lists and not self.measurement_ids):
            return Dialect.OCUDU
        # OAI has no KPM styles but 1 and 4, and a fixed list of measurements for each kind of node.
        listed = self.styles.get(UE_STYLE) in (_OAI_DU, _OAI_CU, _OAI_DU | _OAI_CU)
        maps_flows = OAI_RC_ACTION in self.actions and self.actions.keys() <= {OAI_RC_ACTION, *rc.KINDS}
        if self.styles.keys() <= {CELL_STYLE, UE_STYLE} and (listed or maps_flows):
            return Dialect.OAI
        return Dialect.STANDARD


def read_offer(functions: Iterable[RanFunction]) -> Offer:
    """A definition that cannot be read costs the node that function only."""
    offer = Offer()
    for function in functions:
        try:
            if function.oid in (KPM_V2_OID, KPM_V3_OID) and not offer.styles:
                _read_kpm(offer, function, kpm_schema.FUNCTION.decode(function.definition))
            elif function.oid == RC_OID:
                _read_rc(offer, function, rc_schema.FUNCTION.decode(function.definition))
            elif function.oid == slot_plan.OID:
                offer.plan_limits = slot_plan.decode_definition(function.definition)
                offer.controls[SlotPlan.kind] = function.id
            elif function.oid == ccc.OID and ccc.offers_ratio(function.definition):
                offer.controls[SliceRatio.kind] = function.id
        except E2Error as error:
            offer.problems.append(f"RAN function {function.id} ({function.oid}): {error}")
    return offer


def _read_kpm(offer: Offer, function: RanFunction, definition: Value) -> None:
    offer.kpm = function
    for style in definition.get("ric-ReportStyle-List", ()):
        items = style["measInfo-Action-List"]
        offer.styles[style["ric-ReportStyle-Type"]] = frozenset(item["measName"] for item in items)
        offer.measurement_ids |= {f"#{item['measID']}": item["measName"] for item in items if "measID" in item}


def _read_rc(offer: Offer, function: RanFunction, definition: Value) -> None:
    for style in definition.get("ranFunctionDefinition-Control", {}).get("ric-ControlStyle-List", ()):
        for action in style.get("ric-ControlAction-List", ()):
            key = style["ric-ControlStyle-Type"], action["ric-ControlAction-ID"]
            parameters = action.get("ran-ControlActionParameters-List", ())
            offer.actions[key] = [parameter["ranParameter-name"] for parameter in parameters]
            if key in rc.KINDS:
                offer.controls[rc.KINDS[key]] = function.id
