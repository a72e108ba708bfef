"""Our stage 1 for a snapshot: an augmented Lagrangian of the paper's equations 5 to 14, minimised over whole steps.

Each cell has a price for its PRBs, and each player takes the step and legs with the most utility after charges. A
cell's charge rises with its load, so players that respond one at a time spread out.

1. `prices` lets everyone respond in turn, moves prices towards balance, and makes the charges ever steeper.
2. `repair` takes the last overload out of each cell, at the least loss for each PRB.
3. `exchange` tries to admit or raise one player at others' expense, and keeps the result only if the total rises.
"""
