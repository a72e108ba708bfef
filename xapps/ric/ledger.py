"""What replicas tell each other about their subscriptions, through SDL.

The ledger names the subscription in force for each node. Whoever subscribes next (this xApp restarted with other
settings, or another replica) deletes the one it finds there.
"""

import re
import zlib
from collections.abc import Mapping
from typing import NamedTuple

from xapps.ric.sdl import Sdl
from xapps.ric.submgr import ID_PATTERN

FIRST_ACTION_ID, ACTION_IDS = 8, 248  # release 0.1 used the lower ones, and may still be running during an upgrade
# Arguments: an RMR endpoint, the number it would like, and how many there are. A full table is of endpoints long gone.
_CLAIM = """
local own = redis.call('HGET', KEYS[1], ARGV[1])
if tonumber(own) then return tonumber(own) end
if redis.call('HLEN', KEYS[1]) >= tonumber(ARGV[3]) then redis.call('DEL', KEYS[1]) end
local taken, number = {}, tonumber(ARGV[2])
for _, other in ipairs(redis.call('HVALS', KEYS[1])) do taken[other] = true end
while taken[tostring(number)] do number = (number + 1) % ARGV[3] end
redis.call('HSET', KEYS[1], ARGV[1], number)
return number
"""


class Grant(NamedTuple):
    """submgr's two names for a subscription. After it restarts, several REST ids may name one E2 instance."""

    rest_id: str
    instance: int = 0  # unknown in an entry of release 0.1


async def claim_action_id(sdl: Sdl, rmr_endpoint: str, in_use: int | None = None) -> int:
    """An E2 action id that no other replica of any of our xApps has, and the same one after a restart.

    submgr merges identical subscriptions of different endpoints, and a merge can deadlock it for the whole RIC.
    Claiming the one `in_use` again keeps it from others after Redis has been emptied.
    """
    liked = zlib.crc32(rmr_endpoint.encode()) % ACTION_IDS if in_use is None else in_use - FIRST_ACTION_ID
    number: int = await sdl.evaluate("vrcg", _CLAIM, ["v1:action-ids"], [rmr_endpoint, liked, ACTION_IDS])
    return FIRST_ACTION_ID + number % ACTION_IDS


class Ledger:
    def __init__(self, sdl: Sdl, namespace: str) -> None:
        self._sdl, self._namespace = sdl, namespace

    async def read(self, subscriptions: list[tuple[str, int]]) -> dict[tuple[str, int], Grant]:
        """By node and our own number for the subscription. An entry that cannot be read is left out."""
        keys = {_key(*each): each for each in subscriptions}
        stored = await self._sdl.get(self._namespace, list(keys))
        return {keys[key]: grant for key, value in stored.items() if (grant := _parse(value))}

    async def write(self, grants: Mapping[tuple[str, int], Grant]) -> None:
        values = {_key(*each): f"{grant.rest_id} {grant.instance}".encode() for each, grant in grants.items()}
        await self._sdl.set(self._namespace, values)


def _key(node: str, number: int) -> str:
    return f"v1:subscription:{node}:{number}"


def _parse(value: bytes) -> Grant | None:
    rest_id, _, instance = value.decode(errors="replace").partition(" ")
    if re.fullmatch(ID_PATTERN, rest_id) and re.fullmatch("[0-9]{0,5}", instance):
        return Grant(rest_id, int(instance or 0))
    return None
