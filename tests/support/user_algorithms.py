"""Algorithms for stages 2 and 3 as a user might write them, good and bad. Each is loaded by MODULE:NAME."""

from dataclasses import replace

import numpy as np

from xapps.amps import algorithms as amps
from xapps.gepar import algorithms as gepar

BROKEN = False  # makes the `until_broken` ones fail


def _until_broken(algorithm):
    return lambda *problem: 1 / 0 if BROKEN else algorithm(*problem)


placer_until_broken = _until_broken(gepar.default)
chooser_until_broken = _until_broken(amps.default)
scheduler_until_broken = _until_broken(amps.default_scheduler)


def nothing(*_):
    return None


def first_node(snapshot, association, paths, options):
    return gepar.on_shortest_paths(snapshot, association, paths, np.zeros(len(association.step), np.int64))


def last_node(snapshot, association, paths, options):
    return gepar.on_shortest_paths(
        snapshot, association, paths, np.full(len(association.step), len(snapshot.nodes.ids) - 1)
    )


def no_such_node(snapshot, association, paths, options):
    return gepar.on_shortest_paths(snapshot, association, paths, np.full(len(association.step), 99))


def half_routed(*problem):
    hosting = first_node(*problem)
    return replace(hosting, path_share=hosting.path_share / 2)


def no_such_path(*problem):
    hosting = first_node(*problem)
    return replace(hosting, path_share=hosting.path_share[:, ::-1])


def generous(snapshot, association, *rest):
    return first_node(snapshot, replace(association, step=association.step + 1), *rest)


def everything_sharp(frames):
    return frames.top[frames.player]


def beyond_the_headset(frames):
    return frames.top[frames.player] + 1


def all_at_once(demand):
    return amps.Timetable(np.zeros(len(demand.fps)))


def never(demand):
    return amps.Timetable(np.full(len(demand.fps), np.nan))
