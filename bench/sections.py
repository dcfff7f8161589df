"""The sections of the benchmark, with their targets."""
import contextlib
import gzip
import http.client
import json
import resource
import time
from collections.abc import Callable
from statistics import mean, quantiles
from urllib.parse import urlencode

from . import usage
from .caches import Ccrtrd
from .history import LOOK_UPS, YEAR, Historian
from .measure import Bench, first_answer, serving, update_time
from .real import real
from .report import Row, Rows, median, medians
from .rogues import harassing
from .routes import routes
from .serving import send, start, tls, update
from .tool import BIN, TOOL, Routers, require, run
from .workload import Workload

MB = 1_000_000


def crowd(bench: Bench) -> Rows:
    """10,000 attached routers"""
    count = 10_000
    server = Ccrtrd(bench.workload)
    with server:
        server.start()
        with server.routers(1, witness=True) as witness:
            server.load(witness)
            alone = update_time(server, witness, bench.rounds)
            held = server.load(witness)
        server.settle()
        before = usage.resident(server.pid)
        with server.routers(count) as routers:
            routers.begin("attach", held.session, held.serial)
            routers.finish()
            server.settle()
            each = (usage.resident(server.pid) - before) / count
            together = update_time(server, routers, bench.rounds)
    yield Row("update to 10,000 routers, more than to one", together - alone, target=0.5)
    yield Row("memory for each idle router", each, "B", target=4000)


def busy(bench: Bench) -> Rows:
    """a delta, while 200 other routers take the full table"""
    server = Ccrtrd(bench.workload)

    def query_and_update(others: int) -> tuple[float, float]:
        server.publish()
        server.wait_for_line(r": loaded ", server.step + 1)
        with server.routers(others) if others else contextlib.nullcontext() as routers:
            server.settle()
            if routers:
                routers.begin("load", server.table_size(2))
                routers.wait_for_payload()
            witness.begin("follow", server.expected.delta_size(server.step, 2))
            seconds = witness.finish().seconds, server.update(witness)
            done = time.monotonic()
            require(not routers or routers.finish().end > done, "the delta came only after all the full tables")
        return seconds

    with serving(server) as witness:
        rounds = [(*query_and_update(0), *query_and_update(200)) for _ in range(bench.rounds)]
    query_alone, update_alone, query_busy, update_busy = medians(rounds)
    yield Row("Serial Query beside 200 full loads, more than alone", query_busy - query_alone, target=0.05)
    yield Row("whole update beside 200 full loads, more than alone", update_busy - update_alone, target=0.05)


def memory(bench: Bench) -> Rows:
    """resident and peak memory, and idle CPU"""
    ours, peer = bench.memory(bench.workload), bench.stayrtr_life
    yield Row("resident, one RTR version", ours.resident, "B", 60 * MB, stayrtr=peer.resident if peer else None)
    yield Row("peak, one RTR version", ours.peak, "B", 70 * MB, stayrtr=peer.peak if peer else None)

    server = Ccrtrd(bench.workload)
    with serving(server) as witness, server.routers(1, 0, True) as oldest, server.routers(1, 1, True) as older:
        update_time(server, witness, 2)
        for routers in (oldest, older, witness):
            server.load(routers)
        server.settle()
        yield Row("resident, all three versions", usage.resident(server.pid), "B", 128 * MB)
        seconds = 3 * bench.rounds
        before = usage.cpu_seconds(server.pid)
        time.sleep(seconds)
        yield Row("idle CPU", 100 * (usage.cpu_seconds(server.pid) - before) / seconds, "%", target=0.1)


def validate(bench: Bench) -> Rows:
    """origin validation over HTTP"""
    server = Ccrtrd(bench.workload)
    times = []
    with serving(server), contextlib.closing(http.client.HTTPConnection("127.0.0.1", server.http_port)) as api:
        server.settle()
        for index, vrp in enumerate(bench.workload.sample(1000)):
            asn, verdict = (vrp["asn"], "valid") if index % 2 else (4_200_000_000, "invalid")
            asked = time.monotonic()
            api.request("GET", "/api/v1/validate?" + urlencode({"prefix": vrp["prefix"], "asn": asn}))
            answer = api.getresponse().read()
            times.append(time.monotonic() - asked)
            require(verdict in json.loads(answer).values(), f"{vrp['prefix']} AS{asn} is not {verdict}: {answer!r}")
    yield Row("validate, median", median(times), target=0.005)
    yield Row("validate, 99th percentile", quantiles(times, n=100)[-1], target=0.005)


def tool_times(bench: Bench, workload: Workload) -> dict[str, float]:
    def timed(*arguments: object, status: int, says: object) -> float:
        started = time.monotonic()
        output = run(BIN / "ccrtrctl", *arguments, status=status)
        seconds = time.monotonic() - started
        require(str(says) in output.replace(",", ""), f"ccrtrctl {arguments[0]} does not say {says}")
        return seconds

    rounds = range(bench.rounds_for(workload))
    old, new = workload.file(0), workload.file(1)
    return {"inspect": median(timed("inspect", old, status=0, says=workload.vrps) for _ in rounds),
            "diff": median(timed("diff", old, new, status=1, says=250) for _ in rounds)}


def tools(bench: Bench) -> Rows:
    """ccrtrctl inspect and diff"""
    for command, seconds in tool_times(bench, bench.workload).items():
        yield Row(f"ccrtrctl {command}", seconds, target=15, base=bench.read, base_name="read")


