"""The arms of an experiment: who is in control, and on which RAN.

`local` runs on the RAN settings that suit it best, and the other controls on the scenario's. Two more arms make the
comparison like for like, one on each RAN.
"""

from dataclasses import replace

from vrcg.simulation.trial import CONTROLS, RIVAL, Trial

XAPPS_ON_TUNED_RAN, RIVAL_ON_PLAIN_RAN = "xapps-tuned-ran", "local-plain-ran"
ARMS = (*CONTROLS, XAPPS_ON_TUNED_RAN, RIVAL_ON_PLAIN_RAN)
PAIRS = (("xapps", RIVAL), ("xapps", RIVAL_ON_PLAIN_RAN), (XAPPS_ON_TUNED_RAN, RIVAL))


def trial_of(arm: str, base: Trial, seed: int) -> Trial:
    if arm == XAPPS_ON_TUNED_RAN:
        return replace(base, control="xapps", seed=seed, scenario=base.rival_params().with_its_ran(base.scenario))
    if arm == RIVAL_ON_PLAIN_RAN:
        settings = {**base.settings, RIVAL: {**base.settings.get(RIVAL, {}), "own_ran": False}}
        return replace(base, control=RIVAL, seed=seed, settings=settings)
    return replace(base, control=arm, seed=seed)
