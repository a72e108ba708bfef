"""`UeId`, to and from the value of a UEID."""

from xapps.e2.aper.types import Bits, Value
from xapps.e2.errors import MalformedError
from xapps.e2.values import Guami, UeId, UeKind

_F1AP_ID, _F1AP_IDS = "gNB-CU-UE-F1AP-ID", "gNB-CU-UE-F1AP-ID-List"
_FIELDS = {  # the alternative, and the field that numbers the UE in it
    UeKind.GNB: ("gNB-UEID", "amf-UE-NGAP-ID"),
    UeKind.GNB_DU: ("gNB-DU-UEID", _F1AP_ID),
    UeKind.GNB_CU_UP: ("gNB-CU-UP-UEID", "gNB-CU-CP-UE-E1AP-ID"),
}
_KINDS = {alternative: kind for kind, (alternative, _) in _FIELDS.items()}


def load_ue(value: Value) -> UeId:
    [(alternative, fields)] = value.items()
    kind = _KINDS[alternative]
    guami = None
    if amf := fields.get("guami"):
        guami = Guami(amf["pLMNIdentity"], amf["aMFRegionID"].value, amf["aMFSetID"].value, amf["aMFPointer"].value)
    f1ap_ids = tuple(item[_F1AP_ID] for item in fields.get(_F1AP_IDS, ()))
    return UeId(kind, fields[_FIELDS[kind][1]], guami, f1ap_ids, fields.get("ran-UEID"))


def dump_ue(ue: UeId) -> Value:
    alternative, number = _FIELDS[ue.kind]
    fields: dict[str, Value] = {number: ue.number, "ran-UEID": ue.ran_ue_id}
    if ue.kind == UeKind.GNB:
        if ue.guami is None:
            raise MalformedError(f"gNB UE id {ue.number} has no GUAMI")
        fields["guami"] = {
            "pLMNIdentity": ue.guami.plmn,
            "aMFRegionID": Bits(ue.guami.region, 8),
            "aMFSetID": Bits(ue.guami.amf_set, 10),
            "aMFPointer": Bits(ue.guami.pointer, 6),
        }
        fields[_F1AP_IDS] = [{_F1AP_ID: f1ap_id} for f1ap_id in ue.f1ap_ids] or None
    return {alternative: fields}
