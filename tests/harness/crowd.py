"""Many simulated routers, which dial again when their connection ends."""
from __future__ import annotations

import fcntl
import resource
import socket
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from . import pdu
from .response import Update
from .router import Address, CacheReset, Router, connect
from .wait import TIMEOUT

SELECT_LIMIT = 1024


class Move(NamedTuple):
    origin: Address  # of the new connection
    serial: int  # that the router brought
    reset: bool


class Crowd:
    """The routers speak versions 0, 1 and 2 in turn."""

    def __init__(self, cache: Address, size: int):
        most = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
        resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))
        self._cache = cache
        self.routers = [Router(self._dial(), n % 3) for n in range(size)]
        for router in self.routers:
            router.load()

    def __enter__(self) -> Crowd:
        return self

    def __exit__(self, *_: object) -> None:
        for router in self.routers:
            router.close()

    def poll(self, meanwhile: Callable[[], object] = lambda: None) -> list[Move]:
        """Each router gets one answer. `meanwhile` runs when half of them have asked."""
        half = len(self.routers) // 2
        self._ask(self.routers[:half])
        meanwhile()
        self._ask(self.routers[half:])
        lost = [router for router in self.routers if not self._update(router)]
        for router in lost:
            router.reconnect(self._dial())
        self._ask(lost)
        return [self._arrive(router) for router in lost]

    def _dial(self) -> socket.socket:
        # The low descriptors stay free for a Tap, which uses select().
        with connect(self._cache) as low:
            high = socket.socket(fileno=fcntl.fcntl(low, fcntl.F_DUPFD_CLOEXEC, SELECT_LIMIT))
        high.settimeout(TIMEOUT)
        return high

    @staticmethod
    def _ask(routers: list[Router]) -> None:
        for router in routers:
            with suppress(ConnectionError):  # the read that follows finds it too
                router.send(pdu.serial_query(router.version, router.session, router.serial))

    @staticmethod
    def _update(router: Router) -> bool:
        try:
            answer = router.read_answer(full=False)
        except ConnectionError:
            return False
        assert isinstance(answer, Update), f"a router that stayed got {answer}"
        return True

    def _arrive(self, router: Router) -> Move:
        serial = router.serial
        try:
            answer = router.read_answer(full=False)
        except ConnectionError:
            # As HAProxy marks a member down, it also closes connections that were still trying to reach it.
            router.reconnect(self._dial())
            answer = router.serial_query()
        assert isinstance(answer, Update | CacheReset), answer
        if answer == CacheReset():
            router.load()
        return Move(router.socket.getsockname(), serial, answer == CacheReset())
