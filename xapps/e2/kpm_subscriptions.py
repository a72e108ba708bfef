"""KPM's event trigger and action definition: style 1 for the whole cell, and style 4 for every UE."""

from collections.abc import Sequence
from typing import NamedTuple

from xapps.e2.aper.types import Bits
from xapps.e2.errors import UnsupportedError
from xapps.e2.kpm_read import columns
from xapps.e2.schema import kpm
from xapps.e2.values import Cgi

CELL_STYLE, UE_STYLE = 1, 4


class Wanted(NamedTuple):
    per_ue: bool
    names: tuple[str, ...]
    granularity_ms: int
    cell: Cgi | None = None


def encode_trigger(period_ms: int) -> bytes:
    return kpm.TRIGGER.encode({"eventDefinition-formats": {"eventDefinition-Format1": {"reportingPeriod": period_ms}}})


def decode_trigger(trigger: bytes) -> int:
    return int(kpm.TRIGGER.decode(trigger)["eventDefinition-formats"]["eventDefinition-Format1"]["reportingPeriod"])


def encode_action(per_ue: bool, names: Sequence[str], period_ms: int, nssai: bytes, cell: Cgi | None = None) -> bytes:
    """Style 4 needs a condition. OCUDU ignores it, and OAI handles just one: the UE's slice equals `nssai`."""
    scope = cell and {"nR-CGI": {"pLMNIdentity": cell.plmn, "nRCellIdentity": Bits(cell.nci, 36)}}
    wanted = {"measInfoList": kpm.unlabelled(names), "granulPeriod": period_ms, "cellGlobalID": scope}
    if not per_ue:
        return kpm.ACTION.encode(
            {"ric-Style-Type": CELL_STYLE, "actionDefinition-formats": {"actionDefinition-Format1": wanted}}
        )
    in_slice = {"testType": {"sNSSAI": "true"}, "testExpr": "equal", "testValue": {"valueOctS": nssai}}
    matching = {"matchingUeCondList": [{"testCondInfo": in_slice}], "subscriptionInfo": wanted}
    return kpm.ACTION.encode(
        {"ric-Style-Type": UE_STYLE, "actionDefinition-formats": {"actionDefinition-Format4": matching}}
    )


def decode_action(definition: bytes) -> Wanted:
    """Like OCUDU, we take any condition to match every UE."""
    action = kpm.ACTION.decode(definition)
    style, [(form, content)] = action["ric-Style-Type"], action["actionDefinition-formats"].items()
    if style not in (CELL_STYLE, UE_STYLE) or form != f"actionDefinition-Format{style}":
        raise UnsupportedError(f"KPM report style {style} with {form} is not supported")
    wanted = content["subscriptionInfo"] if style == UE_STYLE else content
    labelled = list(columns(wanted))
    if any(label for _, label in labelled):
        raise UnsupportedError("labelled measurements are not supported")
    scope = wanted.get("cellGlobalID", {}).get("nR-CGI")
    cell = scope and Cgi(scope["pLMNIdentity"], scope["nRCellIdentity"].value)
    return Wanted(style == UE_STYLE, tuple(name for name, _ in labelled), wanted["granulPeriod"], cell)
