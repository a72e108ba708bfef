"""The radio access network: channel, link adaptation, schedulers, mobility, and each cell's E2 behaviour."""

from e2sim.ran.replies import Refusal, Reply, Report

__all__ = ["Refusal", "Reply", "Report"]
