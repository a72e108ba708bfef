"""AMPS's settings."""

from typing import Literal

from pydantic import Field

from xapps.loop.controller import Controls


class AmpsControls(Controls):
    algorithm: Literal["default", "paper", "off"] = Field("default", description="Chooses object resolutions.")
    scheduler: Literal["default", "paper", "off"] = Field(
        "default", description="default staggers render phases and plans bursts; paper spreads each quota evenly."
    )
    phase_price: float = Field(
        0.1, ge=0, description="The fall in the variance of its cells' backlog, in ms², that a phase shift must bring."
    )
    phase_dwell_ms: int = Field(2000, ge=0, description="A player keeps a new render phase at least this long.")
