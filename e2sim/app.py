"""The simulator's process: `vrcg-e2sim`."""

from xapps.process.signals import exit_on_stop_signals


def main() -> None:
    exit_on_stop_signals()  # before the slow imports
    from e2sim.server import run

    run()


if __name__ == "__main__":
    main()
