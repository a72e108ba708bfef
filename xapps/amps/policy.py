"""AMPS's A1 policy."""

from collections.abc import Iterable

from pydantic import BaseModel, ConfigDict, Field


class AmpsPolicy(BaseModel):
    """Sets the air budget. Where there are several policies the newest wins."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, strict=True)

    air_budget_ms: float = Field(
        ge=1,
        le=100,
        description="Replaces the platform's. Under a tighter one, frames shrink in proportion.",
    )


def air_budget_ms(policies: Iterable[BaseModel]) -> float | None:
    budgets = [policy.air_budget_ms for policy in policies if isinstance(policy, AmpsPolicy)]
    return budgets[-1] if budgets else None
