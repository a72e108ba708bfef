"""The RAN functions that a simulated node advertises. Each dialect shows the habits that `discovery` knows it by."""

from itertools import groupby

from xapps.e2 import ccc, rc, slot_plan
from xapps.e2.aper.types import Value
from xapps.e2.discovery import KPM_V2_OID, KPM_V3_OID, OAI_RC_ACTION, RC_OID
from xapps.e2.messages import RanFunction
from xapps.e2.schema import kpm as kpm_schema
from xapps.e2.schema import rc as rc_schema
from xapps.e2.values import Capabilities, Dialect, SliceRatio, SlotPlan

KPM_ID, RC_ID, CCC_ID, SLOT_PLAN_ID = 2, 3, 4, 200

_REPORT_STYLES = {  # name and message format
    1: ("E2 Node Measurement", 1),
    2: ("E2 Node Measurement for a single UE", 1),
    3: ("Condition-based, UE-level E2 Node Measurement", 2),
    4: ("Common Condition-based, UE-level Measurement", 3),
    5: ("E2 Node Measurement for multiple UEs", 3),
}
_CONTROL_STYLES = {
    1: "Radio Bearer Control",
    2: "Radio Resource Allocation Control",
    3: "Connected Mode Mobility Control",
    5: "Dual Connectivity Control",
}
_NODE = {1: "Secondary Node ID", 2: ">CHOICE Node", 3: ">>Global gNB ID", 4: ">>>PLMN Identity", 5: ">>>gNB ID"}
_ACTIONS = {  # name and parameters, with ">" for each level of nesting
    OAI_RC_ACTION: ("QoS flow mapping configuration", {1: "DRB ID"}),
    (2, 6): (
        "Slice-level PRB quota",
        {
            1: "RRM Policy Ratio List",
            2: ">RRM Policy Ratio Group",
            3: ">>RRM Policy",
            5: ">>>RRM Policy Member List",
            6: ">>>>RRM Policy Member",
            7: ">>>>>PLMN Identity",
            8: ">>>>>S-NSSAI",
            9: ">>>>>>SST",
            10: ">>>>>>SD",
            11: ">>Min PRB Policy Ratio",
            12: ">>Max PRB Policy Ratio",
            13: ">>Dedicated PRB Policy Ratio",
        },
    ),
    (3, 1): (
        "Handover Control",
        {1: "Target Primary Cell ID", 2: ">CHOICE Target Cell", 3: ">>NR Cell", 4: ">>>NR CGI"},
    ),
    (5, 1): ("Secondary Node Addition Control", _NODE),
    (5, 2): (
        "Secondary Node Release Control",
        _NODE | {53: "PDU Sessions to Release", 54: ">PDU Session", 55: ">>PDU Session ID"},
    ),
}


def advertise(capabilities: Capabilities) -> tuple[RanFunction, ...]:
    functions = [_kpm(capabilities)]
    actions = [rc.ACTIONS[kind] for kind in capabilities.controls & rc.ACTIONS.keys()]
    if capabilities.dialect is Dialect.OAI:
        actions.append(OAI_RC_ACTION)
    if actions:
        functions.append(_rc(sorted(actions), indent=capabilities.dialect is Dialect.OCUDU))
    if SliceRatio.kind in capabilities.controls:
        functions.append(RanFunction(CCC_ID, ccc.OID, ccc.encode_definition()))
    if SlotPlan.kind in capabilities.controls:
        functions.append(RanFunction(SLOT_PLAN_ID, slot_plan.OID, slot_plan.encode_definition(slot_plan.Limits())))
    return tuple(functions)


def _name(short: str, oid: str, description: str) -> Value:
    return {"ranFunction-ShortName": short, "ranFunction-E2SM-OID": oid, "ranFunction-Description": description}


def _kpm(capabilities: Capabilities) -> RanFunction:
    oid, ue_styles = (KPM_V2_OID, [2, 3, 4, 5]) if capabilities.dialect is Dialect.OCUDU else (KPM_V3_OID, [4])
    names = {1: capabilities.cell_measurements} | dict.fromkeys(ue_styles, capabilities.ue_measurements)
    styles = [
        {
            "ric-ReportStyle-Type": style,
            "ric-ReportStyle-Name": _REPORT_STYLES[style][0],
            "ric-ActionFormat-Type": style,
            "measInfo-Action-List": [{"measName": name} for name in sorted(names[style])],
            "ric-IndicationHeaderFormat-Type": 1,
            "ric-IndicationMessageFormat-Type": _REPORT_STYLES[style][1],
        }
        for style in names
        if names[style]
    ]
    trigger = {
        "ric-EventTriggerStyle-Type": 1,
        "ric-EventTriggerStyle-Name": "Periodic Report",
        "ric-EventTriggerFormat-Type": 1,
    }
    definition = {
        "ranFunction-Name": _name("ORAN-E2SM-KPM", oid, "KPM Monitor"),
        "ric-EventTriggerStyle-List": [trigger],
        "ric-ReportStyle-List": styles or None,
    }
    return RanFunction(KPM_ID, oid, kpm_schema.FUNCTION.encode(definition))


def _rc(actions: list[tuple[int, int]], indent: bool) -> RanFunction:
    styles = [
        {
            "ric-ControlStyle-Type": style,
            "ric-ControlStyle-Name": _CONTROL_STYLES[style],
            "ric-ControlAction-List": [_action(key, indent) for key in keys],
            "ric-ControlHeaderFormat-Type": 1,
            "ric-ControlMessageFormat-Type": 1,
            "ric-ControlOutcomeFormat-Type": 1,
        }
        for style, keys in groupby(actions, lambda key: key[0])
    ]
    definition = {
        "ranFunction-Name": _name("ORAN-E2SM-RC", RC_OID, "RAN Control"),
        "ranFunctionDefinition-Control": {"ric-ControlStyle-List": styles},
    }
    return RanFunction(RC_ID, RC_OID, rc_schema.FUNCTION.encode(definition))


def _action(key: tuple[int, int], indent: bool) -> Value:
    name, parameters = _ACTIONS[key]
    return {
        "ric-ControlAction-ID": key[1],
        "ric-ControlAction-Name": name,
        "ran-ControlActionParameters-List": [
            {"ranParameter-ID": number, "ranParameter-name": text if indent else text.lstrip(">")}
            for number, text in parameters.items()
        ],
    }
