"""VEXA's process: `vrcg-vexa`."""

from xapps.process.signals import exit_on_stop_signals


def main() -> None:
    exit_on_stop_signals()  # before the slow imports
    from xapps.runtime.process import run
    from xapps.vexa.metrics import VexaCollector
    from xapps.vexa.spec import SPEC

    run(SPEC, collector=VexaCollector)


if __name__ == "__main__":
    main()
