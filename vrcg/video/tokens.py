"""Tokens with which a client proves its address. The server keeps nothing for a hello, so a flood fills nothing."""

import hmac
import secrets

from vrcg.video.messages import TOKEN_BYTES

Address = tuple[str, int]

_PERIOD_S = 5.0  # a token is good for one to two of these


class Tokens:
    def __init__(self) -> None:
        self._key = secrets.token_bytes(32)

    def issue(self, now: float, address: Address, player: str) -> bytes:
        subject = repr((int(now // _PERIOD_S), address, player)).encode()
        return hmac.digest(self._key, subject, "sha256")[:TOKEN_BYTES]

    def is_good(self, now: float, address: Address, player: str, token: bytes) -> bool:
        return any(hmac.compare_digest(token, self.issue(then, address, player)) for then in (now, now - _PERIOD_S))
