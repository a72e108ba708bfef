"""Short runs that would show a lost gain. The full figures are `vrcg compare`'s."""

from dataclasses import replace

from vrcg.simulation.options import make_trial


def summary(trial):
    loop = trial.start()
    loop.run_until(trial.seconds)
    return loop.world.summary()


def test_on_the_same_ran_the_xapps_serve_more_of_a_crowded_town_than_the_rival_and_far_more_than_no_control():
    trial = make_trial("town", seconds=12, players=200, assignments=["local.own_ran=false"])
    ours, rival, nothing = (summary(replace(trial, control=control)) for control in ("xapps", "local", "none"))
    assert ours["served"] > rival["served"] + 0.1 > nothing["served"] + 0.2
    assert ours["picture"] > rival["picture"] - 0.03
    assert ours["mtp_ms"]["p99"] <= 30


def test_an_overload_is_shared_and_frames_stay_on_time():
    ours = summary(make_trial("stadium", seconds=12))
    assert not ours["refusals"]
    assert ours["served"] > 0.55
    assert sum(ours["missed"].values()) < 0.005 * ours["frames"]
