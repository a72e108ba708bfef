"""GEPAR's process: `vrcg-gepar`."""

from xapps.gepar.spec import SPEC
from xapps.runtime.process import run


def main() -> None:
    run(SPEC)


if __name__ == "__main__":
    main()
