"""Routers that stall, crawl, flood and send junk, in a process of their own."""
import collections
import contextlib
import multiprocessing
import random
import socket
import struct
import threading
from collections.abc import Callable, Iterator

from .tool import require

RESET_QUERY = struct.pack("!BBHI", 2, 2, 0, 8)
UNKNOWN_SERIAL_QUERY = struct.pack("!BBHII", 2, 1, 0, 12, 0)

Connect = Callable[[], socket.socket]
# A rogue acts once in each step, and then yields how many seconds it rests.
Rogue = Iterator[float]


def stall(connect: Connect) -> Rogue:
    """Eight at a time, on different tables: more than the cache keeps alive."""
    stalled: collections.deque[socket.socket] = collections.deque()
    while True:
        stalled.append(connect())
        stalled[-1].sendall(RESET_QUERY)
        if len(stalled) > 8:
            stalled.popleft().close()
        yield 0.5


def crawl(connect: Connect) -> Rogue:
    with connect() as router:
        router.sendall(RESET_QUERY)
        while router.recv(4096):
            yield 0.01


def flood(connect: Connect) -> Rogue:
    """Up to 10,000 queries a second, each of which gets a Cache Reset of 8 bytes."""
    with connect() as router, router.makefile("rb") as answers:
        while True:
            router.sendall(100 * UNKNOWN_SERIAL_QUERY)
            if len(answers.read(800)) < 800:
                return
            yield 0.01


def junk(connect: Connect) -> Rogue:
    generator = random.Random(1)
    while True:
        with connect() as router:
            router.sendall(generator.randbytes(generator.randrange(1, 2000)))
        yield 0.02


ROGUES = (stall, crawl, flood, junk)


@contextlib.contextmanager
def harassing(port: int) -> Iterator[None]:
    context = multiprocessing.get_context("fork")
    stop = context.Event()
    acted = [context.Event() for _ in ROGUES]

    def play(index: int) -> None:
        # Each comes back when the cache has dropped it.
        while not stop.wait(0.01):
            with contextlib.suppress(OSError):
                for rest in ROGUES[index](lambda: socket.create_connection(("127.0.0.1", port), timeout=5)):
                    acted[index].set()
                    if stop.wait(rest):
                        return

    def play_all() -> None:
        threads = [threading.Thread(target=play, args=[index]) for index in range(len(ROGUES))]
        for thread in threads:
            thread.start()
        for thread in threads:
            thread.join()

    process = context.Process(target=play_all, daemon=True)
    process.start()
    try:
        yield
    finally:
        stop.set()
        process.join()
    for rogue, event in zip(ROGUES, acted):
        require(event.is_set(), f"no router got to {rogue.__name__}")
