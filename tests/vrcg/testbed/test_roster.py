from tests.support.testbeds import CELL, parsed
from vrcg.testbed.backends import PlainStreamer
from vrcg.testbed.roster import GONE_AFTER_S, SILENT_FOR_S, Roster, Subscriber
from xapps.e2.values import UeKind
from xapps.loop.platform import Lever, UeRef

CORE = {"amf": "http://127.0.0.1:1", "smf": "http://127.0.0.1:1"}


def at_du(number, cell=CELL):
    return UeRef(cell, UeKind.GNB_DU, number)


def roster_of(players, lists_players=False, **sections):
    return Roster(parsed(players=players, **sections), PlainStreamer(Lever.BIT_RATE, lists_players))


def ties(roster, now=0, reported=None):
    if reported is not None:
        roster.on_reported(now, CELL, map(at_du, reported))
    roster.settle(now)
    return {player: stream.player.ues for player, stream in roster.platform.streams.items()}


def test_the_table_ties_a_player_to_its_ue_and_other_ues_stay_strangers():
    roster = roster_of({"listed": [{"id": "anna", "ue": {"f1ap_id": 0, "amf_id": 7}}]})
    assert ties(roster, reported=[0, 1]) == {"anna": (UeRef("", UeKind.GNB, 7), at_du(0))}


def test_every_reported_ue_is_a_player_unless_it_is_already_someones():
    roster = roster_of({"every_ue": True, "listed": [{"id": "anna", "ue": {"f1ap_id": 0}}]})
    assert ties(roster, reported=[0, 1]) == {"anna": (at_du(0),), "ue1": (at_du(1),)}


def test_a_ue_that_its_node_no_longer_reports_leaves():
    roster = roster_of({"every_ue": True})
    ties(roster, 0, [0, 1])
    assert set(ties(roster, GONE_AFTER_S - 1, [1])) == {"ue0", "ue1"}
    assert set(ties(roster, GONE_AFTER_S + 1, [1])) == {"ue1"}


def test_players_outlive_a_restart_of_the_xapps_but_not_a_long_silence():
    roster = roster_of({"every_ue": True})
    ties(roster, 0, [0])
    assert set(ties(roster, SILENT_FOR_S - 1)) == {"ue0"}
    assert ties(roster, SILENT_FOR_S + 1) == {}


def test_equal_numbers_on_two_dus_are_two_players_and_a_foreign_node_has_none():
    roster = roster_of({"every_ue": True}, cells=[{"id": "a", "prbs": 51}, {"id": "b", "prbs": 51}])
    for node in "abc":
        roster.on_reported(0, node, [at_du(0, node)])
    assert set(ties(roster)) == {"ue0@a", "ue0@b"}


def test_the_core_ties_by_address_or_imsi_and_follows_a_reattachment():
    listed = [{"id": "anna", "address": "10.45.0.2"}, {"id": "ben", "imsi": "001010000000002"}]
    roster = roster_of({"listed": listed, "open5gs": CORE})
    for first in (1, 11):
        anna, ben = ("001010000000001", ("10.45.0.2",), first), ("001010000000002", ("10.45.0.3",), first + 1)
        roster.on_subscribers([Subscriber(*anna), Subscriber(*ben)])
        assert ties(roster) == {"anna": (("", "gnb", first),), "ben": (("", "gnb", first + 1),)}
    assert roster.platform.streams["ben"].player.address == "10.45.0.3"


def test_a_streamers_client_takes_the_tables_entry_for_its_address():
    roster = roster_of({"listed": [{"id": "a", "address": "10.0.0.2", "ue": {"f1ap_id": 4}, "max_fps": 72}]}, True)
    assert ties(roster) == {}
    roster.platform.join("1234.client", "10.0.0.2")
    assert ties(roster) == {"1234.client": (at_du(4),)}
    assert roster.platform.streams["1234.client"].player.max_fps == 72


def test_a_streamers_clients_are_paired_with_ues_only_one_at_a_time():
    roster = roster_of({"every_ue": True}, lists_players=True)
    roster.platform.join("anna")
    assert ties(roster, 0, [0]) == {"anna": (at_du(0),)}
    roster.platform.join("ben")
    assert ties(roster, 1, [0, 1, 2]) == {"anna": (at_du(0),), "ben": ()}
    assert ties(roster, 2 + GONE_AFTER_S, [0, 2]) == {"anna": (at_du(0),), "ben": (at_du(2),)}
