"""Short runs that would show a lost gain. The full figures are `vrcg compare`'s."""

from dataclasses import replace

from vrcg.simulation.options import make_trial


def summary(trial):
    loop = trial.start()
    loop.run_until(trial.seconds)
    return loop.world.summary()


def test_the_xapps_beat_the_network_left_to_itself_on_town():
    trial = make_trial("town", seconds=20)
    ours, theirs = summary(trial), summary(replace(trial, control="none"))
    assert ours["qoe"] > 1.15 * theirs["qoe"]
    assert ours["satisfied"] > max(0.85, theirs["satisfied"])
    assert ours["cost"] <= theirs["cost"]
    assert ours["mtp_ms"]["p99"] <= 30


def test_in_an_overload_those_admitted_still_get_their_frames():
    ours = summary(make_trial("stadium", seconds=10))
    late = sum(ours["missed"].values()) - ours["missed"]["refused"]
    assert ours["missed"]["refused"] > 0
    assert late < 0.02 * ours["frames"]
