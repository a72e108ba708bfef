import pytest

from e2sim.judge.causes import IN_WORDS
from e2sim.tables import Miss
from tests.support.worlds import player, street
from vrcg.summary import print_summary
from xapps.loop.platform import StreamSetting

NO_ROOM = [{"id": "near", "site": "s1", "capacity": {"gpu": 1, "cpu": 1, "ram": 1, "net": 1}}]


@pytest.fixture
def printed(capsys):
    def of(summary):
        print_summary(summary)
        return capsys.readouterr().out

    return of


@pytest.mark.parametrize(
    ("who", "overrides", "why"),
    [
        (player(joins_s=60), {}, "nobody was playing"),
        (player(x=500_000), {}, "the player was out of coverage"),
        (player(), {"compute.nodes": NO_ROOM}, "no node had room"),
        (player(), {"video.air_budget_ms": 0.5}, "the signal was too weak"),
    ],
)
def test_a_run_in_which_nobody_gets_a_frame_says_why(printed, who, overrides, why):
    assert f"No frame arrived on time, because {why}" in printed(street(who, until=2, **overrides).summary())


def test_every_cause_of_a_miss_has_its_words():
    assert set(IN_WORDS) == {miss.name.lower() for miss in Miss if miss}


def test_every_reason_for_a_refusal_is_printed_as_it_is(printed):
    world = street(player("a"), player("b"), player("c"), player("d"))
    reasons = {"a": "full", "b": "full", "c": "[bold]barred"}
    world.platform.set_streams([StreamSetting(name, refusal=reason) for name, reason in reasons.items()])
    world.advance(2)
    out = printed(world.summary())
    assert "Refused, 2: full\nRefused, 1: [bold]barred\n" in out
    assert "No frame" not in out


@pytest.mark.parametrize(("bound_ms", "named"), [(11, True), (17, False)])
def test_the_latency_bound_is_named_when_a_player_is_beyond_it(printed, bound_ms, named):
    assert ("latency bound" in printed(street(until=1, **{"video.max_latency_ms": bound_ms}).summary())) == named


def test_a_summary_of_the_first_release_still_prints(printed):
    later = "picture served mbps refusals unserved other_traffic why_no_frames beyond_latency_bound format_changes"
    summary = {key: value for key, value in street(until=1).summary().items() if key not in later.split()}
    assert "1.386" in printed(summary)
