"""A1 policies of one type: what the mediator asks, what we answer, and which are in force. No I/O."""

import json
import time
from collections.abc import Collection
from typing import Any, Literal, NamedTuple

from pydantic import BaseModel, Field, ValidationError

from xapps.validation import problems

MAX_POLICIES = 1000
MAX_TOTAL_BYTES = 8 << 20


class PolicyRequest(BaseModel):
    operation: Literal["CREATE", "UPDATE", "DELETE"]
    policy_type_id: int  # sent as a string
    policy_instance_id: str = Field(min_length=1, max_length=256)
    payload: str | dict[str, Any] | None = None  # JSON text; mediators before 3.0 send the object itself


class _Stored(BaseModel):
    version: Literal[1]
    revision: int = Field(ge=0, lt=2**63)
    policies: dict[str, str] = Field(max_length=MAX_POLICIES)


class _Policy(NamedTuple):
    text: str
    value: BaseModel


def query(policy_type_id: int) -> bytes:
    return json.dumps({"policy_type_id": policy_type_id}).encode()


def answer(request: PolicyRequest, handler: str, refused: bool) -> bytes:
    status = "ERROR" if refused else "DELETED" if request.operation == "DELETE" else "OK"
    ids = {"policy_type_id": request.policy_type_id, "policy_instance_id": request.policy_instance_id}
    return json.dumps({**ids, "handler_id": handler, "status": status}).encode()


class PolicySet:
    def __init__(self, model: type[BaseModel]) -> None:
        self._model = model
        self._policies: dict[str, _Policy] = {}
        self.revision = 0  # the time of the last change, so that of two replicas' books the later wins

    @property
    def ids(self) -> frozenset[str]:
        return frozenset(self._policies)

    @property
    def in_force(self) -> tuple[BaseModel, ...]:
        """Oldest first."""
        return tuple(policy.value for policy in self._policies.values())

    def apply(self, request: PolicyRequest) -> str:
        """Returns why the policy is refused, in which case nothing has changed."""
        name, payload = request.policy_instance_id, request.payload
        if request.operation == "DELETE":
            self.remove([name])
            return ""
        text = payload if isinstance(payload, str) else json.dumps(payload)
        others = {other: policy for other, policy in self._policies.items() if other != name}
        if len(others) >= MAX_POLICIES or len(text) + sum(len(each.text) for each in others.values()) > MAX_TOTAL_BYTES:
            return f"over the limit of {MAX_POLICIES} policies and {MAX_TOTAL_BYTES} bytes"
        try:
            value = self._model.model_validate_json(text)
        except ValidationError as error:
            return str(problems(error, self._model)[0])
        if name not in self._policies or self._policies[name].value != value:  # a replay does not make it the newest
            self._revise(others | {name: _Policy(text, value)})
        return ""

    def remove(self, ids: Collection[str]) -> None:
        if self._policies.keys() & ids:
            self._revise({name: policy for name, policy in self._policies.items() if name not in ids})

    def dump(self) -> bytes:
        texts = {name: policy.text for name, policy in self._policies.items()}
        return _Stored(version=1, revision=self.revision, policies=texts).model_dump_json().encode()

    def adopt(self, dumped: bytes) -> None:
        """Take a dumped book in place of this one, if it is later. Raises ValidationError."""
        stored = _Stored.model_validate_json(dumped)
        if stored.revision > self.revision:
            read = self._model.model_validate_json
            self._policies = {name: _Policy(text, read(text)) for name, text in stored.policies.items()}
            self.revision = stored.revision

    def _revise(self, policies: dict[str, _Policy]) -> None:
        self._policies, self.revision = policies, max(self.revision + 1, time.time_ns() // 1000)
