"""E2SM-CCC, as far as one control: a slice's share of a cell's PRBs (O-RRMPolicyRatio, TS 28.541 clause 4.3.36).

CCC's payloads are JSON. OCUDU reads them without checking that a key is there, so every key that it reads is sent.
"""

import json
from typing import Any

from xapps.e2.errors import MalformedError, UnsupportedError
from xapps.e2.plmn import plmn_bytes, plmn_digits
from xapps.e2.values import SliceRatio

OID = "1.3.6.1.4.1.53148.1.6.2.4"
STRUCTURE = "O-RRMPolicyRatio"

_CELL_STYLE = 2
_DEDICATED_PERCENT = 1  # OCUDU refuses a control in which this is 0 or absent, and then does not apply it
_UNREADABLE = (ValueError, LookupError, TypeError, AttributeError, RecursionError)


def encode(control: SliceRatio) -> tuple[bytes, bytes]:
    """The header and the message."""
    plmn, snssai = _plmn(control.plmn), {"sst": control.sst}
    member = {"plmnId": plmn, "snssai": snssai if control.sd is None else snssai | {"sd": f"{control.sd:06X}"}}
    policy = {"resourceType": "PRB_DL", "rRMPolicyMemberList": [member]}
    ratios = {
        "rRMPolicyMaxRatio": 100,
        "rRMPolicyMinRatio": control.min_percent,
        "rRMPolicyDedicatedRatio": _DEDICATED_PERCENT,
    }
    structure = {
        "ranConfigurationStructureName": STRUCTURE,
        "oldValuesOfAttributes": {"ranConfigurationStructure": policy},
        "newValuesOfAttributes": {"ranConfigurationStructure": policy | ratios},
    }
    cell = {
        "cellGlobalId": {"plmnIdentity": plmn, "nRCellIdentity": f"{control.nci:09X}"},
        "listOfConfigurationStructures": [structure],
    }
    header = {"controlHeaderFormat": {"ricStyleType": _CELL_STYLE}}
    return _bytes(header), _bytes({"controlMessageFormat": {"listOfCellsControlled": [cell]}})


def decode(header: bytes, message: bytes) -> SliceRatio:
    """Of one slice in one cell. Raises `E2Error`."""
    try:
        style = json.loads(header)["controlHeaderFormat"]["ricStyleType"]
        [cell] = json.loads(message)["controlMessageFormat"]["listOfCellsControlled"]
        [structure] = cell["listOfConfigurationStructures"]
        is_ratio = (style, structure["ranConfigurationStructureName"]) == (_CELL_STYLE, STRUCTURE)
        control = _ratio(cell["cellGlobalId"], structure["newValuesOfAttributes"]) if is_ratio else None
    except _UNREADABLE as error:
        raise MalformedError(f"not a CCC control of one structure in one cell ({error!r:.80})") from None
    if control is None:
        raise UnsupportedError(f"the only CCC control is a cell's {STRUCTURE}")
    return control


def offers_ratio(definition: bytes) -> bool:
    """Raises `MalformedError`. The cells that it names are not read, since OCUDU lists a made-up one."""
    try:
        return any(
            structure["ranConfigurationStructureName"] == STRUCTURE
            for cell in json.loads(definition).get("listOfCellsForRANFunctionDefinition", ())
            for structure in cell.get("listOfSupportedCellLevelRANConfigurationStructures", ())
        )
    except _UNREADABLE as error:
        raise MalformedError(f"not a CCC function definition ({error!r:.80})") from None


def encode_definition() -> bytes:
    name = {"ranFunctionShortName": "ORAN-E2SM-CCC", "ranFunctionServiceModelOID": OID}
    cell = {"listOfSupportedCellLevelRANConfigurationStructures": [{"ranConfigurationStructureName": STRUCTURE}]}
    return _bytes({"ranFunctionName": name, "listOfCellsForRANFunctionDefinition": [cell]})


def _ratio(cell: Any, values: Any) -> SliceRatio:
    policy = values["ranConfigurationStructure"]
    [member] = policy["rRMPolicyMemberList"]
    snssai, percent = member["snssai"], policy["rRMPolicyMinRatio"]
    if not (isinstance(percent, int) and isinstance(snssai["sst"], int)):
        raise TypeError("a ratio or an SST is not a whole number")
    sd = int(snssai["sd"], 16) if "sd" in snssai else None
    plmn = plmn_bytes(cell["plmnIdentity"]["mcc"] + cell["plmnIdentity"]["mnc"])
    return SliceRatio(plmn, int(cell["nRCellIdentity"], 16), percent, snssai["sst"], sd)


def _plmn(encoded: bytes) -> dict[str, str]:
    digits = plmn_digits(encoded)
    return {"mcc": digits[:3], "mnc": digits[3:]}


def _bytes(document: object) -> bytes:
    return json.dumps(document, separators=(",", ":")).encode()
