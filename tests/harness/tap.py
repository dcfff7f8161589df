"""A relay that shows what a real router and the cache say to each other."""
from __future__ import annotations

import select
import socket
import threading
from contextlib import suppress

from . import pdu
from .pdu import Pdu, Type
from .router import Address, connect

PAYLOADS = (Type.IPV4_PREFIX, Type.IPV6_PREFIX, Type.ROUTER_KEY, Type.ASPA)


class Tap:
    """Passes on bytes and closes unchanged, for one router.

    While there is no cache, a new connection waits in the backlog: refusing it would start back-offs of 30 s.
    """

    def __init__(self, listener: socket.socket):
        self.pdus: list[Pdu] = []  # both directions, without payloads
        self.connections = 0
        self._listener = listener
        self._cache: Address | None = None
        self._closing = self._cutting = False
        self._thread = threading.Thread(target=self._serve)
        self._thread.start()

    def __enter__(self) -> Tap:
        return self

    def __exit__(self, *_: object) -> None:
        self._closing = self._cutting = True
        self._thread.join()
        self._listener.close()

    def lead_to(self, cache: Address | None) -> None:
        """Applies from the next connection."""
        self._cache, self._cutting = cache, False

    def cut(self) -> None:
        """Ends the connection, and holds the next until `lead_to`."""
        self._cache, self._cutting = None, True

    def router_is_waiting(self) -> bool:
        return bool(select.select([self._listener], [], [], 0)[0])

    def count(self, kind: Type) -> int:
        return sum(one.type == kind for one in self.pdus)

    def serial(self) -> int | None:
        """Of the last End of Data."""
        return next((int.from_bytes(p.body[:4], "big") for p in self.pdus[::-1] if p.type == Type.END_OF_DATA), None)

    def _serve(self) -> None:
        while not self._closing:
            cache = self._cache
            if select.select([self._listener] if cache else [], [], [], 0.05)[0] and cache and cache == self._cache:
                with suppress(ConnectionError), self._listener.accept()[0] as router, connect(cache) as upstream:
                    self.connections += 1
                    self._relay(router, upstream)

    def _relay(self, router: socket.socket, cache: socket.socket) -> None:
        buffers = {router: bytearray(), cache: bytearray()}
        while not self._cutting:
            for sender in select.select(list(buffers), [], [], 0.05)[0]:
                if not (data := sender.recv(1 << 16)):
                    return
                (cache if sender is router else router).sendall(data)
                buffers[sender] += data
                while one := pdu.take(buffers[sender]):
                    if one.type not in PAYLOADS:
                        self.pdus.append(one)
