"""Who the server may send to: the clients that have proven their address, and have not fallen silent. No I/O."""

import hmac
import secrets
from collections.abc import Callable
from dataclasses import dataclass

from vrcg.video import messages
from vrcg.video.ledger import Ledger
from vrcg.video.messages import SILENCE_S, Bye, Challenge, Hello, Join, Message, Origin, Report, Welcome
from vrcg.video.rtp import Malformed, Packetiser
from vrcg.video.tokens import Address, Tokens


@dataclass(eq=False)
class Session:
    player: str
    address: Address
    welcome: Welcome
    packetiser: Packetiser
    ledger: Ledger
    heard_at: float


@dataclass(frozen=True)
class Rules:
    secret: bytes = b""  # that a client must know, if any
    max_players: int = 64
    air_budget_ms: float = 10.0


class _Dropped(Exception):
    """Its argument is the cause."""


class Sessions:
    def __init__(self, rules: Rules, origins: tuple[Origin, ...], dropped: Callable[[str], None]) -> None:
        self._rules, self._origins, self._dropped = rules, origins, dropped
        self._tokens = Tokens()
        self._by_address: dict[Address, Session] = {}
        self.by_player: dict[str, Session] = {}

    def receive(self, now: float, datagram: bytes, address: Address) -> Message | None:
        """Returns the answer, if there is one."""
        try:
            match messages.decode(datagram):
                case Hello(player):
                    return Challenge(self._tokens.issue(now, address, player))
                case Join() as join:
                    return self._join(now, join, address).welcome
                case Report(token, arrivals):
                    session = self._session_of(address, token)
                    session.heard_at = now
                    for arrival in arrivals:
                        session.ledger.on_arrival(arrival)
                case Bye(token):
                    self._end(self._session_of(address, token))
                case _:
                    self._dropped("malformed")
        except Malformed:
            self._dropped("malformed")
        except _Dropped as cause:
            self._dropped(str(cause))
        return None

    def end_silent(self, now: float) -> None:
        for session in [each for each in self.by_player.values() if now - each.heard_at > SILENCE_S]:
            self._end(session)

    def _join(self, now: float, join: Join, address: Address) -> Session:
        secret = self._rules.secret
        if not self._tokens.is_good(now, address, join.player, join.token):
            raise _Dropped("bad_token")
        if secret and not hmac.compare_digest(join.proof, messages.proof(secret, join.token)):
            raise _Dropped("bad_secret")
        named, here = self.by_player.get(join.player), self._by_address.get(address)
        if named and named is not here:
            raise _Dropped("name_in_use")
        if here and here.welcome.token == join.token:  # the welcome was lost
            return here
        if here:
            self._end(here)
        if len(self.by_player) >= self._rules.max_players:
            raise _Dropped("full")
        ssrc = secrets.randbits(32)
        welcome, ledger = Welcome(join.token, ssrc, self._origins), Ledger(now, self._rules.air_budget_ms)
        session = Session(join.player, address, welcome, Packetiser(ssrc), ledger, now)
        self.by_player[join.player] = self._by_address[address] = session
        return session

    def _session_of(self, address: Address, token: bytes) -> Session:
        session = self._by_address.get(address)
        if session is None or not hmac.compare_digest(token, session.welcome.token):
            raise _Dropped("bad_token")
        return session

    def _end(self, session: Session) -> None:
        del self.by_player[session.player], self._by_address[session.address]
