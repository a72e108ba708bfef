"""VEXA's A1 policy."""

from collections.abc import Iterable
from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field


class VexaPolicy(BaseModel):
    """Steers admission and association. Where policies disagree the newest wins; barred cells add up."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, strict=True)

    priorities: dict[str, Annotated[float, Field(ge=0.1, le=10)]] = Field(
        default_factory=dict,
        max_length=20_000,
        description="By player id, the weight of its QoE; others have 1. Heavier newcomers are seated first.",
    )
    barred_cells: list[str] = Field(
        default_factory=list,
        max_length=2_000,
        description="E2 node names. Their players are moved away, or refused if they hear no other cell.",
    )
    max_legs: int | None = Field(None, ge=1, le=3, description="Replaces the setting of this name.")
    max_load: float | None = Field(None, gt=0, le=1, description="Replaces the setting of this name.")


def merged(policies: Iterable[BaseModel]) -> VexaPolicy:
    total = VexaPolicy()
    for policy in policies:
        if isinstance(policy, VexaPolicy):
            total = VexaPolicy.model_construct(
                priorities=total.priorities | policy.priorities,
                barred_cells=total.barred_cells + policy.barred_cells,
                max_legs=policy.max_legs or total.max_legs,
                max_load=policy.max_load or total.max_load,
            )
    return total
