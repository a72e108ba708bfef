"""Our stage 1: a market in PRBs.

Each cell charges for its PRBs, and each player takes the step and legs that are worth most to it after charges. A
cell's charge rises with its load, so players that answer one at a time spread out rather than stampede. This is an
augmented Lagrangian of the paper's equations 5 to 14, minimised over whole steps:

1. `bargaining` lets everyone answer in turn, moves prices towards balance, and makes the charges ever steeper.
2. `repair` takes the last overload out of each cell, at the least loss for each PRB.
3. `exchange` tries to seat or raise one player at others' expense, and keeps the result only if the total rises.

In a running network the prices of change are part of what an offer is worth, and the plan in force, mended by steps
2 and 3 alone, is kept unless bargaining finds one that is worth more.
"""
