"""Testbed files, and testbeds that serve on free loopback ports."""

import asyncio
import contextlib

from vrcg.testbed import file, server
from xapps.files import validated

CELL = "gnbd_001_001_00019b_0"


def document(**sections):
    listen = {"grpc_port": 0, "http_port": 0}
    return {"version": 1, "listen": listen, "cells": [{"id": CELL, "prbs": 106}]} | sections


def parsed(**sections):
    return validated(file.TestbedFile, document(**sections), "lab.yaml")


@contextlib.asynccontextmanager
async def serving(**sections):
    testbed = server.Testbed(parsed(**sections))
    task = asyncio.create_task(testbed.serve())
    try:
        await asyncio.wait_for(testbed.listening.wait(), 30)
        yield testbed
    finally:
        task.cancel()
        with contextlib.suppress(asyncio.CancelledError):
            await task
