"""The section on the operator's routes."""
import contextlib
import http.client
import ipaddress
import json
import socket
import time
from typing import NamedTuple

from . import usage
from .caches import Ccrtrd, free_port
from .measure import Bench, serving
from .report import Row, Rows, median, medians
from .tool import BIN, Routers, require, run
from .workload import AnchorLoss


def bgpdump_time(bench: Bench) -> float:
    started = time.monotonic()
    # Else malloc gives memory back after each record, which makes bgpdump seven times as slow and would flatter us.
    lines = int(run("env", "MALLOC_TRIM_THRESHOLD_=1000000000", "MALLOC_MMAP_THRESHOLD_=33000000",
                    "sh", "-c", 'bgpdump -q -m "$0" | wc -l', bench.routes.mrt))
    seconds = time.monotonic() - started
    require(lines == bench.routes.routes, f"bgpdump gives {lines} routes, want {bench.routes.routes}: is it installed?")
    return seconds


def load_time(bench: Bench) -> float:
    """From exec, so it includes the first table."""
    with Ccrtrd(bench.workload, routes=bench.routes) as server:
        started = server.start()
        server.wait_for_line(f": read {bench.routes.routes} routes from ")
        return time.monotonic() - started


def resident_with_routes(bench: Bench, server: Ccrtrd) -> int:
    """Once all are there and judged."""
    with contextlib.closing(http.client.HTTPConnection("127.0.0.1", server.http_port)) as api:
        server.settle()
        api.request("GET", "/api/v1/routes?limit=0")
        found, wanted = json.load(api.getresponse())["counts"], bench.routes.routes
    require(found["routes"] == wanted and abs(found["valid"] / wanted - 0.7) < 0.01
            and abs(found["invalid"] / wanted - 1 / 2000) < 1 / 10_000, f"the routes' verdicts are wrong: {found}")
    server.settle()
    return usage.resident(server.pid)


def bytes_a_route(bench: Bench) -> tuple[float, float]:
    """From a file and from BMP: what the cache holds beyond one without routes."""
    bare = Ccrtrd(bench.workload)
    with serving(bare):
        bare.settle()
        without = usage.resident(bare.pid)

    from_file = Ccrtrd(bench.workload, routes=bench.routes)
    with serving(from_file):
        with_file = resident_with_routes(bench, from_file)

    port = free_port()
    station = Ccrtrd(bench.workload, options=["--bmp", f"127.0.0.1:{port}"])
    with serving(station), bench.routes.bmp.open("rb") as stream:
        station.wait_for_line(": listening for BMP ")
        with socket.create_connection(("127.0.0.1", port)) as router:
            router.sendfile(stream)
            station.wait_for_line(f" has sent {bench.routes.routes} routes")
            with_bmp = resident_with_routes(bench, station)
    return (with_file - without) / bench.routes.routes, (with_bmp - without) / bench.routes.routes


class Judged(NamedTuple):
    seconds: float  # from the router's first payload byte until the log has the impact
    words: str


def judged_update(server: Ccrtrd, witness: Routers) -> Judged:
    server.settle()
    before = sum("impact of serial" in line for line in server.log())
    witness.begin("follow", server.expected.delta_size(server.step + 1, witness.version))
    server.publish()
    # Polling starts only now, so that it takes nothing from the update itself.
    witness.wait_for_payload()
    line = server.wait_for_line("impact of serial", before + 1, interval=0.0005)
    logged = time.monotonic()
    exchange = witness.finish()
    require(f"impact of serial {exchange.serial}: " in line, f"the impact is missing: {line}")
    return Judged(logged - exchange.first_payload, line)


def require_as_predicted(bench: Bench, words: str) -> None:
    """Of the first update."""
    difference = run(BIN / "ccrtrctl", "diff", bench.workload.file(0), bench.workload.file(1),
                     "--routes", bench.routes.mrt, "--json", status=1)
    count = len(json.loads(difference)["impact"]["invalidated"])
    require(count > 0 and f": {count} route" in words, f"ccrtrctl diff has {count} routes turn invalid, but: {words}")


def what_if_time(bench: Bench, server: Ccrtrd) -> float:
    """Of a ROA for a whole /12, from exec to exit."""
    prefix = ipaddress.ip_network(bench.workload.sample(3)[1]["prefix"]).supernet(new_prefix=12)
    started = time.monotonic()
    answer = run(BIN / "ccrtrctl", "--control", f"http://127.0.0.1:{server.http_port}", "what-if", "--json",
                 "--add", f"{prefix} AS4200000000")
    seconds = time.monotonic() - started
    require(json.loads(answer)["impact"]["counts"]["invalidated"] > 0, f"a ROA for {prefix} harms no route")
    return seconds


def updates(bench: Bench) -> Rows:
    ours, bare = Ccrtrd(bench.workload, routes=bench.routes), Ccrtrd(bench.workload)
    with serving(ours) as one, serving(bare) as other:
        def one_round() -> list[float]:
            times = []
            for server, witness in ((ours, one), (bare, other)):
                ours.settle()
                bare.idle()
                times.append(server.update(witness))
            return times

        require_as_predicted(bench, judged_update(ours, one).words)
        with_routes, without = medians(one_round() for _ in range(bench.rounds + 2))
        read, impact = medians((bench.read_now(), judged_update(ours, one).seconds)
                               for _ in range(2 * bench.rounds + 1))
        tried = median(what_if_time(bench, ours) for _ in range(2 * bench.rounds + 1))
    yield Row("routes: what-if for one ROA", tried, target=2, base=read, base_name="read")
    yield Row("routes: file renamed to End of Data", with_routes, target=1, base=without, base_name="no routes")
    yield Row("routes: an update's impact", impact, target=1, base=read, base_name="read")


def anchor_loss(bench: Bench) -> Rows:
    server = Ccrtrd(AnchorLoss(bench.workload), routes=bench.routes, options=["--hold-time", 0])
    times = []
    with serving(server) as witness:
        for _ in range(bench.rounds):
            loss = judged_update(server, witness)
            require("no route is affected" not in loss.words, f"the loss has no impact: {loss.words}")
            times.append(loss.seconds)
            judged_update(server, witness)
    yield Row("routes: the impact of losing a trust anchor", median(times), target=50, base=bench.read_now(21),
              base_name="read")


def routes(bench: Bench) -> Rows:
    """7 million routes: loading them, their memory, and the impact of an update"""
    rounds = range(bench.slow_rounds)
    ours, theirs = median(load_time(bench) for _ in rounds), bgpdump_time(bench)
    yield Row(f"routes: {bench.routes.routes:,} loaded from MRT", ours, target=0.1, base=theirs, base_name="bgpdump")
    from_file, from_bmp = medians(bytes_a_route(bench) for _ in rounds)
    yield Row("routes: memory for each, from a file", from_file, "B", target=40)
    yield Row("routes: memory for each, from BMP", from_bmp, "B", target=80)
    yield from updates(bench)
    yield from anchor_loss(bench)
