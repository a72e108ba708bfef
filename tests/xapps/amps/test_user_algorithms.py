import pytest
from pydantic import ValidationError

from tests.support import user_algorithms
from tests.support.amps_bench import Bench, only
from xapps.amps.params import AmpsParams
from xapps.loop.actions import Notice, SetObjects, SetPhases
from xapps.loop.platform import Scene

MODULE = user_algorithms.__name__


def scene(attention=(5.0, 1.0, 3.0)):
    return Scene("ann", (1, 2, 3), (0.02, 0.18, 0.8), attention)


@pytest.mark.parametrize(
    ("setting", "name", "cause"),
    [
        ("algorithm", "nothing", "whole numbers, one for each object"),
        ("algorithm", "everything_sharp", "more pixels than"),
        ("algorithm", "beyond_the_headset", "`top`"),
        ("scheduler", "nothing", "must return a Timetable"),
        ("scheduler", "never", "from 0 to under 1000"),
        ("scheduler", "all_at_once", "moves a phase"),
    ],
)
def test_an_invalid_answer_is_named_once_and_not_acted_on(setting, name, cause):
    bench = Bench(**{setting: f"{MODULE}:{name}"})
    bench.join("ann", phase_ms=3.0, phase_fixed=True)
    actions = bench.show(scene()) + bench.run(1) + bench.show(scene((1.0, 5.0, 3.0)))
    [notice] = only(Notice, actions)
    assert name in notice.subject
    assert cause in notice.message
    assert not only(SetObjects if setting == "algorithm" else SetPhases, actions)


def test_a_users_scheduler_sets_the_phases():
    bench = Bench(scheduler=f"{MODULE}:all_at_once")
    bench.join("ann", phase_ms=3.0)
    bench.epoch()
    assert bench.players["ann"].phase_ms == 0


def test_the_last_good_objects_and_slot_plan_stay_while_the_algorithms_fail(monkeypatch):
    bench = Bench(algorithm=f"{MODULE}:chooser_until_broken", scheduler=f"{MODULE}:scheduler_until_broken")
    bench.join("ann", "bob")
    bench.show(scene())
    bench.run(1)
    objects, claims = dict(bench.objects), bench.claims("north")
    monkeypatch.setattr(user_algorithms, "BROKEN", True)
    bench.show(scene((1.0, 5.0, 3.0)))
    bench.run(20)
    assert (bench.objects, bench.claims("north")) == (objects, claims)


@pytest.mark.parametrize("setting", ["algorithm", "scheduler"])
def test_a_name_that_gives_no_algorithm_is_refused_with_the_settings(setting):
    with pytest.raises(ValidationError, match="'best' is no algorithm"):
        AmpsParams(**{setting: "best"})


def test_the_first_releases_settings_are_still_accepted():
    assert AmpsParams(algorithm="paper", scheduler="off", thrift=2, phase_price=1, phase_dwell_ms=0).thrift == 2
