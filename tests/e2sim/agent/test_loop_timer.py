from e2sim.agent.loop_timer import LoopTimer
from xapps.e2.stamps import call_process_id


def test_the_loop_is_timed_from_the_first_report_with_that_stamp():
    timer = LoopTimer()
    timer.sent(10.0, 5000)
    timer.sent(10.125, 5000)
    assert timer.elapsed_ms(10.25, call_process_id(5000)) == 250


def test_a_control_that_names_no_recent_report_is_not_timed():
    timer = LoopTimer()
    for stamp_ms in range(50_000):
        timer.sent(0.0, stamp_ms)
    assert [timer.elapsed_ms(1.0, each) for each in (None, b"other", call_process_id(0))] == [None] * 3
    assert timer.elapsed_ms(1.0, call_process_id(49_999)) == 1000
