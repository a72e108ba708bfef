"""VEXA's process: `vrcg-vexa`."""

from xapps.runtime.process import run
from xapps.vexa.metrics import VexaCollector
from xapps.vexa.spec import SPEC


def main() -> None:
    run(SPEC, collector=VexaCollector)


if __name__ == "__main__":
    main()
