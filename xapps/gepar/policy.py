"""GEPAR's A1 policy."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator


class GeparPolicy(BaseModel):
    """Drains nodes, and says what becomes of a player whom no node can serve in time."""

    model_config = ConfigDict(extra="forbid", frozen=True, json_schema_extra={"minProperties": 1})

    drain: tuple[Annotated[str, Field(min_length=1, max_length=128)], ...] = Field(
        (),
        max_length=1000,
        description="Ids of nodes to move engines off. An engine that fits nowhere else stays until it does.",
    )
    beyond_latency_bound: Literal["serve", "refuse"] = Field(
        "serve", description="Serve such a player at best effort, in its lowest format, or refuse it."
    )

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        if not self.model_fields_set:
            raise ValueError("it should give drain or beyond_latency_bound")
        return self


@dataclass(frozen=True)
class Rules:
    """What all the policies in force come to."""

    drain: frozenset[str] = frozenset()
    best_effort: bool = True

    @classmethod
    def of(cls, instances: Iterable[BaseModel]) -> "Rules":
        """A node is drained while any policy names it, and one that says to refuse prevails."""
        policies = [policy for policy in instances if isinstance(policy, GeparPolicy)]
        return cls(
            drain=frozenset(node for policy in policies for node in policy.drain),
            best_effort=all(policy.beyond_latency_bound == "serve" for policy in policies),
        )
