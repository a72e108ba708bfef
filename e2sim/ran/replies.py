"""What an E2 node says."""

from typing import NamedTuple

from xapps.e2.values import Cause, KpmReport

SWITCHED_OFF = Cause("misc", "om-intervention")
UNSPECIFIED = Cause("misc", "unspecified")
UNAVAILABLE = Cause("transport", "transport-resource-unavailable")


class Report(NamedTuple):
    node: str
    subscription: int
    report: KpmReport


class Reply(NamedTuple):
    """To a control: an acknowledgement, a failure with its cause, or no answer at all."""

    answered: bool
    cause: Cause | None = None


ACKNOWLEDGED = Reply(answered=True)
SILENCE = Reply(answered=False)


class Refusal(Exception):
    """The node will not do what it was asked."""

    def __init__(self, cause: Cause, reason: str) -> None:
        super().__init__(reason)
        self.cause = cause
