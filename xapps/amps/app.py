"""AMPS's process: `vrcg-amps`."""

from xapps.amps.spec import SPEC
from xapps.runtime.process import run


def main() -> None:
    run(SPEC)


if __name__ == "__main__":
    main()
