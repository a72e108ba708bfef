"""VEXA's A1 policy."""

from collections.abc import Collection, Iterable, Iterator
from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

from xapps.vexa.params import VexaParams

_REPLACES = "Replaces the setting of this name."
_SETTINGS = ("max_legs", "max_load", "min_mbps", "picture_floor")


class VexaPolicy(BaseModel):
    """Steers admission and association. Where policies disagree the newest wins; barred cells add up."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, strict=True)

    priorities: dict[str, Annotated[float, Field(ge=0.1, le=10)]] = Field(
        default_factory=dict,
        max_length=20_000,
        description="By player id, the weight of its utility; others have 1. Heavier newcomers are admitted first.",
    )
    barred_cells: list[str] = Field(
        default_factory=list,
        max_length=2_000,
        description="Cell ids. Their players are moved away, or refused if they hear no other cell.",
    )
    max_legs: int | None = Field(None, ge=1, le=3, description=_REPLACES)
    max_load: float | None = Field(None, gt=0, le=1, description=_REPLACES)
    min_mbps: float | None = Field(
        None, gt=0, le=1000, description=f"A player who cannot have this bit rate is refused. {_REPLACES}"
    )
    picture_floor: float | None = Field(
        None, ge=0, le=10, description=f"The picture score that as many as possible should have. {_REPLACES}"
    )

    def applied_to(self, params: VexaParams) -> VexaParams:
        return params.model_copy(update=self.model_dump(include=set(_SETTINGS), exclude_none=True))

    def unknown_names(self, cells: Collection[str], players: Collection[str]) -> Iterator[tuple[str, str]]:
        """("cell" or "player", its name), for each that the policy names and the network does not have."""
        yield from (("cell", cell) for cell in self.barred_cells if cell not in cells)
        yield from (("player", player) for player in self.priorities if player not in players)


def merged(policies: Iterable[BaseModel]) -> VexaPolicy:
    total = VexaPolicy()
    for policy in policies:
        if isinstance(policy, VexaPolicy):
            changes = policy.model_dump(include=set(_SETTINGS), exclude_none=True)
            changes["priorities"] = total.priorities | policy.priorities
            changes["barred_cells"] = total.barred_cells + policy.barred_cells
            total = total.model_copy(update=changes)
    return total
