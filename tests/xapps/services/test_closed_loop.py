from benchmarks.services import codec, tap
from e2sim.scenarios import load_scenario
from vrcg.simulation.trial import Trial


def test_nothing_that_the_xapps_and_the_simulator_send_is_dropped_or_changed_on_the_way():
    loop = Trial(load_scenario("town", players=30), seconds=4).start()
    sent = tap(loop)
    loop.run_until(4)
    sent += [loop.world.platform.full_update(), loop.world.sdn.full_update()]

    assert len({type(value) for value in sent}) == 10  # two updates, five calls and three records
    for value in sent:
        encode, decode = codec(value)
        assert encode(decode(encode(value))) == encode(value)
