"""An xApp's process, from its environment to its exit status."""

import signal
from typing import Any

import structlog
from prometheus_client import disable_created_metrics

from xapps.e2 import kpm_records
from xapps.garbage import collect_seldom
from xapps.loop.controller import XAppSpec
from xapps.process.logs import configure_logging
from xapps.process.serving import run_process
from xapps.process.signals import STOP_SIGNALS, exit_on_stop_signals
from xapps.runtime.metrics import CollectorFactory
from xapps.runtime.settings import Settings
from xapps.runtime.xapp import XApp

log = structlog.get_logger()


def run(spec: XAppSpec[Any], collector: CollectorFactory | None = None) -> None:
    """`collector` makes the Prometheus collector of the xApp's own metrics."""

    async def serve() -> None:
        settings = Settings.load(spec.controls)
        configure_logging(settings.xapp.instance or spec.name, settings.xapp.log_level)
        _warm_up(spec, settings)
        disable_created_metrics()  # type: ignore[no-untyped-call]
        xapp = XApp(spec, settings)
        if collector:
            xapp.metrics.registry.register(collector(xapp.metrics.view))
        await xapp.serve()

    run_process(spec.name, serve)


def _warm_up(spec: XAppSpec[Any], settings: Settings) -> None:
    """Before any lease is taken. Compiling cannot be interrupted, but there is nothing to tidy yet either."""
    log.info("warming up; the first start also compiles")
    handlers = {number: signal.getsignal(number) for number in STOP_SIGNALS}
    exit_on_stop_signals()
    spec.warm_up(settings.controls)
    if spec.cell_measurements or spec.ue_measurements:
        kpm_records.warm_up()
    for number, handler in handlers.items():
        signal.signal(number, handler)
    collect_seldom()
