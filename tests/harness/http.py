"""A client of the daemon's HTTP port and of its control socket."""
from __future__ import annotations

import http.client
import json
import re
import socket
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import urlencode

from .daemon import Daemon
from .router import Address, connect
from .wait import TIMEOUT

HTTP = ("--http", "127.0.0.1:0")


class Reply(NamedTuple):
    status: int
    headers: http.client.HTTPMessage
    body: bytes

    def json(self) -> Any:
        return json.loads(self.body)


class Http:
    """Takes an address, or the path of a control socket. Each request has its own connection."""

    def __init__(self, where: Address | Path):
        self.where = where

    @staticmethod
    def of(daemon: Daemon) -> Http:
        """For a daemon started with *HTTP. It claims the log line, so call it once."""
        match = daemon.log.wait(r": serving HTTP on \[?([0-9a-f.:]+?)\]?:(\d+)$")
        return Http((match[1], int(match[2])))

    @staticmethod
    def control_of(daemon: Daemon) -> Http:
        return Http(Path(daemon.log.wait(": control socket at (.+)")[1]))

    def url(self, path: str = "/") -> str:
        assert not isinstance(self.where, Path)
        return f"http://{self.where[0]}:{self.where[1]}{path}"

    def connect(self) -> socket.socket:
        if not isinstance(self.where, Path):
            return connect(self.where)
        sock = socket.socket(socket.AF_UNIX)
        sock.settimeout(TIMEOUT)
        sock.connect(str(self.where))
        return sock

    def request(self, method: str, target: str, headers: Mapping[str, str] | None = None,
                body: bytes | Iterable[bytes] | None = None) -> Reply:
        """A body of several pieces is sent in chunks."""
        connection = http.client.HTTPConnection("localhost")
        with self.connect() as connection.sock:
            connection.request(method, target, body, headers or {})
            with connection.getresponse() as response:
                return Reply(response.status, response.headers, response.read())

    def get(self, target: str, headers: Mapping[str, str] | None = None) -> Reply:
        return self.request("GET", target, headers)

    def api(self, name: str, **parameters: object) -> Any:
        """The answer of /api/v1/NAME, which must be a success."""
        reply = self.get(f"/api/v1/{name}?{urlencode(parameters)}")
        assert reply.status == 200, reply.body
        return reply.json()

    def post(self, name: str, body: bytes | None = None, **parameters: object) -> Any:
        """As api()."""
        reply = self.request("POST", f"/api/v1/{name}?{urlencode(parameters)}", body=body)
        assert reply.status == 200, reply.body
        return reply.json()

    def metrics(self) -> dict[str, float]:
        """By name and labels, as written: 'ccrtrd_payloads{type="aspa"}'."""
        samples = re.findall(r"^([^#\n].*) (\S+)$", self.get("/metrics").body.decode(), re.MULTILINE)
        assert len(samples) == len(dict(samples)), "a series is repeated"
        return {name: float(value) for name, value in samples}
