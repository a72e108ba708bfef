"""Asks Open5GS (2.7.7 or later) which UE has which address: the SMF knows the addresses, and the AMF the NGAP ids."""

import asyncio
from collections.abc import Callable
from typing import Any, TypeVar

import aiohttp
from pydantic import BaseModel, Field, HttpUrl, ValidationError

from vrcg.testbed.roster import Subscriber
from vrcg.testbed.sections import Address, Open5gsSection
from xapps.process.waiting import Waiting

POLL_S = 1.0
_TIMEOUT = aiohttp.ClientTimeout(total=3)
_MAX_BODY_BYTES = 32 << 20

_Item = TypeVar("_Item", bound=BaseModel)


class _Listing(BaseModel):
    items: list[Any]


class _Session(BaseModel):
    ipv4: Address | None = None
    ipv6: Address | None = None


class _SmfUe(BaseModel):
    supi: str
    pdu: list[_Session] = []


class _Connection(BaseModel):
    amf_ue_ngap_id: int | None = Field(None, ge=0, lt=1 << 40)


class _AmfUe(BaseModel):
    supi: str = ""  # unknown until it has registered
    gnb: _Connection = _Connection()


async def follow(
    core: Open5gsSection, on_subscribers: Callable[[list[Subscriber]], None], dropped: Callable[[str], None]
) -> None:
    """Until it is cancelled. While the core cannot be reached, its last answer stands."""
    waiting = Waiting("Open5GS")
    async with aiohttp.ClientSession(timeout=_TIMEOUT, raise_for_status=True) as session:
        while True:
            try:
                sessions = _sound(_SmfUe, await _list(session, core.smf, "pdu-info"), dropped)
                registered = _sound(_AmfUe, await _list(session, core.amf, "ue-info"), dropped)
            except (aiohttp.ClientError, TimeoutError, ValueError) as error:
                waiting.failed(error)
            else:
                waiting.succeeded()
                on_subscribers(_joined(sessions, registered))
            await asyncio.sleep(POLL_S)


async def _list(session: aiohttp.ClientSession, base: HttpUrl, path: str) -> list[Any]:
    url, body = f"{str(base).rstrip('/')}/{path}", bytearray()
    async with session.get(url, params={"page": -1}, allow_redirects=False) as response:  # -1 is all pages
        async for chunk in response.content.iter_any():
            body += chunk
            if len(body) > _MAX_BODY_BYTES:
                raise ValueError(f"{url} answered with more than {_MAX_BODY_BYTES:,} bytes")
    try:
        return _Listing.model_validate_json(body).items
    except ValidationError:
        raise ValueError(f"{url} did not answer with a list of UEs") from None


def _sound(model: type[_Item], items: list[Any], dropped: Callable[[str], None]) -> list[_Item]:
    sound = []
    for item in items:
        try:
            sound.append(model.model_validate(item))
        except ValidationError:
            dropped("malformed")
    return sound


def _joined(sessions: list[_SmfUe], registered: list[_AmfUe]) -> list[Subscriber]:
    """An idle UE has no NGAP id, and is left out."""
    addresses = {ue.supi: tuple(each for pdu in ue.pdu for each in (pdu.ipv4, pdu.ipv6) if each) for ue in sessions}
    return [
        Subscriber(ue.supi.removeprefix("imsi-"), addresses.get(ue.supi, ()), ue.gnb.amf_ue_ngap_id)
        for ue in registered
        if ue.supi and ue.gnb.amf_ue_ngap_id is not None
    ]
