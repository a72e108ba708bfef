"""AMPS's process: `vrcg-amps`."""

from xapps.process.signals import exit_on_stop_signals


def main() -> None:
    exit_on_stop_signals()  # before the slow imports
    from xapps.amps.metrics import AmpsCollector
    from xapps.amps.spec import SPEC
    from xapps.runtime.process import run

    run(SPEC, collector=AmpsCollector)


if __name__ == "__main__":
    main()
