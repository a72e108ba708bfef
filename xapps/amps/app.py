"""AMPS's process: `vrcg-amps`."""

from xapps.amps.metrics import AmpsCollector
from xapps.amps.spec import SPEC
from xapps.runtime.process import run


def main() -> None:
    run(SPEC, collector=AmpsCollector)


if __name__ == "__main__":
    main()
