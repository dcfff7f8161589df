"""The sections on how soon routers are served. The cache has its journal, and the workload's routes."""
import time

from . import usage
from .caches import IDLE_SECONDS, BareServer, BareTlsServer, Ccrtrd, StayRtr, TlsCcrtrd
from .measure import Bench, first_answer, send_time, serving
from .report import Row, Rows, median, medians


def start(bench: Bench) -> Rows:
    """from exec to the first answer"""
    def one_round() -> tuple[float, float, float]:
        with Ccrtrd(bench.workload, routes=bench.routes) as server:
            time.sleep(IDLE_SECONDS)
            first = first_answer(server)
            server.settle()
            server.stop()
            read = bench.read_now()
            time.sleep(IDLE_SECONDS)
            return first, first_answer(server), read

    first, again, read = medians(one_round() for _ in range(bench.rounds + 2))
    yield Row("start to first answer", first, target=4, base=read, base_name="read", stayrtr=bench.stayrtr_start)
    yield Row("restart, with a stored state", again, target=2, base=read, base_name="read")
    yield Row("start from JSON", bench.start(bench.workload, "json"), target=0.1 if bench.stayrtr else None,
              base=bench.stayrtr_start, base_name="StayRTR", stayrtr=bench.stayrtr_start)


def update(bench: Bench) -> Rows:
    """from a new file to End of Data, without and with local rules"""
    plain, ruled = (Ccrtrd(bench.workload, slurm=slurm, routes=bench.routes) for slurm in (False, True))
    with serving(plain) as one, serving(ruled) as other:
        def one_round() -> list[float]:
            plain.idle()
            faults = usage.page_faults(plain.pid)
            first = plain.update(one)
            faults = usage.page_faults(plain.pid) - faults
            ruled.idle()
            second = ruled.update(other)
            ruled.settle()
            return [first, faults, second, bench.read_now()]

        ruled.settle()
        without, faults, with_rules, read = medians(one_round() for _ in range(3 * bench.rounds))
    yield Row("file renamed to End of Data", without, target=1.5, base=read, base_name="read",
              stayrtr=bench.stayrtr_life.update if bench.stayrtr_life else None)
    yield Row("page faults in that update", faults, "", target=500)
    yield Row("the same with 1,000 SLURM rules and 100 protected routes", with_rules, target=2, base=read,
              base_name="read")


def send(bench: Bench) -> Rows:
    """the full table to 1, 20 and 200 routers"""
    stayrtr: dict[int, float] = {}
    if bench.stayrtr:
        with StayRtr(bench.workload, bench.stayrtr) as peer:
            peer.start()
            stayrtr = {1: median(send_time(peer, 1) for _ in range(bench.slow_rounds)), 20: send_time(peer, 20)}

    server = Ccrtrd(bench.workload, routes=bench.routes)
    with serving(server), BareServer(bench.workload, "sendfile") as one, BareServer(bench.workload, "write") as other:
        one.start()
        other.start()
        for count in (1, 20, 200):
            ours, *limits = medians([send_time(each, count) for each in (server, one, other)]
                                    for _ in range(bench.rounds))
            yield Row(f"send limit: {count} at once", min(limits))
            yield Row(f"full table to {count} at once", ours, target=1.15 if count == 200 else None, base=min(limits),
                      base_name="send", stayrtr=stayrtr.get(count))


def tls(bench: Bench) -> Rows:
    """the full table to 200 routers over TLS"""
    server = TlsCcrtrd(bench.workload, routes=bench.routes)
    with serving(server), BareTlsServer(bench.workload) as bare:
        bare.start()
        ours, limit = medians([send_time(each, 200) for each in (server, bare)] for _ in range(bench.rounds))
    yield Row("SSL_write limit: 200 at once", limit)
    yield Row("full table to 200 at once, over TLS", ours, target=1.2, base=limit, base_name="SSL_write")
