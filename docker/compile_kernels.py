"""Fills numba's cache with the kernels of the simulator and of every algorithm that an xApp can be set to.

It prints how many functions it compiled, so a second run shows whether the cache is used.
"""

from collections.abc import Iterator

from numba.core import event

from e2sim.world import warm_up
from vrcg.simulation.trial import SPECS
from xapps.e2 import kpm_records
from xapps.loop.controller import Params


def each_choice(model: type[Params]) -> Iterator[Params]:
    yield model()
    for name, field in model.model_json_schema()["properties"].items():
        for choice in field.get("enum") or field.get("examples", ()):
            yield model.model_validate({name: choice})


def main() -> None:
    with event.install_recorder("numba:compile") as recorder:
        warm_up()
        kpm_records.warm_up()
        for spec in SPECS.values():
            for controls in each_choice(spec.controls):
                spec.warm_up(controls)
    print(f"compiled {sum(each.is_start for _, each in recorder.buffer)} functions")


if __name__ == "__main__":
    main()
