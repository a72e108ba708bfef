"""The error of attention prediction on a held-out fifth of a table of ratings, beside two baselines.

    python -m benchmarks.attention RATINGS.csv

The table has the columns userId, objectId and rating. The model sees each training rating once, in random order, as it
would live. Holding out ratings tests it on players it knows; holding out players tests it on those with no gaze at all.
"""

import sys
from pathlib import Path

import click
import numpy as np

from xapps.amps.estimate.attention import HIGHEST, LOWEST, AttentionModel
from xapps.arrays import Flags, Floats, Ints
from xapps.errors import InputError
from xapps.files import read_table

SPLITS = 5
METHODS = ("global mean", "object mean", "factorisation")


def errors(player: Ints, item: Ints, rating: Floats, held_out: Flags) -> list[float]:
    """The root mean square error of each of METHODS."""
    known, objects = ~held_out, item.max() + 1
    mean, count = rating[known].mean(), np.bincount(item[known], minlength=objects)
    object_mean = np.where(count > 0, np.bincount(item[known], rating[known], objects) / count.clip(min=1), mean)
    model = AttentionModel()
    model.learn(player[known].tolist(), item[known].tolist(), rating[known])
    predicted = model.predict(player[held_out].tolist(), item[held_out].tolist())
    return [
        float(np.sqrt(np.mean((x - rating[held_out]) ** 2))) for x in (mean, object_mean[item[held_out]], predicted)
    ]


def evaluate(path: Path) -> dict[str, Floats]:
    """By what is held out, the errors as (SPLITS, METHODS). Each fifth is held out in turn."""
    table = read_table(path, required=("userId", "objectId", "rating"))
    order = np.random.default_rng(0).permutation(len(table))
    player, item = (np.unique(table.text(column), return_inverse=True)[1][order] for column in ("userId", "objectId"))
    rating = table.numbers("rating", minimum=LOWEST, maximum=HIGHEST)[order]
    if len(np.unique(player)) < SPLITS:
        raise InputError(f"{path}: userId: needs ratings from at least {SPLITS} players")
    fifths = {"ratings": np.arange(len(table)) % SPLITS, "players": player % SPLITS}
    return {
        name: np.array([errors(player, item, rating, fifth == split) for split in range(SPLITS)])
        for name, fifth in fifths.items()
    }


@click.command(help=__doc__)
@click.argument("ratings", type=click.Path(path_type=Path))
def main(ratings: Path) -> None:
    try:
        results = evaluate(ratings)
    except InputError as error:
        click.echo(error, err=True)
        sys.exit(2)
    click.echo(f"RMSE, mean ± deviation of {SPLITS} splits\n{'held out':<10}" + "".join(f"{m:>16}" for m in METHODS))
    for name, table in results.items():
        click.echo(f"{name:<10}" + "".join(f"{f'{column.mean():.3f} ± {column.std():.3f}':>16}" for column in table.T))


if __name__ == "__main__":
    main()
