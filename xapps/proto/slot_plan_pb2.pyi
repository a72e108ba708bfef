from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Optional as _Optional

DESCRIPTOR: _descriptor.FileDescriptor

class FunctionDefinition(_message.Message):
    __slots__ = ["format_version", "max_bursts", "max_valid_ms"]
    FORMAT_VERSION_FIELD_NUMBER: _ClassVar[int]
    MAX_BURSTS_FIELD_NUMBER: _ClassVar[int]
    MAX_VALID_MS_FIELD_NUMBER: _ClassVar[int]
    format_version: int
    max_bursts: int
    max_valid_ms: int
    def __init__(self, format_version: _Optional[int] = ..., max_bursts: _Optional[int] = ..., max_valid_ms: _Optional[int] = ...) -> None: ...

class SlotPlan(_message.Message):
    __slots__ = ["format_version", "nci", "per_second", "prbs", "start_us", "ue_number", "valid_ms", "width"]
    FORMAT_VERSION_FIELD_NUMBER: _ClassVar[int]
    NCI_FIELD_NUMBER: _ClassVar[int]
    PER_SECOND_FIELD_NUMBER: _ClassVar[int]
    PRBS_FIELD_NUMBER: _ClassVar[int]
    START_US_FIELD_NUMBER: _ClassVar[int]
    UE_NUMBER_FIELD_NUMBER: _ClassVar[int]
    VALID_MS_FIELD_NUMBER: _ClassVar[int]
    WIDTH_FIELD_NUMBER: _ClassVar[int]
    format_version: int
    nci: int
    per_second: bytes
    prbs: bytes
    start_us: bytes
    ue_number: bytes
    valid_ms: int
    width: bytes
    def __init__(self, format_version: _Optional[int] = ..., valid_ms: _Optional[int] = ..., ue_number: _Optional[bytes] = ..., per_second: _Optional[bytes] = ..., start_us: _Optional[bytes] = ..., prbs: _Optional[bytes] = ..., width: _Optional[bytes] = ..., nci: _Optional[int] = ...) -> None: ...
