"""GEPAR's A1 policy."""

from collections.abc import Iterable
from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field


class GeparPolicy(BaseModel):
    """Drains nodes. A node is drained while any policy names it."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    drain: tuple[Annotated[str, Field(min_length=1, max_length=128)], ...] = Field(
        min_length=1,
        max_length=1000,
        description="Ids of nodes to move engines off. An engine that fits nowhere else stays until it does.",
    )


def drained(policies: Iterable[BaseModel]) -> frozenset[str]:
    return frozenset(node for policy in policies if isinstance(policy, GeparPolicy) for node in policy.drain)
