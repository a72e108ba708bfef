"""The testbed on real sockets, met as an xApp, a sender and Open5GS meet it."""

import asyncio
import contextlib
import time

import aiohttp
import numpy as np
import pytest
from aiohttp import web

from tests.support import e2_samples
from tests.support.testbeds import CELL, serving
from tests.support.waiting import eventually
from xapps.e2.values import KpmReport, UeId, UeKind
from xapps.loop.actions import SetFlows, SetStreams
from xapps.loop.events import Indication, NodeUp
from xapps.loop.platform import StreamSetting
from xapps.loop.transport import Flow, Route
from xapps.process.serving import listening
from xapps.runtime.ran_view import RanView
from xapps.services.clients import PlatformClient, SdnClient
from xapps.services.peer import Peer

ANNA = {"listed": [{"id": "anna", "ue": {"f1ap_id": 0}}]}


def peer(testbed):
    return Peer(f"127.0.0.1:{testbed.grpc_port}")


@contextlib.asynccontextmanager
async def client(kind, testbed):
    connected = kind(peer(testbed), pytest.fail)
    try:
        yield connected
    finally:
        await connected.close()


async def request(testbed, method, path, **options):
    url = f"http://127.0.0.1:{testbed.http_port}{path}"
    async with aiohttp.request(method, url, **options) as response:
        is_json = response.content_type == "application/json"
        return response.status, await (response.json() if is_json else response.text())


async def test_a_sender_reads_the_rate_that_an_xapp_set():
    async with serving(players=ANNA) as testbed, client(PlatformClient, testbed) as platform:
        assert [player.ues for player in (await platform.probe()).players] == [((CELL, "gnb-du", 0),)]
        assert (await platform.call(SetStreams((StreamSetting("anna", "2K", 60, mbps=12.5),)))).refused == {}
        assert await request(testbed, "GET", "/streams/anna/mbps") == (200, "12.500\n")
        assert (await request(testbed, "GET", "/streams"))[1]["streams"]["anna"]["resolution"] == "2K"
        table = (await request(testbed, "GET", "/"))[1]
        assert " ".join(table.splitlines()[1].split()) == "anna gnb-du 0 12.5 2K 60 fps set by an xApp"
        assert (await request(testbed, "GET", "/streams/ben/mbps"))[0] == 404


async def test_a_players_flow_goes_when_the_player_does():
    async with serving(players=ANNA) as testbed, client(SdnClient, testbed) as sdn:
        assert (await sdn.call(SetFlows((Flow("anna", (Route(CELL, ("lab",), 1, 20),)),)))).refused == {}
        assert len(testbed.switches.full_update().flows) == 1
        testbed.platform.leave("anna")
        assert testbed.switches.full_update().flows == ()


async def test_the_ues_that_an_xapp_hears_of_become_players():
    view, ues = RanView(), tuple(UeId(UeKind.GNB_DU, number) for number in range(300))
    view.handle(0, NodeUp(CELL, e2_samples.capabilities()))
    report = Indication(CELL, KpmReport(1, ("DRB.UEThpDl",), ues, np.zeros((300, 1))))
    async with serving(players={"every_ue": True}) as testbed:
        telling = asyncio.create_task(view.keep_telling(peer(testbed)))
        await eventually(lambda: view.handle(time.monotonic(), report) or len(testbed.platform.streams) == 300)
        telling.cancel()
        await asyncio.gather(telling, return_exceptions=True)
    assert testbed.platform.streams["ue299"].player.ues == ((CELL, "gnb-du", 299),)


async def test_feedback_is_kept_and_a_stranger_in_it_is_named():
    async with serving(players=ANNA) as testbed:
        sent = {"anna": {"frames": 60, "late_frames": 1}, "ben": {}}
        assert await request(testbed, "POST", "/feedback", json=sent) == (200, {"unknown": ["ben"]})
        assert (await request(testbed, "GET", "/streams"))[1]["streams"]["anna"]["feedback"] == sent["anna"]


@pytest.mark.parametrize(
    "body", ["{", "[]", '{"anna": {"frames": NaN}}', '{"anna": {"late_frames": 1}}', '{"anna": {"frame": 1}}']
)
async def test_bad_feedback_is_refused_and_counted(body):
    async with serving(players=ANNA) as testbed:
        assert (await request(testbed, "POST", "/feedback", data=body))[0] == 400
        assert '{cause="malformed",source="http"} 1.0' in (await request(testbed, "GET", "/metrics"))[1]
        assert testbed.platform.deliveries == {}


async def test_feedback_needs_the_token_and_never_comes_from_a_web_page(tmp_path):
    (tmp_path / "token").write_text("sesame\n")
    listen, token = (
        {"grpc_port": 0, "http_port": 0, "token_file": tmp_path / "token"},
        {"Authorization": "Bearer sesame"},
    )
    async with serving(players=ANNA, listen=listen) as testbed:
        for headers, status in (({}, 403), (token | {"Origin": "http://example.org"}, 403), (token, 200)):
            assert (await request(testbed, "POST", "/feedback", json={}, headers=headers))[0] == status


async def test_open5gs_ties_a_player_and_its_last_answer_stands_while_it_is_unwell(monkeypatch):
    monkeypatch.setattr("vrcg.testbed.open5gs.POLL_S", 0.01)
    supi, asked = "imsi-001010000000001", []
    idle, odd = {"supi": "imsi-001010000000002", "gnb": {"status": "not-connected"}}, {"gnb": 7}
    answers = {
        "pdu-info": {"items": [{"supi": supi, "pdu": [{"psi": 1, "ipv4": "10.45.0.2"}]}], "pager": {}},
        "ue-info": {"items": [idle, odd, {"supi": supi, "gnb": {"amf_ue_ngap_id": 9}}], "pager": {}},
    }

    async def answer(request):
        asked.append(request.query["page"])
        return web.json_response(answers[request.match_info["list"]])

    core = web.Application()
    core.add_routes([web.get("/{list}", answer)])
    async with listening(core, "127.0.0.1", 0) as port:
        urls = dict.fromkeys(("amf", "smf"), f"http://127.0.0.1:{port}")
        async with serving(players={"listed": [{"id": "anna", "address": "10.45.0.2"}], "open5gs": urls}) as testbed:
            await eventually(lambda: testbed.platform.streams["anna"].player.ues)
            answers["ue-info"], so_far = "overloaded", len(asked)
            await eventually(lambda: len(asked) > so_far + 4)
            testbed.roster.settle(time.monotonic())
            assert testbed.platform.streams["anna"].player.ues == (("", "gnb", 9),)
    assert set(asked) == {"-1"}
