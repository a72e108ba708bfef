"""E2SM-KPM layouts, for v2 and v3. Where versions differ and the bytes do not say which, both are tried."""

from collections.abc import Iterable

from xapps.e2.aper.types import (
    BitString,
    Boolean,
    Choice,
    Enumerated,
    FirstOf,
    Null,
    OctetString,
    PaddedText,
    Range,
    Real,
    Sequence,
    SequenceOf,
    Text,
    Type,
    Value,
)
from xapps.e2.schema.common import (
    CGI,
    FUNCTION_NAME,
    ID16,
    INDICATION_FORMATS,
    NAME,
    NUMBER,
    PLMN,
    TRIGGER_STYLES,
    UE_ID,
    UINT32,
    styles,
)

_TRUE = Enumerated("true")
PERIOD_MS = Range(1, 2**32 - 1)
_MEASUREMENT_ID = Range(1, 65_536, extensible=True)
_MEASUREMENT = Choice({"measName": NAME, "measID": _MEASUREMENT_ID})
_UE = Sequence({"ueID": UE_ID})


def _each(names: str, kind: Type) -> dict[str, Type]:
    return dict.fromkeys(names.split(), kind)


_LABEL = Sequence(
    {
        "noLabel?": _TRUE,
        "plmnID?": PLMN,
        "sliceID?": Sequence({"sST": OctetString(1, 1), "sD?": OctetString(3, 3)}),
        "fiveQI?": Range(0, 255, extensible=True),
        "qFI?": Range(0, 63, extensible=True),
        **_each("qCI? qCImax? qCImin?", Range(0, 255)),
        **_each("aRPmax? aRPmin?", Range(1, 15, extensible=True)),
        **_each("bitrateRange? layerMU-MIMO?", ID16),
        "sUM?": _TRUE,
        **_each("distBinX? distBinY? distBinZ?", ID16),
        "preLabelOverride?": _TRUE,
        "startEndInd?": Enumerated("start end"),
        **_each("min? max? avg?", _TRUE),
    },
    {
        **_each("ssbIndex nonGoB-BFmode-Index", ID16),
        "mIMO-mode-Index": Range(1, 2, extensible=True),
        "cellGlobalID": CGI,
        "beamID": Choice({"nR-Beam-ID": Range(0, 63)}),
    },
)
MEASUREMENTS = SequenceOf(
    Sequence({"measType": _MEASUREMENT, "labelInfoList": SequenceOf(Sequence({"measLabel": _LABEL}), 1, None)})
)


def unlabelled(names: Iterable[str]) -> Value:
    """The value of MEASUREMENTS for plain measurements."""
    return [{"measType": {"measName": name}, "labelInfoList": [{"measLabel": {"noLabel": "true"}}]} for name in names]


_TEST = Sequence(
    {
        "testType": Choice(
            {**_each("gBR aMBR isStat isCatM rSRP rSRQ", _TRUE)}, {**_each("ul-rSRP cQI fiveQI qCI sNSSAI", _TRUE)}
        ),
        "testExpr?": Enumerated("equal greaterthan lessthan contains present"),
        "testValue?": Choice(
            {
                **_each("valueInt valueEnum", NUMBER),
                "valueBool": Boolean(),
                "valueBitS": BitString(),
                "valueOctS": OctetString(),
                "valuePrtS": Text(),
            },
            {"valueReal": Real()},
        ),
    }
)
_BARE_CONDITION = Choice({"measLabel": _LABEL, "testCondInfo": _TEST})  # v2.01; later versions wrap it
_CONDITION = Sequence({"matchingCondChoice": _BARE_CONDITION, "logicalOR?": _TRUE})

TRIGGER = Sequence(
    {"eventDefinition-formats": Choice({"eventDefinition-Format1": Sequence({"reportingPeriod": PERIOD_MS})})}
)


def _action(condition: Type) -> Type:
    scope: dict[str, Type] = {"granulPeriod": PERIOD_MS, "cellGlobalID?": CGI}
    wanted = Sequence({"measInfoList": MEASUREMENTS, **scope})
    conditional = Sequence({"measType": _MEASUREMENT, "matchingCond": SequenceOf(condition, 1, 32_768)})
    tests = SequenceOf(Sequence({"testCondInfo": _TEST}, {"logicalOR": _TRUE}), 1, 32_768)
    formats = Choice(
        {
            "actionDefinition-Format1": wanted,
            "actionDefinition-Format2": Sequence({"ueID": UE_ID, "subscriptInfo": wanted}),
            "actionDefinition-Format3": Sequence({"measCondList": SequenceOf(conditional), **scope}),
        },
        {
            "actionDefinition-Format4": Sequence({"matchingUeCondList": tests, "subscriptionInfo": wanted}),
            "actionDefinition-Format5": Sequence({"matchingUEidList": SequenceOf(_UE, 2), "subscriptionInfo": wanted}),
        },
    )
    return Sequence({"ric-Style-Type": NUMBER, "actionDefinition-formats": formats})


ACTION = FirstOf(_action(_CONDITION), _action(_BARE_CONDITION))


def _header(stamp_octets: int, text: type[Text]) -> Type:
    fields: dict[str, Type] = {
        "colletStartTime": OctetString(stamp_octets, stamp_octets),  # the specification's spelling
        "fileFormatversion?": text(0, 15),
        "senderName?": text(0, 400),
        "senderType?": text(0, 8),
        "vendorName?": text(0, 32),
    }
    return Sequence({"indicationHeader-formats": Choice({"indicationHeader-Format1": Sequence(fields)})})


HEADER = FirstOf(*(_header(octets, text) for text in (Text, PaddedText) for octets in (8, 4)))

_RECORD = SequenceOf(Choice({"integer": UINT32, "real": Real(), "noValue": Null()}, {"notSatisfied": Null()}), 1, None)
_DATA = SequenceOf(Sequence({"measRecord": _RECORD, "incompleteFlag?": _TRUE}))
_REPORT = Sequence({"measData": _DATA, "measInfoList?": MEASUREMENTS, "granulPeriod?": PERIOD_MS})
_UE_REPORT = Sequence({"ueID": UE_ID, "measReport": _REPORT})


def _message(condition: Type) -> Type:
    matched = Sequence(
        {
            "measType": _MEASUREMENT,
            "matchingCond": SequenceOf(condition, 1, 32_768),
            "matchingUEidList?": SequenceOf(_UE),
        }
    )
    by_condition = Sequence({"measData": _DATA, "measCondUEidList": SequenceOf(matched), "granulPeriod?": PERIOD_MS})
    formats = Choice(
        {"indicationMessage-Format1": _REPORT, "indicationMessage-Format2": by_condition},
        {"indicationMessage-Format3": Sequence({"ueMeasReportList": SequenceOf(_UE_REPORT)})},
    )
    return Sequence({"indicationMessage-formats": formats})


MESSAGE = FirstOf(_message(_CONDITION), _message(_BARE_CONDITION))

FUNCTION = Sequence(
    {
        "ranFunction-Name": FUNCTION_NAME,
        "ric-EventTriggerStyle-List?": TRIGGER_STYLES,
        "ric-ReportStyle-List?": styles(
            {
                "ric-ReportStyle-Type": NUMBER,
                "ric-ReportStyle-Name": NAME,
                "ric-ActionFormat-Type": NUMBER,
                "measInfo-Action-List": SequenceOf(Sequence({"measName": NAME, "measID?": _MEASUREMENT_ID})),
                **INDICATION_FORMATS,
            }
        ),
    }
)
