"""The stand-in's process: `vrcg-ric`."""

from xapps.process.signals import exit_on_stop_signals


def main() -> None:
    exit_on_stop_signals()  # before the slow imports
    from e2sim.ric.server import run

    run()


if __name__ == "__main__":
    main()
