"""Measurements that several sections share. Each is made once, when it is first wanted."""
from __future__ import annotations

import contextlib
import hashlib
import time
from collections.abc import Callable, Iterator
from functools import cache, cached_property, partial
from pathlib import Path
from typing import NamedTuple

from . import usage
from .caches import IDLE_SECONDS, Cache, Ccrtrd, StayRtr
from .report import median
from .tool import TOOL, Routers, require, run
from .workload import RouteFiles, Workload


class Life(NamedTuple):
    """Of a cache that has served one router a table and some updates."""
    update: float
    resident: float
    peak: float


def first_answer(server: Cache) -> float:
    """The seconds from exec to the first payload byte at a router, which then takes and checks the rest."""
    with Routers(server.port, 1, server.version, witness=True) as witness:
        started = server.start()
        witness.connect()
        return server.load(witness).first_payload - started


def start_time(make: Callable[[], Cache], rounds: int) -> float:
    def once() -> float:
        with make() as server:
            time.sleep(IDLE_SECONDS)
            return first_answer(server)
    return median(once() for _ in range(rounds))


@contextlib.contextmanager
def serving(server: Cache) -> Iterator[Routers]:
    """Starts it, and gives a witness that holds its table. At the end, the witness must be right again."""
    with server:
        server.start()
        with server.routers(1, witness=True) as witness:
            server.load(witness)
            yield witness
            server.verify(witness)


def update_time(server: Cache, routers: Routers, rounds: int) -> float:
    times = []
    for _ in range(rounds):
        server.idle()
        times.append(server.update(routers))
    return median(times)


def life(server: Cache, rounds: int, sampled: bool = False) -> Life:
    with server:
        server.start()
        with usage.sampling(server.pid) if sampled else contextlib.nullcontext([0]) as samples:
            with server.routers(1, witness=True) as witness:
                server.load(witness)
                seconds = update_time(server, witness, rounds)
                server.verify(witness)
                if sampled:
                    # A cache may build the new full table only when a router asks for it.
                    send_time(server, 1)
                server.settle()
                resident = usage.resident(server.pid)
                return Life(seconds, resident, max(resident, usage.high_water(server.pid), *samples))


def send_time(server: Cache, count: int) -> float:
    with server.routers(count) as routers:
        server.settle()
        return routers.load(server.table_size(server.version)).seconds


class Bench:
    def __init__(self, folder: Path, rounds: int, soak_updates: int, route_count: int, stayrtr: Path | None):
        self._folder = folder
        self.rounds = rounds
        self.slow_rounds = min(rounds, 3)  # for what takes seconds a round
        self.soak_updates = soak_updates
        self.stayrtr = stayrtr
        self._route_count = route_count

    @cached_property
    def workload(self) -> Workload:
        return Workload(self._folder / "full", scale=1, files=4, json_files=4 if self.stayrtr else 1)

    @cached_property
    def tenfold(self) -> Workload:
        return Workload(self._folder / "tenfold", scale=10, files=2, json_files=1)

    @cached_property
    def routes(self) -> RouteFiles:
        return self.workload.make_routes(self._route_count)

    @cached_property
    def read(self) -> float:
        return self.read_now(21)

    def read_now(self, rounds: int = 3, workload: Workload | None = None) -> float:
        """The read limit, for taking turns with what it is the base of."""
        file = (workload or self.workload).file(0)
        runs = [run(TOOL, "read", file).split() for _ in range(rounds)]
        wanted = hashlib.sha256(file.read_bytes()).hexdigest().upper()
        require(all(digest == wanted for _, digest in runs), "the read limit did not hash the whole file")
        return median(float(seconds) for seconds, _ in runs)

    def rounds_for(self, workload: Workload) -> int:
        return self.rounds if workload is self.workload else self.slow_rounds

    @cache
    def start(self, workload: Workload, form: str) -> float:
        return start_time(partial(Ccrtrd, workload, form), self.rounds_for(workload))

    @cache
    def update(self, workload: Workload) -> float:
        return life(Ccrtrd(workload), self.rounds_for(workload)).update

    @cache
    def memory(self, workload: Workload) -> Life:
        return life(Ccrtrd(workload), self.rounds_for(workload), sampled=True)

    @cached_property
    def stayrtr_start(self) -> float | None:
        return start_time(partial(StayRtr, self.workload, self.stayrtr), self.slow_rounds) if self.stayrtr else None

    @cached_property
    def stayrtr_life(self) -> Life | None:
        return life(StayRtr(self.workload, self.stayrtr), self.slow_rounds) if self.stayrtr else None