def journal_costs(bench: Bench, year: Historian, off: Historian) -> Rows:
    """Leaves both running. They take turns, so that a change in the machine's load hits both alike."""
    def restart(server: Historian) -> float:
        server.stop()
        seconds = first_answer(server)
        server.settle()
        return seconds

    def compared(name: str, rounds: list[tuple[float, float]]) -> Row:
        ours, base = medians(rounds)
        return Row(f"a year's journal: {name}", ours, target=1, base=base, base_name="journal off")

    # The first start stores a state, with which the later ones resume the journal.
    yield compared("restart", [(restart(year), restart(off)) for _ in range(4 * bench.rounds + 2)][1:])
    with year.routers(1, witness=True) as one, off.routers(1, witness=True) as other:
        def update_once(server: Historian, witness: Routers) -> float:
            server.idle()
            return server.update(witness)

        year.load(one)
        off.load(other)
        yield compared("update", [(update_once(year, one), update_once(off, other))
                                  for _ in range(bench.rounds)])
        year.verify(one)
        off.verify(other)


def journal(bench: Bench) -> Rows:
    """a year of history: what it costs, and questions about it"""
    workload = bench.workload
    year, tenth, off = (Historian(workload, updates) for updates in (YEAR, YEAR // 10, 0))
    with year, tenth, off:
        yield Row("a year's journal: disk for each changed record", year.write_journal(), "B", target=100)
        yield Row("a year's journal: disk for the repositories", year.add_repositories(), "B", target=50 * MB)
        tenth.write_journal()
        tables = [run(TOOL, "digest", workload.file(0)).strip(), *(date.digest for date in year.dates)]
        require(len(set(tables)) == len(tables), "two of the year's dates have the same table")

        yield from journal_costs(bench, year, off)
        more_resident = usage.resident(year.pid) - usage.resident(off.pid)

        first_answer(tenth)
        tenth.settle()
        for name, look_up in LOOK_UPS.items():
            dates = []
            for long, short in zip(year.dates, tenth.dates):
                rounds = [(look_up(year, long), look_up(tenth, short)) for _ in range(4 * bench.rounds + 1)]
                dates.append(medians(rounds))
            worst, worst_of_tenth = (max(times) for times in zip(*dates))
            yield Row(f"a year's journal: {name}", worst, target=2, base=bench.read, base_name="read")
            yield Row(f"ten times the history: {name}", worst, target=1.5, base=worst_of_tenth, base_name="a tenth")

        worst = max(median(year.export(date) for _ in range(bench.slow_rounds)) for date in year.dates)
        yield Row("a year's journal: export --at", worst, target=100, base=bench.read, base_name="read")
        # What the questions took must have been given back.
        year.settle()
        more_resident = max(more_resident, usage.resident(year.pid) - usage.resident(off.pid))
        yield Row("a year's journal: resident, more than with it off", more_resident, "B", target=10 * MB)


def scale(bench: Bench) -> Rows:
    """ten times the table"""
    def costs(workload: Workload) -> dict[str, float]:
        return {"start": bench.start(workload, "ccr"), "start from JSON": bench.start(workload, "json"),
                "update": bench.update(workload), "resident": bench.memory(workload).resident,
                "peak": bench.memory(workload).peak, **tool_times(bench, workload)}

    plain = costs(bench.workload)
    for name, cost in costs(bench.tenfold).items():
        yield Row(f"ten times the table: {name}", cost, "B" if name in ("resident", "peak") else "s", target=12,
                  base=plain[name], base_name="full size")


def soak(bench: Bench) -> Rows:
    """updates back to back, beside routers that stall, crawl, flood and send junk"""
    delays, sizes = [], []
    with Ccrtrd(bench.workload) as server:
        server.start()
        with server.routers(10, witness=True) as healthy:
            server.load(healthy)
            with harassing(server.port):
                for _ in range(bench.soak_updates):
                    delays.append(server.update(healthy))
                    sizes.append(float(usage.resident(server.pid)))
            server.verify(healthy)
    # In the first tenth, the stalled routers are still gathering.
    tenth = max(1, bench.soak_updates // 10)
    title = f"soak of {bench.soak_updates:,} updates"
    # Memory moves by whole tables, so its median jumps by one where its mean does not.
    yield Row(f"{title}: memory at the end", mean(sizes[-tenth:]), "B", 1.1, mean(sizes[tenth:2 * tenth]), "early")
    yield Row(f"{title}: healthy routers' delay at the end", median(delays[-tenth:]), "s", 1.2,
              median(delays[tenth:2 * tenth]), "early")


def bomb(bench: Bench) -> Rows:
    """a gzip file that inflates to 2 GiB"""
    cap = 512 * MB
    server = Ccrtrd(bench.workload)
    with serving(server) as witness:
        # It starts as a fresh CCR does, so that no look at its first bytes can dismiss it.
        staged = bench.workload.stage(1, "ccr")
        content = gzip.compress(staged.read_bytes()[:4096]) + 128 * gzip.compress(bytes(16 << 20))
        staged.unlink()
        staged.write_bytes(content)
        server.settle()
        resource.prlimit(server.pid, resource.RLIMIT_DATA, (cap, cap))
        renamed = time.monotonic()
        staged.rename(server.input)
        refusal = server.wait_for_line(": refused ")
        seconds = time.monotonic() - renamed
        require("limit" in refusal, f"the refusal names no limit: {refusal}")
        server.load(witness)
        server.update(witness)
    yield Row("2 GiB gzip bomb refused, under a cap of 512 MB", seconds, target=5)


SECTIONS: dict[str, Callable[[Bench], Rows]] = {
    section.__name__: section
    for section in (start, update, memory, real, send, tls, crowd, busy, validate, tools, routes, journal, scale, soak,
                    bomb)}
