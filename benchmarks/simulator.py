"""The simulator's CPU time for each simulated second, and what the network delivers when left to itself.

python -m benchmarks.simulator [SCENARIO]...
"""

import time

import click

from e2sim.scenarios import load_scenario
from e2sim.world import World, warm_up


@click.command(help=__doc__)
@click.argument("scenarios", nargs=-1)
def main(scenarios: tuple[str, ...]) -> None:
    warm_up()
    click.echo(f"{'scenario':<10}{'CPU ms/s':>10}{'attention QoE':>15}{'satisfied':>11}{'prb_use':>9}")
    for scenario in map(load_scenario, scenarios or ("town", "stadium", "city")):
        world = World(scenario, seed=1)
        world.advance(scenario.warm_up_s)
        began = time.process_time()
        world.advance(scenario.seconds)
        cpu_ms = 1000 * (time.process_time() - began) / (scenario.seconds - scenario.warm_up_s)
        qoe, satisfied, prb_use = (world.summary()[key] for key in ("qoe", "satisfied", "prb_use"))
        click.echo(f"{scenario.name:<10}{cpu_ms:>10.0f}{qoe:>15.2f}{satisfied:>11.0%}{prb_use:>9.0%}")


if __name__ == "__main__":
    main()
