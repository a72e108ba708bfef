import gzip

import pytest

from e2sim.world import World

FCD = "players: {fcd: {file: f.dat}}"
VAN = {"vehicle-van": [[[0, -10, 0], [2, 0, 0], [4, 10, 0]]]}


def xml(samples, steps=()):
    """From (time, id, x) samples, and the times of any further steps."""
    times = dict.fromkeys(sorted({*steps, *(time for time, _, _ in samples)}), "")
    for time, who, x in samples:
        times[time] += f'<vehicle id="{who}" x="{x}" y="4"/>'
    body = "".join(f'<timestep time="{time}">{movers}</timestep>\n' for time, movers in times.items())
    return f'<?xml version="1.0"?>\n<fcd-export>{body}</fcd-export>'


def table(samples, steps=(), header="timestep_time;vehicle_id;vehicle_x;vehicle_y"):
    rows = [f"{time};{who};{x};4" for time, who, x in samples] + [f"{time};;;" for time in steps]
    return "\n".join([header, *rows])


def van(times):
    return [(time, "van", 10 * number) for number, time in enumerate(times, 1)]


def visits(scenario):
    return {who: [rows.tolist() for rows in each] for who, each in scenario.players.fcd.visits().items()}


FORMS = {
    "XML under another name": xml(van([0, 2, 4])),
    "gzipped XML": gzip.compress(xml(van([0, 2, 4])).encode()),
    "XML in UTF-16": xml(van([0, 2, 4])).encode("utf-16"),
    "XML with a clock": xml(van(["07:00:59", "07:01:01", "07:01:03"])),
    "XML past midnight": xml(van(["0:23:59:58.50", "1:00:00:00.50", "1:00:00:02.50"])),
    "a table with a clock": table(van(["23:59:58", "1:00:00:00", "1:00:00:02"])),
    "a table with dates": table(van([f"2025-03-01T07:00:0{second}Z" for second in (0, 2, 4)])),
    "a table with Unix times": table(van([1740812400, 1740812402, 1740812404])),
    "a plain header": table(van([0, 2, 4]), header="time;id;x;y"),
    "a title and capitals": table(van([0, 2, 4]), header="Time\n\nTime (s);ID;X;Y").replace(";", "\t"),
    "rows out of order": table(van([0, 2, 4])[::-1]),
}


@pytest.mark.parametrize("content", FORMS.values(), ids=FORMS)
def test_every_form_gives_the_same_track(load, content):
    assert visits(load(FCD, f_dat=content)) == VAN


def test_a_table_is_not_taken_for_xml_by_its_name(load):
    assert visits(load("players: {fcd: {file: f.xml}}", f_xml=table(van([0, 2, 4])))) == VAN


@pytest.mark.parametrize(
    ("header", "car", "walker", "ids"),
    [
        ("timestep_time;vehicle_id;vehicle_x;vehicle_y;vehicle_lane;vehicle_edge", "e1_0;", ";e2", ["person-3"]),
        ("timestep_time;person_id;person_x;person_y;person_lane;person_edge", "e1_0;", ";e2", ["person-3"]),
        ("time;id;x;y;type", "DEFAULT_VEHTYPE", "DEFAULT_PEDTYPE", ["person-3"]),
        ("time;id;x;y;type", "car", "walker", ["vehicle-3-car", "vehicle-3-walker"]),
    ],
)
def test_a_walker_and_a_car_may_have_one_id(load, header, car, walker, ids):
    rows = "".join(f"{time};3;{10 * time};0;{car}\n{time};3;40;{time};{walker}\n" for time in range(3))
    found = visits(load(FCD, f_dat=f"{header}\n{rows}"))
    assert len(found) == 2
    assert set(ids) <= set(found)


HERE, BACK = [0, 1, 2], [20, 21, 22]


@pytest.mark.parametrize("saved_as", [xml, table])
@pytest.mark.parametrize(
    ("samples", "steps", "spans"),
    [
        (van(HERE + BACK), range(3, 20), [(0, 2), (20, 22)]),
        (van(HERE + BACK), (), [(0, 2), (20, 22)]),
        (van([*HERE, 4, 5]) + [(time, "bus", 5 * time) for time in range(6)], (), [(0, 2), (4, 5)]),
        (van([*HERE, 10, 11, *BACK]), (), [(0, 2), (10, 11), (20, 22)]),
        (van([0, 20]), range(1, 20), [(0, 20)]),
        (van([0, 30, 60, 90]), (), [(0, 90)]),
        (van([0, 10, 20]), [time for time in range(20) if time % 10], [(0, 20)]),
        (van([0, 10, 20]) + [(time, "bus", 5 * time) for time in range(21)], (), [(0, 20)]),
        (van([0, 1, 4, 5, 7]), (), [(0, 7)]),
    ],
    ids=[
        "empty steps",
        "no steps",
        "among others",
        "twice",
        "two samples",
        "seldom",
        "seldom with steps",
        "seldom among others",
        "uneven",
    ],
)
def test_an_absence_splits_a_track_and_seldom_sampling_does_not(load, saved_as, samples, steps, spans):
    found = visits(load(FCD, f_dat=saved_as(samples, steps)))["vehicle-van"]
    assert [(rows[0][0], rows[-1][0]) for rows in found] == spans


def test_an_absent_vehicle_gets_no_frames_and_is_still_one_player(load):
    world = World(load(FCD + "\nwarm_up_s: 0", f_dat=xml(van([0, 1, 2, 3, 8, 9, 10, 11]), range(12))), seed=1)
    frames = []
    for seconds in (3.5, 8, 12):
        world.advance(seconds)
        frames.append(world.summary()["frames"])
    assert 0 < frames[0] == frames[1] < frames[2]
    assert world.summary()["players"] == 1


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (table(van(["07:00:00", "7:61:00"])), "line 3, column timestep_time: '7:61:00' is not a time"),
        (xml(van(["1:30"])), "time: '1:30' is not a number"),
        ("time,id,east,north\n0,a,1,2", "no column 'lon'; a place needs x and y, or lon and lat"),
        (b"PAR1\x15\x04\x00", "a Parquet file"),
    ],
)
def test_what_cannot_be_read_is_named(refusal, content, words):
    assert words in refusal(FCD, f_dat=content)
