"""Registration with the xApp manager, which is what makes rtmgr send us routes.

rtmgr routes an A1 policy to any one registered replica, dead or alive. So the living deregister the dead.
"""

import asyncio
import contextlib
import json
import time
from collections.abc import Callable
from http import HTTPStatus
from typing import Any

import structlog
from pydantic import BaseModel, TypeAdapter, ValidationError

from xapps.process.waiting import Waiting, wait_for_signal
from xapps.ric.identity import Identity
from xapps.ric.rest import Rest, RestError
from xapps.ric.submgr import Submgr

_CHECK_S = 5.0
_ABSENT_S = 3.0  # a replica that starts may register a moment before it joins the others
_CLEAN_UP_S = 30.0  # for a dead replica's subscriptions to be deleted, whose routes would otherwise stay for ever

log = structlog.get_logger()


class _Instance(BaseModel):
    name: str
    ip: str = ""
    port: int = 0


class _XApp(BaseModel):
    name: str = ""
    instances: list[_Instance] | None = None


_LISTING = TypeAdapter(list[_XApp])


async def _listing(appmgr: Rest) -> list[_XApp]:
    try:
        return _LISTING.validate_python(await appmgr.request("GET", "/ric/v1/xapps", HTTPStatus.OK) or [])
    except ValidationError as error:
        raise RestError("the answer is not a list of xApps") from error


async def registered_instances(appmgr: Rest) -> dict[str, str]:
    """The RMR host of each, by its name. Raises RestError."""
    return {instance.name: instance.ip for xapp in await _listing(appmgr) for instance in xapp.instances or ()}


class Registration:
    def __init__(self, appmgr: Rest, identity: Identity, descriptor: dict[str, Any]) -> None:
        self._appmgr, self._name, self._instance = appmgr, descriptor["name"], identity.instance
        self._request = self._names(identity.instance) | {
            "appVersion": descriptor["version"],
            "httpEndpoint": f"{identity.http_host}:{identity.http_port}",
            "rmrEndpoint": f"{identity.host}:{identity.rmr_port}",
            "config": json.dumps(descriptor),
        }
        self._again, self._replica_left = asyncio.Event(), asyncio.Event()
        self.done = asyncio.Event()

    async def keep(self, is_member: Callable[[], bool]) -> None:
        """Register, and do so again if appmgr has forgotten us, unless the other replicas take us for dead."""
        waiting = Waiting("appmgr", url=self._appmgr.url)
        while True:
            try:
                await self._appmgr.request("POST", "/ric/v1/register", HTTPStatus.CREATED, self._request)
            except RestError as error:
                await waiting.back_off(error)
                continue
            waiting.succeeded()
            self.done.set()
            while not await wait_for_signal(self._again, _CHECK_S) and not (is_member() and await self._is_forgotten()):
                pass

    async def deregister_dead_replicas(
        self, submgr: Submgr, living: Callable[[], frozenset[str] | None], on_deregistered: Callable[[], None]
    ) -> None:
        """`living` names the replicas that renew their lease, or gives None while that is not known."""
        absent_since: dict[str, float] = {}
        while True:
            await wait_for_signal(self._replica_left, _ABSENT_S / 3 if absent_since else _CHECK_S)
            with contextlib.suppress(RestError):
                absent, now = await self._absent_replicas(living), time.monotonic()
                absent_since = {each.name: absent_since.get(each.name, now) for each in absent}
                for replica in absent:
                    absent_s = now - absent_since[replica.name]
                    if absent_s > _CLEAN_UP_S or (absent_s > _ABSENT_S and not await _is_subscribed(submgr, replica)):
                        await self._deregister(replica.name)
                        log.info("deregistered a replica that has gone", replica=replica.name)
                        on_deregistered()

    def on_replica_left(self) -> None:
        self._replica_left.set()

    def repeat(self) -> None:
        """Each registration makes rtmgr push its table."""
        self._again.set()

    async def withdraw(self) -> None:
        if self.done.is_set():
            with contextlib.suppress(RestError):
                await self._deregister(self._instance)

    def _names(self, instance: str) -> dict[str, str]:
        return {"appName": self._name, "appInstanceName": instance}

    async def _deregister(self, instance: str) -> None:
        await self._appmgr.request("POST", "/ric/v1/deregister", HTTPStatus.NO_CONTENT, self._names(instance))

    async def _absent_replicas(self, living: Callable[[], frozenset[str] | None]) -> list[_Instance]:
        xapps = [xapp for xapp in await _listing(self._appmgr) if xapp.name == self._name]
        if (alive := living()) is None:
            return []
        return [each for xapp in xapps for each in xapp.instances or () if each.name not in alive]

    async def _is_forgotten(self) -> bool:
        try:
            return self._instance not in await registered_instances(self._appmgr)
        except RestError:
            return False


async def _is_subscribed(submgr: Submgr, replica: _Instance) -> bool:
    return any(f"{replica.ip}:{replica.port}" in (each.rmr_endpoints or ()) for each in await submgr.listing())
