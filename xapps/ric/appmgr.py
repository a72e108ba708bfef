"""Registration with the xApp manager, which is what makes rtmgr send us routes."""

import asyncio
import contextlib
import json
from http import HTTPStatus
from typing import Any

from pydantic import BaseModel, TypeAdapter, ValidationError

from xapps.process.waiting import Waiting, wait_for_signal
from xapps.ric.identity import Identity
from xapps.ric.rest import Rest, RestError

_CHECK_S = 5.0


class _Instance(BaseModel):
    name: str
    ip: str = ""


class _XApp(BaseModel):
    instances: list[_Instance] | None = None


_LISTING = TypeAdapter(list[_XApp])


async def registered_instances(appmgr: Rest) -> dict[str, str]:
    """The RMR host of each, by its name. Raises RestError."""
    try:
        xapps = _LISTING.validate_python(await appmgr.request("GET", "/ric/v1/xapps", HTTPStatus.OK) or [])
    except ValidationError as error:
        raise RestError("the answer is not a list of xApps") from error
    return {instance.name: instance.ip for xapp in xapps for instance in xapp.instances or ()}


class Registration:
    def __init__(self, appmgr: Rest, identity: Identity, descriptor: dict[str, Any]) -> None:
        self._appmgr, self._instance = appmgr, identity.instance
        self._names = {"appName": descriptor["name"], "appInstanceName": identity.instance}
        self._request = self._names | {
            "appVersion": descriptor["version"],
            "httpEndpoint": f"{identity.http_host}:{identity.http_port}",
            "rmrEndpoint": f"{identity.host}:{identity.rmr_port}",
            "config": json.dumps(descriptor),
        }
        self._again = asyncio.Event()
        self.done = asyncio.Event()

    async def keep(self) -> None:
        """Register, and do so again whenever appmgr has forgotten us."""
        waiting = Waiting("appmgr", url=self._appmgr.url)
        while True:
            try:
                await self._appmgr.request("POST", "/ric/v1/register", HTTPStatus.CREATED, self._request)
            except RestError as error:
                await waiting.back_off(error)
                continue
            waiting.succeeded()
            self.done.set()
            while not await wait_for_signal(self._again, _CHECK_S) and not await self._is_forgotten():
                pass

    def repeat(self) -> None:
        self._again.set()

    async def withdraw(self) -> None:
        if self.done.is_set():
            with contextlib.suppress(RestError):
                await self._appmgr.request("POST", "/ric/v1/deregister", HTTPStatus.NO_CONTENT, self._names)

    async def _is_forgotten(self) -> bool:
        try:
            return self._instance not in await registered_instances(self._appmgr)
        except RestError:
            return False
