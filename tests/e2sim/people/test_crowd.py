import numpy as np
import pytest

from e2sim.people.crowd import Crowd
from e2sim.scenarios import parse_scenario


def crowd(**players):
    return Crowd(parse_scenario({"players": {"arrive_over_s": 0, **players}}), np.zeros((1, 2)), seed=1)


def trail(people, seconds, step_s=0.5):
    """(times, rows, 2)"""
    list(people.changes(0))
    return np.array([people.motion.locate(now) for now in np.arange(0, seconds, step_s)])


@pytest.mark.parametrize(("moves", "kmh"), [("still", 0), ("walk", 4), ("car", 30), ("bus", 20)])
def test_people_move_at_their_speed_and_stay_in_their_area(moves, kmh):
    places = trail(crowd(count=12, groups=[{"moves": moves, "around": [500, 0], "radius_m": 200}]), 300)
    speeds_kmh = np.linalg.norm(np.diff(places, axis=0), axis=2) / 0.5 * 3.6
    assert (np.median(speeds_kmh), speeds_kmh.max()) == pytest.approx((kmh, kmh))
    assert np.linalg.norm(places - [500, 0], axis=2).max() <= 200


def test_the_riders_of_a_bus_stay_together():
    places = trail(crowd(count=8, groups=[{"moves": "bus", "riders": 4}]), 60)
    assert [len(np.unique(at, axis=0)) for at in places] == [2] * len(places)


def test_whoever_leaves_is_followed_by_someone_new_in_the_same_row():
    people = crowd(count=20, mean_stay_s=10)
    joined = [person.id for _, person in people.changes(1100) if person]
    assert people.rows == 20
    assert len(set(joined)) == len(joined) == pytest.approx(20 * 1100 / 11, rel=0.07)


def test_the_catalogues_decide_headsets_and_modes(tmp_path):
    headsets, games = tmp_path / "headsets.csv", tmp_path / "games.csv"
    headsets.write_text("Headset,Per-eye-resolution,Refresh-rate,User-percentage\nA,1832x1920,90,1\nB,9x9,72,0\n")
    games.write_text("name,competitive,userPercentage\nrace,Yes,25\nstroll,No,75\n")
    people = [person for _, person in crowd(count=800, headsets=headsets, games=games).changes(0)]
    ladders = {person.performance: person.steps for person in people}
    assert ladders == {True: ((2, 60), (2, 72), (2, 90)), False: ((2, 60), (3, 60))}  # 1080p is 2, and 2K is 3
    assert np.mean([person.performance for person in people]) == pytest.approx(0.25, abs=0.04)


def test_recorded_players_come_move_and_go_as_the_recording_has_it(tmp_path):
    path = tmp_path / "fcd.xml"
    path.write_text(
        '<fcd-export><timestep time="10"><vehicle id="0" x="100" y="50"/></timestep>'
        '<timestep time="12"><vehicle id="0" x="120" y="50"/><person id="0" x="0" y="0"/></timestep>'
        '<timestep time="14"><person id="0" x="0" y="2"/></timestep></fcd-export>'
    )
    people = crowd(fcd={"file": path, "origin": [100, 0]})
    assert [(row, person.id) for row, person in people.changes(1)] == [(0, "vehicle-0")]
    assert people.motion.locate(1)[0].tolist() == [10, 50]
    assert [(row, person and person.id) for row, person in people.changes(3)] == [(0, None), (1, "person-0")]
    assert people.motion.locate(3)[1].tolist() == [-100, 1]
