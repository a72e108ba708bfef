"""R-NIB's protobuf messages, as ricxappframe defines them.

Its generated modules import only on protobuf 3. Each holds its .proto file's serialized descriptor, though, which every
release loads. So we read that out of the module's source, and build the classes in a pool of our own.
"""

import ast
import re
from functools import cache
from importlib import resources
from typing import Any

from google.protobuf import descriptor_pb2, descriptor_pool, message_factory

_SERIALIZED = re.compile(r"^ *serialized_pb=_b\(('.*')\)$", re.MULTILINE)
_pool = descriptor_pool.DescriptorPool()


@cache
def _load(proto_file: str) -> None:
    module = resources.files("ricxappframe.entities.rnib") / f"{proto_file.removesuffix('.proto')}_pb2.py"
    (literal,) = _SERIALIZED.findall(module.read_text("utf-8"))
    serialized = ast.literal_eval(literal).encode("latin-1")
    for dependency in descriptor_pb2.FileDescriptorProto.FromString(serialized).dependency:
        _load(dependency)
    _pool.AddSerializedFile(serialized)


def _message_class(name: str) -> Any:
    _load("nodeb_info.proto")
    factory: Any = message_factory
    build = getattr(factory, "GetMessageClass", None) or _protobuf_3_factory().GetPrototype
    return build(_pool.FindMessageTypeByName(f"entities.{name}"))


@cache
def _protobuf_3_factory() -> Any:
    return message_factory.MessageFactory(_pool)


GlobalNbId = _message_class("GlobalNbId")
NbIdentity = _message_class("NbIdentity")
NodebInfo = _message_class("NodebInfo")
