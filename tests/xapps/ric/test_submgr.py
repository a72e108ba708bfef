"""Against a submgr that misbehaves in ways the stand-in does not."""

import asyncio
import contextlib
import json

import aiohttp
import pytest
from aiohttp import web
from structlog.testing import capture_logs

from tests.support.waiting import eventually
from vrcg.demo.ports import LOOPBACK
from xapps.e2.client import Subscription
from xapps.loop.ran import ReportRequest
from xapps.process.serving import listening
from xapps.ric import submgr
from xapps.ric.identity import Identity
from xapps.ric.rest import Rest
from xapps.ric.submgr import Submgr
from xapps.ric.subscriptions import Subscriptions

WANTED = Subscription(2, bytes([8, 3, 231]), bytes([0, 1]), ("name",))


class Scripted:
    """Gives each request the next answer: a response, or an E2 instance id that is notified before the 201."""

    def __init__(self):
        self.answers, self.requests = [], []

    async def handle(self, request):
        self.requests.append(await request.json())
        answer = self.answers.pop(0)
        if isinstance(answer, web.Response):
            return answer
        if answer is not None:
            outcome = {"XappEventInstanceId": 1, "E2EventInstanceId": answer, "ErrorCause": "" if answer else "busy"}
            self.client.on_notification(json.dumps({"SubscriptionId": "id1", "SubscriptionInstances": [outcome]}))
        return web.json_response({"SubscriptionId": "id1"}, status=201)

    async def until_granted(self, *answers):
        self.answers = list(answers)
        subscriptions = Subscriptions(self.client, 1.0, lambda: True)
        with capture_logs() as self.lines:
            subscriptions.want("gnb_001_001_00000001", {ReportRequest(False, WANTED.names): WANTED})
            instance = await eventually(lambda: subscriptions.reply_instance("gnb_001_001_00000001"))
        subscriptions.forget("gnb_001_001_00000001")
        await asyncio.sleep(0)
        return instance


@pytest.fixture
async def peer():
    peer, app = Scripted(), web.Application()
    app.router.add_post("/ric/v1/subscriptions", peer.handle)
    async with contextlib.AsyncExitStack() as stack:
        port = await stack.enter_async_context(listening(app, LOOPBACK, 0))
        rest = Rest(await stack.enter_async_context(aiohttp.ClientSession()), f"http://{LOOPBACK}:{port}/")
        peer.client = Submgr(rest, Identity("vexa", "service-ricxapp-vexa-rmr.ricxapp"))
        peer.client.action_id = 1
        yield peer


async def test_the_request_is_submgrs_and_a_notification_may_beat_the_201(peer):
    assert await peer.until_granted(41) == 41
    action = {"ActionID": 1, "ActionType": "report", "ActionDefinition": [0, 1]}
    assert peer.requests == [
        {
            "ClientEndpoint": {"Host": "service-ricxapp-vexa-http.ricxapp", "HTTPPort": 8080, "RMRPort": 4560},
            "Meid": "gnb_001_001_00000001",
            "RANFunctionID": 2,
            "SubscriptionDetails": [
                {"XappEventInstanceId": 1, "EventTriggers": [8, 3, 231], "ActionToBeSetupList": [action]}
            ],
        }
    ]


async def test_503s_and_nonsense_are_retried_with_one_line_at_each_end_of_the_wait(peer):
    nonsense = web.Response(status=201, text="<html>"), web.json_response({"SubscriptionId": "../x"}, status=201)
    assert await peer.until_granted(web.Response(status=503), *nonsense, 41) == 41
    assert [line["event"] for line in peer.lines] == ["waiting for submgr", "no longer waiting for submgr"]
    assert "503" in peer.lines[0]["cause"]


async def test_a_refusal_or_a_lost_notification_is_followed_by_the_same_request(peer, monkeypatch):
    monkeypatch.setattr(submgr, "OUTCOME_TIMEOUT_S", 0.05)
    assert await peer.until_granted(0, None, 41) == 41
    assert peer.requests == 3 * peer.requests[:1]
    assert peer.lines[0]["cause"] == "busy"
