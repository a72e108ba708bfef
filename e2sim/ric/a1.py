"""The A1 mediator: holds policy types and policies, and says what to tell the xApps. No I/O.

A policy is checked against its type's schema and then passed on. It counts as enforced once its xApp answers OK.
"""

import json
from dataclasses import dataclass, field
from http import HTTPStatus
from typing import NamedTuple

import jsonschema
import referencing
import referencing.exceptions

from e2sim.ric.rest_models import PolicyAnswer, PolicyType, RestError

MAX_TYPES = 100
MAX_POLICIES = 1000  # of one type


class PolicyRequest(NamedTuple):
    policy_type: int
    payload: bytes


@dataclass
class _Type:
    definition: PolicyType
    policies: dict[str, str] = field(default_factory=dict)  # JSON text, by instance id
    enforced: set[str] = field(default_factory=set)


class Mediator:
    def __init__(self) -> None:
        self._types: dict[int, _Type] = {}

    def type_ids(self) -> list[int]:
        return list(self._types)

    def definition(self, type_id: int) -> PolicyType:
        return self._type(type_id).definition

    def create_type(self, type_id: int, definition: PolicyType) -> None:
        if type_id != definition.policy_type_id:
            raise RestError(HTTPStatus.BAD_REQUEST, "policy_type_id differs from the one in the path")
        if type_id in self._types:
            raise RestError(HTTPStatus.BAD_REQUEST, "the policy type exists")
        if len(self._types) >= MAX_TYPES:
            raise RestError(HTTPStatus.SERVICE_UNAVAILABLE, "too many policy types")
        try:
            jsonschema.Draft7Validator.check_schema(definition.create_schema)
        except (jsonschema.SchemaError, RecursionError) as error:
            raise RestError(HTTPStatus.BAD_REQUEST, "create_schema is not a JSON schema of draft 7") from error
        self._types[type_id] = _Type(definition)

    def delete_type(self, type_id: int) -> None:
        if self._type(type_id).policies:
            raise RestError(HTTPStatus.BAD_REQUEST, "the policy type still has policies")
        del self._types[type_id]

    def policies(self, type_id: int) -> dict[str, str]:
        return dict(self._type(type_id).policies)

    def policy(self, type_id: int, instance: str) -> str:
        if (text := self._type(type_id).policies.get(instance)) is None:
            raise RestError(HTTPStatus.NOT_FOUND, "no such policy")
        return text

    def put(self, type_id: int, instance: str, text: str) -> PolicyRequest:
        kind = self._type(type_id)
        _check(text, kind.definition)
        known = instance in kind.policies
        if not known and len(kind.policies) >= MAX_POLICIES:
            raise RestError(HTTPStatus.SERVICE_UNAVAILABLE, "too many policies")
        kind.policies[instance] = text
        kind.enforced.discard(instance)
        return _request("UPDATE" if known else "CREATE", type_id, instance, text)

    def delete(self, type_id: int, instance: str) -> PolicyRequest:
        self.policy(type_id, instance)
        del self._types[type_id].policies[instance]
        self._types[type_id].enforced.discard(instance)
        return _request("DELETE", type_id, instance, "")

    def status(self, type_id: int, instance: str) -> dict[str, str]:
        self.policy(type_id, instance)
        if instance in self._types[type_id].enforced:
            return {"enforceStatus": "ENFORCED"}
        return {"enforceStatus": "NOT_ENFORCED", "enforceReason": "OTHER_REASON"}

    def on_answer(self, answer: PolicyAnswer) -> None:
        kind = self._types.get(answer.policy_type_id)
        if kind is None or answer.policy_instance_id not in kind.policies:
            return
        (kind.enforced.add if answer.status == "OK" else kind.enforced.discard)(answer.policy_instance_id)

    def replay(self, type_id: int) -> list[PolicyRequest]:
        policies = self._types[type_id].policies if type_id in self._types else {}
        return [_request("CREATE", type_id, instance, text) for instance, text in policies.items()]

    def _type(self, type_id: int) -> _Type:
        if type_id not in self._types:
            raise RestError(HTTPStatus.NOT_FOUND, "no such policy type")
        return self._types[type_id]


def _check(text: str, definition: PolicyType) -> None:
    # With an empty registry, a `$ref` to an address is an error rather than a download.
    validator = jsonschema.Draft7Validator(definition.create_schema, registry=referencing.Registry())
    try:
        validator.validate(json.loads(text, parse_constant=_refuse_constant))
    except jsonschema.ValidationError as error:
        raise RestError(HTTPStatus.BAD_REQUEST, f"{error.json_path}: {error.message}") from error
    except (ValueError, RecursionError, referencing.exceptions.Unresolvable) as error:
        raise RestError(HTTPStatus.BAD_REQUEST, f"the policy cannot be checked: {error}") from error


def _refuse_constant(name: str) -> None:
    raise ValueError(f"{name} is not JSON")


def _request(operation: str, type_id: int, instance: str, text: str) -> PolicyRequest:
    body = {"operation": operation, "policy_type_id": str(type_id), "policy_instance_id": instance, "payload": text}
    return PolicyRequest(type_id, json.dumps(body).encode())
