"""VEXA's process: `vrcg-vexa`."""

from xapps.runtime.process import run
from xapps.vexa.spec import SPEC


def main() -> None:
    run(SPEC)


if __name__ == "__main__":
    main()
