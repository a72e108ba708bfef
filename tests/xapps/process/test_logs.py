import contextlib
from types import SimpleNamespace

import structlog

from xapps.process import logs


def test_a_flood_of_one_warning_is_cut_short_and_then_counted(monkeypatch):
    clock, throttle, kept = SimpleNamespace(now=0.0), logs.Throttle(), []
    monkeypatch.setattr(logs, "time", SimpleNamespace(monotonic=lambda: clock.now))
    for _ in range(100):
        with contextlib.suppress(structlog.DropEvent):
            kept.append(throttle(None, "warning", {"event": "bad"}))
    assert throttle(None, "warning", {"event": "another"})
    clock.now = 60.0
    assert 0 < len(kept) == 100 - throttle(None, "warning", {"event": "bad"})["suppressed"] < 100
