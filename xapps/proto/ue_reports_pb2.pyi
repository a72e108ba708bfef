from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class NodeUes(_message.Message):
    __slots__ = ["gnb", "gnb_du", "node"]
    GNB_DU_FIELD_NUMBER: _ClassVar[int]
    GNB_FIELD_NUMBER: _ClassVar[int]
    NODE_FIELD_NUMBER: _ClassVar[int]
    gnb: bytes
    gnb_du: bytes
    node: str
    def __init__(self, node: _Optional[str] = ..., gnb: _Optional[bytes] = ..., gnb_du: _Optional[bytes] = ...) -> None: ...

class TellReply(_message.Message):
    __slots__ = []
    def __init__(self) -> None: ...

class TellRequest(_message.Message):
    __slots__ = ["nodes"]
    NODES_FIELD_NUMBER: _ClassVar[int]
    nodes: _containers.RepeatedCompositeFieldContainer[NodeUes]
    def __init__(self, nodes: _Optional[_Iterable[_Union[NodeUes, _Mapping]]] = ...) -> None: ...
