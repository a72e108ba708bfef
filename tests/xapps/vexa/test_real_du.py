"""What OCUDU's real DU reports while its traffic changes, played to VEXA on a platform that gives no feedback."""

from dataclasses import replace

from tests.support.virtual import Street, still
from xapps.e2 import measurements as kpm
from xapps.loop.actions import SetStreams
from xapps.loop.events import Indication

PLAYERS, PRBS = 16, 106


def cell_heard_through(alter):
    """`alter` takes the time, whether the report is on UEs, and its columns by name, which it may change."""
    run = Street(still(PLAYERS, at=30), cells=1, prbs=PRBS, ran__profile="ocudu", platform__feedback=False)
    controller = run.vexa.controller
    handle = type(controller).handle

    def hear(now, event):
        if isinstance(event, Indication):
            values = event.report.values.copy()
            alter(now, bool(event.report.ues), dict(zip(event.report.names, values.T, strict=True)))
            event = replace(event, report=replace(event.report, values=values))
        handle(controller, now, event)

    controller.handle = hear
    return run


def assert_nothing_was_doubted(run):
    settings = [setting for _, call in run.seen(SetStreams) for setting in call.settings]
    assert len({setting.player for setting in settings}) == PLAYERS
    assert [notice.message for notice in run.notices("E2 node's")] == []
    assert not any(setting.refusal or setting.release for setting in settings)


def test_throughput_and_prbs_that_are_refreshed_at_different_moments_are_no_fault():
    assert_nothing_was_doubted(cell_heard_through(lambda now, on_ues, columns: None).run_until(12))


def test_a_backlog_that_drains_for_seconds_is_no_fault():
    def drain(now, on_ues, columns):
        if 6 <= now < 11:
            used = PRBS // PLAYERS if on_ues else PRBS - 2
            figures = {kpm.PRBS_USED: used, kpm.PRBS_FREE: PRBS - used, kpm.PRB_PERCENT: 100 * used // PRBS}
            for name in columns.keys() & figures.keys():
                columns[name][:] = figures[name]
        if on_ues and 6 <= now < 11.75:  # these are refreshed later
            columns[kpm.THROUGHPUT][:] = 18_000
            columns[kpm.DELAY][: PLAYERS if now < 8 else 3] = 9000

    assert_nothing_was_doubted(cell_heard_through(drain).run_until(16))
