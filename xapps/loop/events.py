"""Everything a controller can hear."""

from dataclasses import dataclass

from pydantic import BaseModel

from xapps.e2.values import Capabilities, KpmReport
from xapps.loop.actions import Call, SendControl
from xapps.loop.platform import PlatformUpdate
from xapps.loop.records import AttentionRecord, Record
from xapps.loop.transport import TransportUpdate


@dataclass(frozen=True)
class NodeUp:
    """A cell's E2 nodes connected, or came back. Whatever they were told before is forgotten."""

    cell: str
    capabilities: Capabilities


@dataclass(frozen=True)
class NodeDown:
    cell: str


@dataclass(frozen=True)
class Indication:
    cell: str
    report: KpmReport


@dataclass(frozen=True)
class ControlOutcome:
    """Every control gets exactly one."""

    request: SendControl
    failure: str = ""  # empty if acknowledged; else the decoded cause, "timeout" or "unroutable"


@dataclass(frozen=True)
class CallOutcome:
    """Every call gets exactly one. If the peer could not be reached, all its players are refused."""

    request: Call
    refused: dict[str, str]  # the reason, by player


@dataclass(frozen=True)
class Policies:
    """All A1 policies of the xApp's type that are in force, oldest first."""

    instances: tuple[BaseModel, ...]


@dataclass(frozen=True)
class CellsOwned:
    """The cells that this replica may plan. Until it hears this, a controller owns them all."""

    cells: frozenset[str]


# A record is another xApp's newest or, once after a restart, the controller's own last one, and what it saved.
Event = (
    NodeUp
    | NodeDown
    | Indication
    | ControlOutcome
    | CallOutcome
    | PlatformUpdate
    | TransportUpdate
    | Record
    | AttentionRecord
    | Policies
    | CellsOwned
)
