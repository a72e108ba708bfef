from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class CellUes(_message.Message):
    __slots__ = ["cell", "gnb", "gnb_du"]
    CELL_FIELD_NUMBER: _ClassVar[int]
    GNB_DU_FIELD_NUMBER: _ClassVar[int]
    GNB_FIELD_NUMBER: _ClassVar[int]
    cell: str
    gnb: bytes
    gnb_du: bytes
    def __init__(self, cell: _Optional[str] = ..., gnb: _Optional[bytes] = ..., gnb_du: _Optional[bytes] = ...) -> None: ...

class TellReply(_message.Message):
    __slots__ = []
    def __init__(self) -> None: ...

class TellRequest(_message.Message):
    __slots__ = ["cells"]
    CELLS_FIELD_NUMBER: _ClassVar[int]
    cells: _containers.RepeatedCompositeFieldContainer[CellUes]
    def __init__(self, cells: _Optional[_Iterable[_Union[CellUes, _Mapping]]] = ...) -> None: ...
