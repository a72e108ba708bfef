"""An E2AP message as the ASN.1 tree that other decoders print, written from the specification's tables.

Criticalities are left out, since senders differ on them.
"""

from xapps.e2 import messages as m


def without_framing(tree):
    """Turns each {"id", "criticality", "value"} of another decoder's tree into the value alone."""
    if isinstance(tree, list):
        return [without_framing(item) for item in tree]
    if not isinstance(tree, dict):
        return tree
    if "criticality" in tree:
        return without_framing(tree["value"])
    if "protocolIEs" in tree:
        return {name: value for element in without_framing(tree["protocolIEs"]) for name, value in element.items()}
    return {name: without_framing(member) for name, member in tree.items()}


def tree_of(message):
    outcome, name = _NAMES[type(message)]
    elements = {
        element: convert(value)
        for field, (element, convert) in _COMMON.items()
        if (value := getattr(message, field, None)) is not None
    }
    return {outcome: {name: _present(elements | _own_elements(message))}}


def _hex(data):
    return None if data is None else {"hex": data.hex()}


def _cause(cause):
    return {cause.group: cause.name}


def _present(members):
    return {name: value for name, value in members.items() if value not in (None, [])}


def _items(name, fields, rows):
    return [{name: _present(dict(zip(fields.split(), row, strict=True)))} for row in rows]


def _components(name, field, components, content):
    ids = {"ng": "amf-name", "f1": "gNB-DU-ID"}
    rows = [
        (
            each.interface,
            {f"e2nodeComponentInterfaceType{each.interface.upper()}": {ids[each.interface]: each.id}},
            content(each),
        )
        for each in components
    ]
    return {f"{name}-List": _items(f"{name}-Item", f"e2nodeComponentInterfaceType e2nodeComponentID {field}", rows)}


def _setup_request(message):
    node = {
        "plmn-id": _hex(message.node.plmn),
        "gnb-id": {"gnb-ID": {"bits": message.node.bits, "value": message.node.gnb_id}},
    }
    return {
        "GlobalE2node-ID": {"gNB": _present({"global-gNB-ID": node, "gNB-DU-ID": message.node.du_id})},
        "RANfunctions-List": _items(
            "RANfunction-Item",
            "ranFunctionID ranFunctionDefinition ranFunctionRevision ranFunctionOID",
            [(each.id, _hex(each.definition), each.revision, each.oid) for each in message.functions],
        ),
    } | _components(
        "E2nodeComponentConfigAddition",
        "e2nodeComponentConfiguration",
        message.components,
        lambda part: {
            "e2nodeComponentRequestPart": _hex(part.request),
            "e2nodeComponentResponsePart": _hex(part.response),
        },
    )


def _setup_response(message):
    rejected = [(number, _cause(cause)) for number, cause in message.rejected]
    return {
        "GlobalRIC-ID": {"pLMN-Identity": _hex(message.plmn), "ric-ID": {"bits": 20, "value": message.ric_id}},
        "RANfunctionsID-List": _items("RANfunctionID-Item", "ranFunctionID ranFunctionRevision", message.accepted),
        "RANfunctionsIDcause-List": _items("RANfunctionIDcause-Item", "ranFunctionID cause", rejected),
    } | _components(
        "E2nodeComponentConfigAdditionAck",
        "e2nodeComponentConfigurationAck",
        message.components,
        lambda part: {"updateOutcome": "success" if part.accepted else "failure"},
    )


def _subscription_request(message):
    def subsequent(pair):
        return pair and {"ricSubsequentActionType": pair[0], "ricTimeToWait": pair[1]}

    actions = _items(
        "RICaction-ToBeSetup-Item",
        "ricActionID ricActionType ricActionDefinition ricSubsequentAction",
        [(each.id, each.type, _hex(each.definition), subsequent(each.subsequent)) for each in message.actions],
    )
    details = {"ricEventTriggerDefinition": _hex(message.trigger), "ricAction-ToBeSetup-List": actions}
    return {"RICsubscriptionDetails": details}


def _own_elements(message):
    match message:
        case m.SetupRequest():
            return _setup_request(message)
        case m.SetupResponse():
            return _setup_response(message)
        case m.SubscriptionRequest():
            return _subscription_request(message)
        case m.SubscriptionResponse():
            refused = [(number, _cause(cause)) for number, cause in message.refused]
            return {
                "RICaction-Admitted-List": _items("RICaction-Admitted-Item", "ricActionID", zip(message.admitted)),
                "RICaction-NotAdmitted-List": _items("RICaction-NotAdmitted-Item", "ricActionID cause", refused),
            }
        case m.Indication():
            return {"RICindicationHeader": _hex(message.header), "RICindicationMessage": _hex(message.message)}
        case m.ControlRequest():
            return {"RICcontrolHeader": _hex(message.header), "RICcontrolMessage": _hex(message.message)}
    return {}


_COMMON = {
    "transaction": ("TransactionID", int),
    "request": ("RICrequestID", lambda pair: {"ricRequestorID": pair.requestor, "ricInstanceID": pair.instance}),
    "function": ("RANfunctionID", int),
    "cause": ("Cause", _cause),
    "wait_s": ("TimeToWait", "v{}s".format),
    "action": ("RICactionID", int),
    "sequence": ("RICindicationSN", int),
    "type": ("RICindicationType", str),
    "call_process": ("RICcallProcessID", _hex),
    "outcome": ("RICcontrolOutcome", _hex),
    "ack": ("RICcontrolAckRequest", lambda ack: "ack" if ack else "noAck"),
}
_REQUEST, _SUCCESS, _FAILURE = "initiatingMessage", "successfulOutcome", "unsuccessfulOutcome"
_NAMES = {
    m.SetupRequest: (_REQUEST, "E2setupRequest"),
    m.SetupResponse: (_SUCCESS, "E2setupResponse"),
    m.SetupFailure: (_FAILURE, "E2setupFailure"),
    m.SubscriptionRequest: (_REQUEST, "RICsubscriptionRequest"),
    m.SubscriptionResponse: (_SUCCESS, "RICsubscriptionResponse"),
    m.SubscriptionFailure: (_FAILURE, "RICsubscriptionFailure"),
    m.SubscriptionDeleteRequest: (_REQUEST, "RICsubscriptionDeleteRequest"),
    m.SubscriptionDeleteResponse: (_SUCCESS, "RICsubscriptionDeleteResponse"),
    m.SubscriptionDeleteFailure: (_FAILURE, "RICsubscriptionDeleteFailure"),
    m.Indication: (_REQUEST, "RICindication"),
    m.ControlRequest: (_REQUEST, "RICcontrolRequest"),
    m.ControlAck: (_SUCCESS, "RICcontrolAcknowledge"),
    m.ControlFailure: (_FAILURE, "RICcontrolFailure"),
    m.ErrorIndication: (_REQUEST, "ErrorIndication"),
}
