"""The running network as a planning problem."""

from dataclasses import replace

from vrcg.simulation.loop import VirtualLoop
from xapps.amps.controller import AmpsController
from xapps.errors import InputError
from xapps.model.snapshot import Snapshot
from xapps.vexa.controller import VexaController


def last_epoch(loop: VirtualLoop) -> Snapshot:
    """As the xApps knew it, not as it was: VEXA's link rates and margins, and AMPS's objects and attention."""
    controllers = [xapp.controller for xapp in loop.xapps.values()]
    snapshot = next((each.snapshot for each in controllers if isinstance(each, VexaController)), None)
    if snapshot is None:
        raise InputError(f"--snapshot-at: VEXA had not run an epoch by {loop.now:g} s")
    for amps in controllers:
        if isinstance(amps, AmpsController):
            return replace(snapshot, scenes=amps.scenes(snapshot.players.ids))
    return snapshot
