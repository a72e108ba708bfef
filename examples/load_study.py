# %% [markdown]
# # What does a RIC add as a square fills up?
#
# Run this file, or open it as a notebook: VS Code and Jupytext read each `# %%` as a cell. The runs are short and the
# seeds few, so that it takes seconds. Raise both before you quote a figure.

# %%
import os
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import vrcg

SECONDS = float(os.environ.get("STUDY_SECONDS", 10))
SEEDS = range(1, 1 + int(os.environ.get("STUDY_SEEDS", 3)))
LOADS = (20, 40, 60)
SQUARE = {"name": "square", "warm_up_s": SECONDS / 2, "cells": {"count": 3, "spacing_m": 120}}

# %% [markdown]
# ## The xApps against a platform with no RIC, on the same seeds

# %%
by_load = {}
for players in LOADS:
    square = vrcg.load_scenario(SQUARE, players=players)
    by_load[players] = result = vrcg.compare(square, controls=["xapps", "local"], seeds=SEEDS, seconds=SECONDS)
    print(f"{players} players\n{result}\nxapps - local, picture: {result.difference('picture').show('.3f', '+')}\n")

# %%
chart = Figure(figsize=(5, 3), layout="constrained")
axes = chart.subplots()
for control in ("xapps", "local"):
    means = [result.mean("picture")[control] for result in by_load.values()]
    axes.errorbar(LOADS, [each.mean for each in means], [each.margin or 0 for each in means], label=control)
axes.set(xlabel="Players", ylabel="Picture score")
axes.legend()
chart.savefig("load_study.png")

# %% [markdown]
# ## A controller of your own, epoch by epoch
#
# This one gives each player of a cell an equal share of 55% of its PRBs. A learning agent would go here, with
# `epoch.picture` as its reward. It sees the true link rates, which an xApp has to estimate.

# %%
PRBS_PER_SECOND = 273 * 1600  # in the downlink of a 100 MHz cell
run = vrcg.Simulation(square, control="none", seconds=SECONDS)
for epoch in run:
    attached = epoch.playing & (epoch.cell >= 0)
    sharing = np.bincount(epoch.cell[attached], minlength=len(run.cells))
    for row in np.flatnonzero(attached):
        mbps = 0.55 * PRBS_PER_SECOND / sharing[epoch.cell[row]] * epoch.bits_per_prb[row] / 1e6
        run.set_stream(epoch.players[row], mbps, resolution="1080p", fps=60)
print(f"Equal shares: picture {run.summary()['picture']:.3f}, served {run.summary()['served']:.0%}")

# %% [markdown]
# ## One moment of a run, as the paper's planning problem

# %%
run = vrcg.Simulation(square, seconds=SECONDS / 2, epoch_s=SECONDS / 2)
run.step()
for algorithm in ("default", "paper"):
    solved = vrcg.plan(run.snapshot(), vexa=algorithm)
    print(f"{algorithm}: {solved.figures.admitted} admitted, stream utility {solved.figures.qoe:.1f}")
print(f"The chart is in {Path('load_study.png').resolve()}")
