"""GEPAR's settings."""

from typing import Literal

from pydantic import Field

from xapps.loop.controller import Params


class GeparParams(Params):
    algorithm: Literal["default", "paper", "off"] = Field(
        "default", description="paper solves each epoch afresh; off publishes where the platform put the engines."
    )
    migration_price: float = Field(
        1.5, ge=0, le=1000, description="What a migration must save in hosting cost, in the platform's migration costs."
    )
    migration_dwell_ms: int = Field(
        30_000, ge=0, description="An engine stays this long where it is put, unless it cannot be served there."
    )
    max_link_load: float = Field(
        0.8, gt=0, le=0.95, description="The share of a link that flows may reserve. The rest is for bursts."
    )
