import pytest

from xapps.ric.silence import SilenceTimer


def seconds_until_due(timer, expected=True, late=1):
    while not timer.is_due_for_renewal(late):
        timer.advance(1, expected)
    return timer.silent_s


@pytest.mark.parametrize(("period_s", "timeout_s"), [(0.25, 5), (4, 16)])
def test_a_subscription_that_has_reported_is_renewed_after_four_periods_and_at_least_five_seconds(period_s, timeout_s):
    timer = SilenceTimer(period_s)
    timer.on_report()
    assert seconds_until_due(timer) == timeout_s


def test_a_first_report_is_awaited_past_rtmgrs_refresh_and_longer_each_time_that_renewing_does_not_help():
    timer, waits = SilenceTimer(0.25), []
    for _ in range(6):
        waits.append(seconds_until_due(timer))
        timer.on_renewal()
    assert waits == [70, 140, 280, 560, 600, 600]
    for _ in range(40):
        timer.on_report()
    assert seconds_until_due(timer) == 5


def test_when_many_fall_silent_together_rtmgrs_refresh_is_awaited():
    timer = SilenceTimer(0.25)
    timer.on_report()
    assert seconds_until_due(timer, late=169) == 70


def test_an_empty_cell_is_not_silent_and_the_time_that_it_was_empty_does_not_count():
    timer = SilenceTimer(0.25)
    timer.on_report()
    timer.advance(100, expected=False)
    assert not timer.is_silent
    assert seconds_until_due(timer) == 105
    assert seconds_until_due(SilenceTimer(0.25), expected=False) == 600
