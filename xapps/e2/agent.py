"""The node's end of the service models: requests into values or refusals, and reports into payloads."""

from typing import NamedTuple

from xapps.e2 import causes, ccc, rc, slot_plan
from xapps.e2.advertise import CCC_ID, KPM_ID, RC_ID, SLOT_PLAN_ID, advertise
from xapps.e2.errors import E2Error, MalformedError, RefusedError, UnsupportedError
from xapps.e2.f1ap import ServedCell, f1_component
from xapps.e2.kpm_subscriptions import decode_action, decode_trigger
from xapps.e2.kpm_write import encode_report
from xapps.e2.messages import Component, ControlRequest, GnbId, SetupRequest, SubscriptionRequest
from xapps.e2.ngap import ng_component
from xapps.e2.stamps import encode_header
from xapps.e2.values import Capabilities, Cgi, Control, KpmReport


class Reporting(NamedTuple):
    action: int
    per_ue: bool
    names: tuple[str, ...]
    period_ms: int
    cell: Cgi | None = None


class NodeAgent:
    """Whether a well-formed request makes sense (the UE exists, the quotas add up) is for the RAN to say."""

    def __init__(self, capabilities: Capabilities) -> None:
        self._capabilities = capabilities
        self.functions = advertise(capabilities)
        self._function_ids = {function.id for function in self.functions}

    def setup(self, transaction: int, node: GnbId, cells: tuple[ServedCell, ...] = ()) -> SetupRequest:
        """`cells` are a DU's."""
        if node.du_id is not None:
            component = f1_component(node.du_id, cells)
        elif node.cu_up_id is not None:
            component = Component("e1", node.cu_up_id, b"\0", b"\0")  # OCUDU quotes no more of its E1 Setup
        else:
            component = ng_component(node)
        return SetupRequest(transaction, node, self.functions, (component,))

    def subscription(self, request: SubscriptionRequest) -> Reporting:
        """Raises RefusedError."""
        self._check_function(request.function, KPM_ID)
        if len(request.actions) != 1:
            raise RefusedError(causes.EXCESSIVE_ACTIONS, "a subscription may have one action")
        [action] = request.actions
        if action.type != "report" or action.definition is None:
            raise RefusedError(causes.ACTION_UNSUPPORTED, "KPM takes a report action with a definition")
        try:
            period_ms, wanted = decode_trigger(request.trigger), decode_action(action.definition)
        except E2Error as error:
            raise RefusedError(causes.ACTION_UNSUPPORTED, str(error)) from None
        offered = self._capabilities.ue_measurements if wanted.per_ue else self._capabilities.cell_measurements
        if unknown := set(wanted.names) - offered:
            raise RefusedError(causes.ACTION_UNSUPPORTED, f"no measurement is named {min(unknown)!r}")
        if len(set(wanted.names)) != len(wanted.names):
            raise RefusedError(causes.ACTION_UNSUPPORTED, "a measurement is named twice")
        if wanted.granularity_ms != period_ms:
            raise RefusedError(causes.ACTION_UNSUPPORTED, "the granularity must equal the reporting period")
        return Reporting(action.id, wanted.per_ue, wanted.names, period_ms, wanted.cell)

    def report(self, report: KpmReport, period_ms: int) -> tuple[bytes, list[bytes]]:
        """A header, and the messages that share it: one for each indication."""
        return encode_header(report.stamp_ms, self._capabilities.dialect), encode_report(report, period_ms)

    def control(self, request: ControlRequest) -> Control:
        """Raises RefusedError."""
        self._check_function(request.function, RC_ID, CCC_ID, SLOT_PLAN_ID)
        try:
            if request.function == SLOT_PLAN_ID:
                plan = slot_plan.decode(request.message)
                slot_plan.Limits().check(plan)
                return plan
            if request.function == CCC_ID:
                return ccc.decode(request.header, request.message)
            control = rc.decode(request.header, request.message, self._capabilities.dialect)
        except MalformedError as error:
            raise RefusedError(causes.CONTROL_INVALID, str(error)) from None
        except UnsupportedError as error:
            raise RefusedError(causes.ACTION_UNSUPPORTED, str(error)) from None
        if control.kind not in self._capabilities.controls:
            raise RefusedError(causes.ACTION_UNSUPPORTED, f"this node has no {control.kind} control")
        return control

    def _check_function(self, function: int, *suitable: int) -> None:
        if function not in self._function_ids:
            raise RefusedError(causes.FUNCTION_UNKNOWN, f"this node has no RAN function {function}")
        if function not in suitable:
            raise RefusedError(causes.ACTION_UNSUPPORTED, f"RAN function {function} does not offer this service")
