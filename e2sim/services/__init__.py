"""The simulated game platform and SDN controller, served over gRPC."""

from e2sim.services.server import Services

__all__ = ["Services"]
