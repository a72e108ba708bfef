"""Everything a controller can do. Calls are batches, applied in the order they are returned."""

from dataclasses import dataclass

from xapps.e2.values import Control
from xapps.loop.platform import EngineSetting, ObjectSetting, PhaseSetting, StreamSetting
from xapps.loop.records import AttentionRecord, Record
from xapps.loop.transport import Flow


@dataclass(frozen=True, eq=False)
class SendControl:
    cell: str
    control: Control
    stamp_ms: int  # of the report behind the decision; travels as the call process id, so the node can time the loop


@dataclass(frozen=True, eq=False)
class SetStreams:
    settings: tuple[StreamSetting, ...]


@dataclass(frozen=True, eq=False)
class SetEngines:
    settings: tuple[EngineSetting, ...]


@dataclass(frozen=True, eq=False)
class SetObjects:
    settings: tuple[ObjectSetting, ...]


@dataclass(frozen=True, eq=False)
class SetPhases:
    settings: tuple[PhaseSetting, ...]


@dataclass(frozen=True, eq=False)
class SetFlows:
    settings: tuple[Flow, ...]


@dataclass(frozen=True, eq=False)
class Publish:
    record: Record


@dataclass(frozen=True, eq=False)
class Save:
    """Keep this in SDL for the xApp's next run. Nobody else reads it."""

    record: AttentionRecord


@dataclass(frozen=True)
class NoEffect:
    """KPM shows that an acknowledged control changed nothing. It is counted."""

    kind: str


@dataclass(frozen=True)
class Notice:
    """Something an operator should read in the log. Controllers say each thing once."""

    message: str
    subject: str = ""


Call = SetStreams | SetEngines | SetObjects | SetPhases | SetFlows
Action = SendControl | Call | Publish | Save | NoEffect | Notice
