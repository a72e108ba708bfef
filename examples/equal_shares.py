"""A VEXA algorithm of your own: each player takes its strongest cell, and an equal share of that cell's PRBs.

PYTHONPATH=examples vrcg sim light --set vexa.algorithm=equal_shares:associate
"""

import math
from collections import Counter

import numpy as np

from xapps.model.plan import Association
from xapps.model.snapshot import Snapshot
from xapps.vexa.algorithms import Options, pose


def associate(snapshot: Snapshot, options: Options) -> Association:
    problem, heard = pose(snapshot, options), snapshot.coverage
    links = (range(heard.start[player], heard.start[player + 1]) for player in range(len(problem.steps)))
    strongest = {player: max(own, key=lambda link: heard.bits_per_prb[link]) for player, own in enumerate(links) if own}
    players_in = Counter(heard.cell[link] for link in strongest.values())

    step = np.full(len(problem.steps), -1)  # refused, unless some step fits
    frame_prbs = np.zeros(len(heard.cell), np.int64)  # on each link
    for player, link in strongest.items():
        cell = heard.cell[link]
        for candidate in range(problem.steps[player]):
            prbs = math.ceil(problem.frame_bits[player, candidate] / heard.bits_per_prb[link])
            in_time = prbs <= (problem.burst_prbs if candidate else problem.frame_prbs)[cell]
            if in_time and prbs * problem.ladders.fps[player, candidate] <= problem.budget[cell] / players_in[cell]:
                step[player], frame_prbs[link] = candidate, prbs
    return problem.association(step, frame_prbs)
