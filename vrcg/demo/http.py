"""Plain requests to the demo's own processes. They go straight to loopback, whatever proxy the environment names."""

import http.client
import json
from typing import Any, NamedTuple

from vrcg.demo.ports import LOOPBACK

TIMEOUT_S = 15.0


class Answer(NamedTuple):
    status: int
    text: str

    def json(self) -> Any:
        if self.status != http.HTTPStatus.OK:
            raise OSError(f"status {self.status}: {self.text[:200].strip()}")
        return json.loads(self.text)


def request(port: int, method: str, path: str, body: object = None, timeout_s: float = TIMEOUT_S) -> Answer:
    """Raises OSError if there is no answer."""
    connection = http.client.HTTPConnection(LOOPBACK, port, timeout=timeout_s)
    try:
        encoded = None if body is None else json.dumps(body).encode()
        connection.request(method, path, encoded, {"Content-Type": "application/json"})
        response = connection.getresponse()
        return Answer(response.status, response.read().decode(errors="replace"))
    except http.client.HTTPException as error:
        raise ConnectionError(f"{method} {path}: {error!r}") from error
    finally:
        connection.close()
