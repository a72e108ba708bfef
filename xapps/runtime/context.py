"""What a process holds for its whole life, and lends to each control loop."""

from dataclasses import dataclass
from typing import Any

from xapps.loop.controller import XAppSpec
from xapps.ric.leases import Leases
from xapps.ric.policies import PolicySync
from xapps.ric.rmr import Rmr
from xapps.ric.sdl import Sdl
from xapps.ric.submgr import Submgr
from xapps.runtime.metrics import LoopMetrics
from xapps.runtime.ran_view import RanView
from xapps.runtime.settings import Settings
from xapps.services.clients import PlatformClient, SdnClient

ACTIVE = "active"  # the one lease of an xApp that runs active and standby
MAX_DECISION_AGE_S = 5.0  # of a decision that could not be sent at once


def namespace_of(spec: XAppSpec[Any]) -> str:
    """Where its replicas keep their leases, policies and subscription ledger."""
    return f"vrcg-{spec.name}"


@dataclass(frozen=True)
class XAppContext:
    spec: XAppSpec[Any]
    settings: Settings
    instance: str
    metrics: LoopMetrics
    sdl: Sdl
    rmr: Rmr
    submgr: Submgr
    leases: Leases
    policies: PolicySync
    platform: PlatformClient | None  # only a dry run may go without
    sdn: SdnClient | None
    ran_view: RanView

    def may_act(self) -> bool:
        return self.leases.valid and bool(self.leases.held)

    def owns(self, cell: str) -> bool:
        return (cell if self.spec.shares_cells else ACTIVE) in self.leases.held
