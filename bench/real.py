"""The section on the real RPKI."""
import os
from functools import partial
from pathlib import Path

from .caches import Ccrtrd, StayRtr
from .measure import Bench, life, start_time
from .report import Row, Rows
from .workload import RealTable

SAMPLES = Path(os.environ.get("CCRTRD_SAMPLES", Path(__file__).resolve().parents[2] / "shared"))


def real(bench: Bench) -> Rows:
    """two real runs of rpki-client, from real/run-*.json.bz2 in the folder CCRTRD_SAMPLES"""
    runs = sorted(SAMPLES.glob("real/run-*.json.bz2"))
    if len(runs) < 2:
        print("real is skipped: the project does not carry those files (CCRTRD_SAMPLES)", flush=True)
        return
    table = RealTable(bench.workload.folder.with_name("real"), runs)
    started, ours = start_time(partial(Ccrtrd, table), bench.rounds), life(Ccrtrd(table), bench.rounds, sampled=True)
    update = life(Ccrtrd(table), bench.rounds).update
    peer_started = start_time(partial(StayRtr, table, bench.stayrtr), 1) if bench.stayrtr else None
    peer = life(StayRtr(table, bench.stayrtr), bench.slow_rounds) if bench.stayrtr else None
    read = bench.read_now(21, table)
    yield Row(f"real table: read limit, a CCR of {table.file(0).stat().st_size / 1e6:.1f} MB", read)
    yield Row("real table: start to first answer", started, base=read, base_name="read", stayrtr=peer_started)
    yield Row("real table: file renamed to End of Data", update, base=read, base_name="read",
              stayrtr=peer.update if peer else None)
    yield Row("real table: resident", ours.resident, "B", stayrtr=peer.resident if peer else None)
    yield Row("real table: peak", ours.peak, "B", stayrtr=peer.peak if peer else None)
