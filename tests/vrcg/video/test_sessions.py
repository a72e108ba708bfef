import pytest

from vrcg.video.messages import SILENCE_S, Bye, Challenge, Hello, Join, Report, Welcome, encode, proof
from vrcg.video.sessions import Rules, Sessions

HERE, THERE = ("127.0.0.1", 4000), ("127.0.0.1", 4001)


class Bench:
    def __init__(self, **rules):
        self.drops = []
        self.sessions = Sessions(Rules(**rules), (), self.drops.append)
        self.players = self.sessions.by_player

    def say(self, message, address=HERE, now=0.0):
        return self.sessions.receive(now, encode(message), address)

    def join(self, player="anna", address=HERE, now=0.0, secret=b""):
        token = self.say(Hello(player), address, now).token
        return self.say(Join(player, token, proof(secret, token)), address, now)


def test_a_hello_starts_nothing_and_its_answer_is_smaller():
    bench = Bench()
    assert len(encode(bench.say(Hello("a")))) < len(encode(Hello("a")))
    assert not bench.players


@pytest.mark.parametrize(("player", "address", "now"), [("anna", THERE, 0), ("ben", HERE, 0), ("anna", HERE, 11)])
def test_a_token_holds_for_one_name_at_one_address_and_not_for_long(player, address, now):
    bench = Bench()
    token = bench.say(Hello("anna")).token
    assert bench.say(Join(player, token, token), address, now) is None
    assert (bench.players, bench.drops) == ({}, ["bad_token"])


def test_a_repeated_join_gets_the_same_welcome():
    bench = Bench()
    assert isinstance(welcome := bench.join(), Welcome)
    assert bench.join() == welcome


def test_with_a_secret_only_those_who_know_it_join():
    bench = Bench(secret=b"open")
    assert bench.join(secret=b"shut") is bench.join() is None
    assert bench.join(secret=b"open")
    assert bench.drops == ["bad_secret"] * 2


def test_a_name_is_free_only_once_its_player_is_silent():
    bench = Bench()
    token = bench.join().token
    bench.say(Report(token), now=1.0)
    bench.sessions.end_silent(0.9 + SILENCE_S)
    assert bench.join(address=THERE) is None
    bench.sessions.end_silent(1.1 + SILENCE_S)
    assert bench.join(address=THERE)


def test_nobody_else_can_keep_a_stream_going_or_end_it():
    bench = Bench()
    token = bench.join().token
    for message, address in [(Bye(token), THERE), (Bye(bytes(16)), HERE), (Report(token), THERE)]:
        bench.say(message, address, now=1.0)
    assert (bench.players["anna"].heard_at, bench.drops) == (0.0, ["bad_token"] * 3)
    bench.say(Bye(token))
    assert not bench.players


def test_a_full_server_takes_nobody():
    bench = Bench(max_players=1)
    assert bench.join()
    assert bench.join("ben", THERE) is None


@pytest.mark.parametrize(
    "datagram",
    [b"", b"VRCG\x02H", encode(Hello("a"))[:30], encode(Hello("a\n")), encode(Challenge(bytes(16))), b"\x80" * 99],
)
def test_a_malformed_datagram_is_counted_and_not_answered(datagram):
    bench = Bench()
    assert bench.sessions.receive(0.0, datagram, HERE) is None
    assert bench.drops == ["malformed"]
