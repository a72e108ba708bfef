"""The subscription manager's REST interface.

A request is answered at once with an id. The outcome follows in a notification to our own HTTP port, which may overtake
that answer. ricxappframe's client posts the wrong keys to the wrong path, so only its models are used.
"""

import asyncio
import contextlib
import math
import time
from http import HTTPStatus
from typing import Annotated

from pydantic import BaseModel, Field, TypeAdapter, ValidationError
from ricxappframe import subsclient

from xapps.e2.client import Subscription
from xapps.ric.identity import Identity
from xapps.ric.rest import Rest, RestError

PATH = "/ric/v1/subscriptions"
NOTIFICATION_PATH = PATH + "/response"
ID_PATTERN = r"^[A-Za-z0-9_-]{1,128}$"
# submgr tries the node twice, for 2 s each, and takes 5 s to clear the route. A request repeated meanwhile makes it
# forget the first, and so leak its E2 subscription.
OUTCOME_TIMEOUT_S = 12.0
_MAX_UNDER_WAY = 16  # requests and deletions, which submgr would otherwise take all at once and then time out
_LIST_S = 0.1
_DELETION_S = 10.0
_MAX_UNCLAIMED = 4096


class RefusedError(Exception):
    """submgr took the request, but no subscription came of it."""


class _Outcome(BaseModel):
    instance: int = Field(alias="E2EventInstanceId", ge=0, le=65535)
    cause: str | None = Field(None, alias="ErrorCause", max_length=2000)


class _Answer(BaseModel):
    id: Annotated[str, Field(pattern=ID_PATTERN)] = Field(alias="SubscriptionId")


class _Notification(_Answer):
    outcomes: list[_Outcome] = Field(alias="SubscriptionInstances", min_length=1, max_length=64)


class Listed(BaseModel):
    """An E2 subscription in submgr's list."""

    instance: int = Field(0, alias="SubscriptionId")
    rmr_endpoints: list[str] | None = Field(None, alias="ClientEndpoint")


_LISTING = TypeAdapter(list[Listed])


class Submgr:
    def __init__(self, rest: Rest, identity: Identity) -> None:
        self._rest = rest
        self._client = subsclient.SubscriptionParamsClientEndpoint(
            identity.http_host, identity.http_port, identity.rmr_port
        )
        self._api = subsclient.ApiClient()
        self._listing: list[Listed] = []
        self._listed_at = -math.inf
        self._listing_lock = asyncio.Lock()
        self._unclaimed: dict[str, _Outcome] = {}
        self._awaited: dict[str, asyncio.Future[_Outcome]] = {}
        self.url = rest.url
        self.action_id = 0  # claimed before the first request
        self.turn = asyncio.Semaphore(_MAX_UNDER_WAY)  # held from a request to its outcome

    async def request(self, node: str, number: int, subscription: Subscription) -> str:
        """Returns the REST id. Equal arguments make an identical request, which submgr takes for the same one."""
        action = subsclient.ActionToBeSetup(self.action_id, "report", list(subscription.action))
        parameters = subsclient.SubscriptionParams(
            client_endpoint=self._client,
            meid=node,
            ran_function_id=subscription.function,
            subscription_details=[subsclient.SubscriptionDetail(number, list(subscription.trigger), [action])],
        )
        body = self._api.sanitize_for_serialization(parameters)
        answer = await self._rest.request("POST", PATH, HTTPStatus.CREATED, body)
        try:
            return _Answer.model_validate(answer).id
        except ValidationError as error:
            raise RestError("the answer has no usable SubscriptionId") from error

    async def outcome(self, rest_id: str) -> int:
        """The E2 instance id, which indications carry. Raises RefusedError."""
        if (outcome := self._unclaimed.pop(rest_id, None)) is None:
            awaited = self._awaited[rest_id] = asyncio.get_running_loop().create_future()
            try:
                outcome = await asyncio.wait_for(awaited, OUTCOME_TIMEOUT_S)
            except TimeoutError:
                endpoint = f"{self._client.host}:{self._client.http_port}"
                raise RefusedError(f"no notification reached {endpoint}") from None
            finally:
                self._awaited.pop(rest_id, None)
        if not outcome.instance:
            raise RefusedError(outcome.cause or "no cause given")
        return outcome.instance

    async def delete(self, rest_id: str, instance: int = 0) -> None:
        """submgr answers before it has deleted, so this waits for the instance to leave its list."""
        async with self.turn:
            await self._rest.request("DELETE", f"{PATH}/{rest_id}", HTTPStatus.NO_CONTENT)
            give_up_at = time.monotonic() + _DELETION_S
            while instance and time.monotonic() < give_up_at:
                await asyncio.sleep(_LIST_S)
                with contextlib.suppress(RestError):  # it lists nothing while it waits for rtmgr
                    if all(each.instance != instance for each in await self.listing()):
                        return

    async def listing(self) -> list[Listed]:
        """Every xApp's subscriptions. Callers that come together share one reading."""
        async with self._listing_lock:
            if time.monotonic() - self._listed_at > _LIST_S:
                try:
                    self._listing = _LISTING.validate_python(await self._rest.request("GET", PATH, HTTPStatus.OK) or [])
                except ValidationError as error:
                    raise RestError("the answer is not a list of subscriptions") from error
                self._listed_at = time.monotonic()
            return self._listing

    def on_notification(self, body: bytes) -> None:
        """Raises ValidationError."""
        notification = _Notification.model_validate_json(body)
        awaited = self._awaited.get(notification.id)
        if awaited is not None and not awaited.done():
            awaited.set_result(notification.outcomes[0])
            return
        self._unclaimed[notification.id] = notification.outcomes[0]
        if len(self._unclaimed) > _MAX_UNCLAIMED:
            del self._unclaimed[next(iter(self._unclaimed))]
