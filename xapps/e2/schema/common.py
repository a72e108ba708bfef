"""The layouts that service models share: identities of networks, cells and UEs."""

from xapps.e2.aper.types import (
    BitString,
    Choice,
    Integer,
    OctetString,
    Range,
    Sequence,
    SequenceOf,
    Text,
    Type,
)

NUMBER = Integer()
NAME = Text(1, 150)
OID = Text(1, 1000)
PLMN = OctetString(3, 3)
UINT32 = Range(0, 2**32 - 1)
ID16 = Range(1, 65_535, extensible=True)

FUNCTION_NAME = Sequence(
    {
        "ranFunction-ShortName": NAME,
        "ranFunction-E2SM-OID": OID,
        "ranFunction-Description": NAME,
        "ranFunction-Instance?": NUMBER,
    }
)


def styles(fields: dict[str, Type]) -> Type:
    """A function definition's list of styles."""
    return SequenceOf(Sequence(fields), 1, 63)


TRIGGER_STYLES = styles(
    {"ric-EventTriggerStyle-Type": NUMBER, "ric-EventTriggerStyle-Name": NAME, "ric-EventTriggerFormat-Type": NUMBER}
)
INDICATION_FORMATS: dict[str, Type] = {
    "ric-IndicationHeaderFormat-Type": NUMBER,
    "ric-IndicationMessageFormat-Type": NUMBER,
}

NR_CGI = Sequence({"pLMNIdentity": PLMN, "nRCellIdentity": BitString(36, 36)})
CGI = Choice({"nR-CGI": NR_CGI, "eUTRA-CGI": Sequence({"pLMNIdentity": PLMN, "eUTRACellIdentity": BitString(28, 28)})})

_RAN_UE_ID = OctetString(8, 8)
_GNB_UE = Sequence(
    {
        "amf-UE-NGAP-ID": Range(0, 2**40 - 1),
        "guami": Sequence(
            {
                "pLMNIdentity": PLMN,
                "aMFRegionID": BitString(8, 8),
                "aMFSetID": BitString(10, 10),
                "aMFPointer": BitString(6, 6),
            }
        ),
        "gNB-CU-UE-F1AP-ID-List?": SequenceOf(Sequence({"gNB-CU-UE-F1AP-ID": UINT32}), 1, 4),
        "gNB-CU-CP-UE-E1AP-ID-List?": SequenceOf(Sequence({"gNB-CU-CP-UE-E1AP-ID": UINT32})),
        "ran-UEID?": _RAN_UE_ID,
        "m-NG-RAN-UE-XnAP-ID?": UINT32,
        "globalGNB-ID?": Sequence({"pLMNIdentity": PLMN, "gNB-ID": Choice({"gNB-ID": BitString(22, 32)})}),
    }
)
UE_ID = Choice(
    {
        "gNB-UEID": _GNB_UE,
        "gNB-DU-UEID": Sequence({"gNB-CU-UE-F1AP-ID": UINT32, "ran-UEID?": _RAN_UE_ID}),
        "gNB-CU-UP-UEID": Sequence({"gNB-CU-CP-UE-E1AP-ID": UINT32, "ran-UEID?": _RAN_UE_ID}),
        **dict.fromkeys(["ng-eNB-UEID", "ng-eNB-DU-UEID", "en-gNB-UEID", "eNB-UEID"]),
    }
)
