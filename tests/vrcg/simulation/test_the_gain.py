"""Short runs that would show a lost gain. The full figures are `vrcg compare`'s."""

from dataclasses import replace

from vrcg.simulation.options import make_trial


def summary(trial):
    loop = trial.start()
    loop.run_until(trial.seconds)
    return loop.world.summary()


def test_the_xapps_serve_more_of_a_crowded_town_than_the_rival_and_far_more_than_no_control():
    trial = make_trial("town", seconds=15, players=215)
    ours, rival, nothing = (summary(replace(trial, control=control)) for control in ("xapps", "local", "none"))
    assert ours["served"] > rival["served"] > nothing["served"] + 0.3
    assert ours["picture"] > rival["picture"] - 0.05
    assert ours["mtp_ms"]["p99"] <= 30


def test_an_overload_is_shared_and_frames_stay_on_time():
    ours = summary(make_trial("stadium", seconds=12))
    assert not ours["refusals"]
    assert sum(ours["missed"].values()) < 0.005 * ours["frames"]
