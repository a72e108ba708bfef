"""GEPAR's process: `vrcg-gepar`."""

from xapps.process.signals import exit_on_stop_signals


def main() -> None:
    exit_on_stop_signals()  # before the slow imports
    from xapps.gepar.metrics import GeparCollector
    from xapps.gepar.spec import SPEC
    from xapps.runtime.process import run

    run(SPEC, collector=GeparCollector)


if __name__ == "__main__":
    main()
