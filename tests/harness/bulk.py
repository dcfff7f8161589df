"""Responses too large for the kernel's buffers, so that a router which does not read holds the daemon up."""
from . import pdu, proc
from .daemon import Daemon
from .router import Router
from .table import Aspa, Table, generation
from .wait import wait_until

PROVIDERS = tuple(range(1, 9001))


def bulky(n: int) -> Table:
    """generation(n), grown to 6 MB in version 2; Linux buffers up to 4 MB. ASPAs are the cheapest bytes to make."""
    small = generation(n)
    return Table(small.vrps, small.keys, small.aspas | {Aspa(400000 + i, PROVIDERS) for i in range(170)})


def stalled_router(daemon: Daemon) -> Router:
    """A router that has sent a Reset Query, and has not read the answer that has begun."""
    router = daemon.router(receive_buffer=32768)
    router.send(pdu.reset_query(router.version))
    wait_until(lambda: (end := proc.far_end(router.socket)) and end.unsent > 65536, "the response to back up")
    return router
