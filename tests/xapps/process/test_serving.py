import subprocess
import sys

STUCK = """
import asyncio, signal, threading
from xapps.process.serving import run_process

async def serve():
    stuck = asyncio.get_running_loop().run_in_executor(None, threading.Event().wait)
    signal.raise_signal(signal.SIGTERM)
    try:
        await stuck
    finally:
        print("tidied", flush=True)

run_process("test", serve)
"""


def test_a_stopped_process_ends_although_a_worker_thread_is_stuck():
    done = subprocess.run([sys.executable, "-c", STUCK], capture_output=True, text=True, timeout=60, check=False)
    assert (done.returncode, done.stdout) == (0, "tidied\n")
