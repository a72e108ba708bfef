"""One E2 node's side of E2AP, as a state machine with no I/O.

On a new connection the node sends E2 Setup and does nothing else until the RIC accepts it. Then it turns subscription
and control requests into calls on the world, and the world's reports into indications. Subscriptions end with the
connection; controls that were applied stay in force. A node with a short queue holds its answers to controls until
the world's time has moved on, so that a sender who waits for them does not overflow it.
"""

import itertools
from collections.abc import Callable
from dataclasses import dataclass

from e2sim.ran import Refusal
from e2sim.world import World
from xapps.e2 import causes, e2ap, messages
from xapps.e2.agent import NodeAgent, Reporting
from xapps.e2.errors import E2Error, RefusedError, UnsupportedError
from xapps.e2.messages import ErrorIndication, Message, RequestId
from xapps.e2.values import Cause, Dialect, KpmReport

_NOT_COMPREHENDED = Cause("protocol", "abstract-syntax-error-reject")
_WRONG_STATE = Cause("protocol", "message-not-compatible-with-receiver-state")


@dataclass
class _Subscription:
    request: RequestId
    function: int
    reporting: Reporting
    sequence: int = 0


class E2Node:
    """`applied` hears the call process id of each control that took effect; `dropped` hears why a PDU was of no use."""

    def __init__(
        self, name: str, world: World, applied: Callable[[bytes | None], None], dropped: Callable[[str], None]
    ) -> None:
        self.name = name
        self.set_up = False
        self.setup_failure: messages.SetupFailure | None = None
        self._world, self._applied, self._dropped = world, applied, dropped
        self._node = world.e2.by_name[name]
        capabilities = self._node.capabilities
        self._agent = NodeAgent(capabilities)
        self._explains_refusals = capabilities.dialect is Dialect.STANDARD
        self._subscriptions: dict[int, _Subscription] = {}  # by the world's id
        self._held_answers: list[bytes] = []
        self._transactions = itertools.cycle(range(256))

    @property
    def subscriptions(self) -> int:
        return len(self._subscriptions)

    def on_connected(self) -> bytes:
        return e2ap.encode(self._agent.setup(next(self._transactions), self._node.id, self._node.served_cells))

    def on_disconnected(self) -> None:
        self.set_up, self._held_answers = False, []
        while self._subscriptions:
            self._world.unsubscribe(self._subscriptions.popitem()[0])

    def on_pdu(self, pdu: bytes | None) -> bytes | None:
        """The answer, if one is due."""
        if pdu is None:
            self._dropped("oversized")
            return None
        try:
            answer = self._on_message(e2ap.decode(pdu))
        except UnsupportedError:
            answer = self._complain("unsupported", _NOT_COMPREHENDED)
        except E2Error:
            answer = self._complain("malformed", causes.TRANSFER_SYNTAX)
        if self._world.e2.control_queue and isinstance(answer, messages.ControlAck | messages.ControlFailure):
            self._held_answers.append(e2ap.encode(answer))
            return None
        return None if answer is None else e2ap.encode(answer)

    def take_held_answers(self) -> list[bytes]:
        """Call it whenever the world has advanced."""
        answers, self._held_answers = self._held_answers, []
        return answers

    def on_report(self, subscription_id: int, report: KpmReport) -> list[bytes]:
        if (subscription := self._subscriptions.get(subscription_id)) is None:
            return []
        request, function, reporting = subscription.request, subscription.function, subscription.reporting
        header, parts = self._agent.report(report, reporting.period_ms)
        pdus = []
        for part in parts:
            subscription.sequence = (subscription.sequence + 1) % 65536
            indication = messages.Indication(request, function, reporting.action, header, part, subscription.sequence)
            pdus.append(e2ap.encode(indication))
        return pdus

    def _on_message(self, message: Message) -> Message | None:
        match message:
            case messages.ControlRequest() if self.set_up:
                return self._control(message)
            case messages.SubscriptionRequest() if self.set_up:
                return self._subscribe(message)
            case messages.SubscriptionDeleteRequest() if self.set_up:
                return self._unsubscribe(message)
            case messages.SetupResponse() if not self.set_up:
                self.set_up = True
            case messages.SetupFailure() if not self.set_up:
                self.setup_failure = message
            case ErrorIndication():  # never answered, or two peers could complain for ever
                self._dropped("error_indication")
            case _:
                return self._complain("unexpected", _WRONG_STATE)
        return None

    def _complain(self, reason: str, cause: Cause) -> ErrorIndication:
        self._dropped(reason)
        return ErrorIndication(cause, transaction=next(self._transactions))

    def _subscribe(self, message: messages.SubscriptionRequest) -> Message:
        request, function = message.request, message.function
        if self._find(request, function) is not None:
            return messages.SubscriptionFailure(request, function, causes.DUPLICATE_ACTION)
        try:
            reporting = self._agent.subscription(message)
            number = self._world.e2.subscribe(
                self.name, reporting.per_ue, reporting.names, reporting.period_ms, reporting.cell
            )
        except (RefusedError, Refusal) as refusal:
            return messages.SubscriptionFailure(request, function, refusal.cause)
        self._subscriptions[number] = _Subscription(request, function, reporting)
        others = tuple((each.id, causes.ACTION_UNSUPPORTED) for each in message.actions if each.id != reporting.action)
        return messages.SubscriptionResponse(request, function, (reporting.action,), others)

    def _unsubscribe(self, message: messages.SubscriptionDeleteRequest) -> Message:
        if (number := self._find(message.request, message.function)) is None:
            return messages.SubscriptionDeleteFailure(message.request, message.function, causes.REQUEST_UNKNOWN)
        del self._subscriptions[number]
        self._world.unsubscribe(number)
        return messages.SubscriptionDeleteResponse(message.request, message.function)

    def _find(self, request: RequestId, function: int) -> int | None:
        for number, subscription in self._subscriptions.items():
            if (subscription.request, subscription.function) == (request, function):
                return number
        return None

    def _control(self, message: messages.ControlRequest) -> Message | None:
        try:
            answered, cause = self._world.e2.apply(self.name, self._agent.control(message))
        except RefusedError as refusal:
            self._dropped("unreadable_control")
            answered, cause = self._explains_refusals, refusal.cause
        if not answered:
            return None
        if cause is not None:
            return messages.ControlFailure(message.request, message.function, cause, call_process=message.call_process)
        self._applied(message.call_process)
        if message.ack is False:
            return None
        return messages.ControlAck(message.request, message.function, call_process=message.call_process)
