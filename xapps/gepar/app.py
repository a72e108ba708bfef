"""GEPAR's process: `vrcg-gepar`."""

from xapps.gepar.metrics import GeparCollector
from xapps.gepar.spec import SPEC
from xapps.runtime.process import run


def main() -> None:
    run(SPEC, collector=GeparCollector)


if __name__ == "__main__":
    main()
