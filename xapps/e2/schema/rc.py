"""E2SM-RC layouts: control header and message in format 1, and the function definition."""

from xapps.e2.aper.types import (
    BitString,
    Boolean,
    Choice,
    Enumerated,
    OctetString,
    Range,
    Real,
    Recursive,
    Sequence,
    SequenceOf,
    Text,
    Type,
)
from xapps.e2.schema.common import FUNCTION_NAME, ID16, INDICATION_FORMATS, NAME, NUMBER, TRIGGER_STYLES, UE_ID, styles

_PARAMETER_ID = Range(1, 2**32 - 1, extensible=True)

HEADER = Sequence(
    {
        "ric-controlHeader-formats": Choice(
            {
                "controlHeader-Format1": Sequence(
                    {
                        "ueID": UE_ID,
                        "ric-Style-Type": NUMBER,
                        "ric-ControlAction-ID": ID16,
                        "ric-ControlDecision?": Enumerated("accept reject"),
                    }
                )
            },
            {f"controlHeader-Format{number}": None for number in (2, 3, 4)},
        )
    }
)

CALL_PROCESS = Sequence(
    {
        "ric-callProcessID-formats": Choice(
            {"callProcessID-Format1": Sequence({"ric-callProcess-ID": Range(1, 2**32 - 1, extensible=True)})}
        )
    }
)

_ELEMENT = Choice(
    {
        "valueBoolean": Boolean(),
        "valueInt": NUMBER,
        "valueReal": Real(),
        "valueBitS": BitString(),
        "valueOctS": OctetString(),
        "valuePrintableString": Text(),
    }
)
_STRUCTURE = Sequence({"sequence-of-ranParameters?": SequenceOf(Recursive(lambda: _PARAMETER))})
_PARAMETER: Type = Sequence(
    {
        "ranParameter-ID": _PARAMETER_ID,
        "ranParameter-valueType": Choice(
            {
                "ranP-Choice-ElementTrue": Sequence({"ranParameter-value": _ELEMENT}),
                "ranP-Choice-ElementFalse": Sequence({"ranParameter-value?": _ELEMENT}),
                "ranP-Choice-Structure": Sequence({"ranParameter-Structure": _STRUCTURE}),
                "ranP-Choice-List": Sequence(
                    {"ranParameter-List": Sequence({"list-of-ranParameter": SequenceOf(_STRUCTURE)})}
                ),
            }
        ),
    }
)
MESSAGE = Sequence(
    {
        "ric-controlMessage-formats": Choice(
            {"controlMessage-Format1": Sequence({"ranP-List": SequenceOf(_PARAMETER, 0)})},
            {f"controlMessage-Format{number}": None for number in (2, 3, 4, 5)},
        )
    }
)

# We use only the control styles, but PER has no way to step over the services that come before them.
_NAMED_PARAMETER = Sequence({"ranParameter-ID": _PARAMETER_ID, "ranParameter-name": NAME})
_PARAMETERS = SequenceOf(_NAMED_PARAMETER)


def _named(prefix: str, fields: dict[str, Type]) -> Type:
    return SequenceOf(Sequence({f"{prefix}-ID": ID16, f"{prefix}-Name": NAME, **fields}))


def _service(name: str, fields: dict[str, Type]) -> Type:
    style = f"ric-{name}Style"
    return Sequence({f"{style}-List": styles({f"{style}-Type": NUMBER, f"{style}-Name": NAME, **fields})})


_BREAKPOINTS = _named("callProcessBreakpoint", {"ran-CallProcessBreakpointParameters-List?": _PARAMETERS})
_TRIGGERS = Sequence(
    {
        "ric-EventTriggerStyle-List": TRIGGER_STYLES,
        "ran-L2Parameters-List?": _PARAMETERS,
        "ran-CallProcessTypes-List?": _named("callProcessType", {"callProcessBreakpoints-List": _BREAKPOINTS}),
        "ran-UEIdentificationParameters-List?": _PARAMETERS,
        "ran-CellIdentificationParameters-List?": _PARAMETERS,
    }
)
_REPORTS = _service(
    "Report",
    {
        "ric-SupportedEventTriggerStyle-Type": NUMBER,
        "ric-ReportActionFormat-Type": NUMBER,
        **INDICATION_FORMATS,
        "ran-ReportParameters-List?": _PARAMETERS,
    },
)
_INSERTS = _service(
    "Insert",
    {
        "ric-SupportedEventTriggerStyle-Type": NUMBER,
        "ric-ActionDefinitionFormat-Type": NUMBER,
        "ric-InsertIndication-List?": _named(
            "ric-InsertIndication", {"ran-InsertIndicationParameters-List?": _PARAMETERS}
        ),
        **INDICATION_FORMATS,
        "ric-CallProcessIDFormat-Type": NUMBER,
    },
)
_CONTROLS = _service(
    "Control",
    {
        "ric-ControlAction-List?": _named("ric-ControlAction", {"ran-ControlActionParameters-List?": _PARAMETERS}),
        "ric-ControlHeaderFormat-Type": NUMBER,
        "ric-ControlMessageFormat-Type": NUMBER,
        "ric-CallProcessIDFormat-Type?": NUMBER,
        "ric-ControlOutcomeFormat-Type": NUMBER,
        "ran-ControlOutcomeParameters-List?": SequenceOf(_NAMED_PARAMETER, 1, 255),
    },
)
_POLICIES = _service(
    "Policy",
    {
        "ric-SupportedEventTriggerStyle-Type": NUMBER,
        "ric-PolicyAction-List?": _named(
            "ric-PolicyAction",
            {
                "ric-ActionDefinitionFormat-Type": NUMBER,
                "ran-PolicyActionParameters-List?": _PARAMETERS,
                "ran-PolicyConditionParameters-List?": _PARAMETERS,
            },
        ),
    },
)
FUNCTION = Sequence(
    {
        "ranFunction-Name": FUNCTION_NAME,
        "ranFunctionDefinition-EventTrigger?": _TRIGGERS,
        "ranFunctionDefinition-Report?": _REPORTS,
        "ranFunctionDefinition-Insert?": _INSERTS,
        "ranFunctionDefinition-Control?": _CONTROLS,
        "ranFunctionDefinition-Policy?": _POLICIES,
    }
)
