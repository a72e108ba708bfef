"""JSON requests to a platform service, bounded in time and in size."""

import json
from typing import Any

import aiohttp

TIMEOUT_S = 3.0
_MAX_ANSWER_BYTES = 4 << 20


class RestError(OSError):
    """There was no answer, or not the one that means success."""


class Rest:
    def __init__(self, session: aiohttp.ClientSession, url: object) -> None:
        self._session = session
        self.url = str(url).rstrip("/")

    async def request(self, method: str, path: str, expected: int, body: object = None) -> Any:
        """The answer's JSON, or None if it has no body."""
        timeout = aiohttp.ClientTimeout(TIMEOUT_S)
        try:
            async with self._session.request(
                method, self.url + path, json=body, timeout=timeout, allow_redirects=False
            ) as response:
                answer = await _read(response)
        except (aiohttp.ClientError, OSError, UnicodeError) as error:  # the last: a host name DNS cannot express
            raise RestError(str(error) or f"no answer within {TIMEOUT_S:g} s") from error
        if response.status != expected:
            raise RestError(f"status {response.status} {answer[:200].decode(errors='replace')}".strip())
        try:
            return json.loads(answer) if answer.strip() else None
        except (ValueError, RecursionError) as error:
            raise RestError("the answer is not JSON") from error


async def _read(response: aiohttp.ClientResponse) -> bytes:
    answer = bytearray()
    async for chunk in response.content.iter_any():
        answer += chunk
        if len(answer) > _MAX_ANSWER_BYTES:
            raise RestError(f"the answer is larger than {_MAX_ANSWER_BYTES} bytes")
    return bytes(answer)
