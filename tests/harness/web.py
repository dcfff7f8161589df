"""A validator's web server on the loopback interface, whose conduct a test can change."""
from __future__ import annotations

import socket
import ssl
import time
from collections.abc import Callable
from contextlib import nullcontext
from typing import NamedTuple

from .peers import Peer, http_response, read_request

Conduct = bytes | Callable[[socket.socket], object]


class Request(NamedTuple):
    text: str
    time: float


class Web(Peer):
    """`conduct` is the response, or takes over the connection once the request has come."""

    def __init__(self, conduct: Conduct = http_response(status=404), tls: ssl.SSLContext | None = None):
        self.conduct, self.tls = conduct, tls
        self.requests: list[Request] = []
        super().__init__(self._answer)

    def url(self, target: str = "/rpki.ccr", login: str = "") -> str:
        return f"{'https' if self.tls else 'http'}://{login}{self.address}{target}"

    def _answer(self, plain: socket.socket) -> None:
        with self.tls.wrap_socket(plain, server_side=True) if self.tls else nullcontext(plain) as connection:
            request = Request(read_request(connection), time.monotonic())
            conduct = self.conduct  # before a test can see the request, and change it
            self.requests.append(request)
            if isinstance(conduct, bytes):
                connection.sendall(conduct)
            else:
                conduct(connection)
