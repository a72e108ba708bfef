from tests.support.amps_bench import Bench

TENTH = 273 * 1600 // 600  # of a cell, in PRBs a frame


def booked(**tenths):
    bench = Bench()
    bench.join(*tenths)
    bench.join("far", cells=("south",))
    rebook(bench, **tenths)
    return bench


def rebook(bench, **tenths):
    for name, share in tenths.items():
        bench.legs[name]["north"] = round(share * TENTH)
    bench.epoch()


def left_out(bench):
    return {name for name, claim in (bench.claims("north") | bench.claims("south")).items() if not claim.prbs}


def test_the_dearest_player_of_an_overbooked_cell_loses_its_claim_until_there_is_room():
    bench = booked(ann=2, bob=3, cy=3.5)
    assert left_out(bench) == set()
    rebook(bench, bob=5)
    assert left_out(bench) == {"bob"}
    rebook(bench, bob=3)
    assert left_out(bench) == set()


def test_the_harm_stays_with_one_player_while_others_are_only_a_little_dearer():
    bench = booked(ann=2, bob=4.2, cy=4)
    rebook(bench, bob=4, cy=4.5)
    assert left_out(bench) == {"bob"}
    rebook(bench, ann=0.1)
    bench.run(61)
    rebook(bench, ann=2)
    assert left_out(bench) == {"cy"}


def test_other_traffic_leaves_less_room():
    bench = booked(ann=2, bob=3)
    bench.cell_reserved[0] = 0.75
    bench.epoch()
    assert left_out(bench) == {"bob"}
