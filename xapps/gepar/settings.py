"""GEPAR's settings."""

from typing import Literal

from pydantic import Field

from xapps.loop.controller import Controls


class GeparControls(Controls):
    algorithm: Literal["default", "paper", "off"] = Field(
        "default", description="paper solves each epoch afresh; off publishes where the platform put the engines."
    )
    migration_price: float = Field(
        0.5, ge=0, le=1000, description="What a migration must save in hosting cost, in the platform's migration costs."
    )
    migration_dwell_ms: int = Field(
        10_000, ge=0, description="An engine that has moved stays this long, unless a fault or a drain moves it."
    )
    max_link_load: float = Field(
        0.8, gt=0, le=0.95, description="The share of a link that flows may reserve. The rest is for bursts."
    )
    latency_margin_ms: float = Field(
        0.0, ge=0, le=1000, description="Kept back from the platform's latency bound, for queueing on links."
    )
