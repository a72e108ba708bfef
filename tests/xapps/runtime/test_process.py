"""The toy xApp as real processes, and so with real signals."""

import asyncio
import json
import signal

from tests.support.ric_peers import until_async
from tests.support.waiting import eventually
from vrcg.demo.ports import LOOPBACK
from xapps.e2.stamps import call_process_id


async def until_held_by(bench, environment):
    async def held():
        return await bench.ric.holders() == [environment["VRCG_RMR_PORT"]]

    await until_async(held, "one subscription, held by this replica alone")


async def more_controls(node, count=3):
    before = len(node.controls)
    await eventually(lambda: len(node.controls) >= before + count, "controls")


async def test_a_bad_setting_ends_it_with_status_2_and_one_line(spawn):
    process = spawn({"VRCG_CONTROLS__PERIOD_MS": "5"})
    assert await asyncio.to_thread(process.wait) == 2
    [line] = process.text().splitlines()
    assert line.startswith("vrcg-toy: VRCG_CONTROLS__PERIOD_MS")


async def test_after_a_kill_it_leaves_no_second_subscription_and_after_sigterm_nothing(bench, spawn):
    node, environment = await bench.node(), bench.environment()
    process = spawn(environment)
    await eventually(lambda: bench.redis.client().keys("*subscription*"))
    process.kill()
    process.wait()

    process = spawn(environment | {"VRCG_CONTROLS__PERIOD_MS": "500"})
    await eventually(lambda: node.granted >= 2 and len(node.subscriptions) == 1)
    await more_controls(node)
    async with bench.http.get(f"http://{LOOPBACK}:{environment['VRCG_HTTP_PORT']}/metrics") as response:
        assert "vrcg_toy_epoch 1.0" in await response.text()  # from its own collector
    process.terminate()
    assert await asyncio.to_thread(process.wait) == 0
    assert await bench.ric.holders() == (await bench.ric.call("GET", "/ric/v1/xapps"))[1] == []
    assert not bench.redis.client().zcard("{vrcg-toy},v1:members")
    assert json.loads(process.text().splitlines()[-1])["event"] == "stopped"


async def test_a_former_holder_that_wakes_from_a_pause_sends_nothing(bench, spawn):
    node, first, second = await bench.node(), bench.environment(), bench.environment("toy-2")
    sleeper = spawn(first)
    await eventually(lambda: bench.redis.client().keys("*subscription*"))
    await more_controls(node)
    sleeper.send_signal(signal.SIGSTOP)

    successor = spawn(second | {"VRCG_LEASE_MS": "8000"})  # which no stall of a busy machine gives back
    await until_held_by(bench, second)
    node.controls.clear()
    sleeper.send_signal(signal.SIGCONT)
    await eventually(lambda: "standing by" in sleeper.text())
    await more_controls(node)
    assert {control.call_process for control in node.controls} == {call_process_id(successor.pid)}
    await until_held_by(bench, second)
