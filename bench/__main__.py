"""The command line of ./dev bench."""
import argparse
import dataclasses
import json
import os
import re
import resource
import shutil
import signal
import sys
import tempfile
import time
from pathlib import Path

from .measure import Bench
from .report import HEADING, Row, line
from .sections import SECTIONS
from .tool import BIN, Fault, run

# Where scripts/debian-root puts it. It needs only the C library, so it runs outside that root.
PACKAGED_STAYRTR = "/var/cache/ccrtrd-dev/trixie/usr/bin/stayrtr"


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="./dev bench", formatter_class=argparse.RawDescriptionHelpFormatter,
        description="Exits with 1 if a program gave a wrong answer. A missed target is only printed.",
        epilog="sections:\n" + "\n".join(f"  {name:<10}{section.__doc__}" for name, section in SECTIONS.items()))
    parser.add_argument("sections", nargs="*", metavar="SECTION", help="all, if none is named")
    parser.add_argument("--json", type=Path, metavar="FILE", help="save the results, for bench.chart")
    parser.add_argument("--rounds", type=int, default=3, metavar="N", help="for each median (default: 3)")
    parser.add_argument("--updates", type=int, default=1000, metavar="N", help="in the soak (default: 1000)")
    parser.add_argument("--routes", type=int, default=7_000_000, metavar="N", help="(default, and most: 7000000)")
    parser.add_argument("--no-stayrtr", action="store_true", help="leave out StayRTR, which takes minutes")
    arguments = parser.parse_args()
    if unknown := set(arguments.sections) - set(SECTIONS):
        parser.error(f"unknown section {min(unknown)}, want some of: {' '.join(SECTIONS)}")
    if arguments.rounds < 1 or arguments.updates < 2:
        parser.error("want at least 1 round and 2 updates")
    if not 100_000 <= arguments.routes <= 7_000_000:
        parser.error("want 100000 to 7000000 routes")
    return arguments


def describe_machine() -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    return f"{len(os.sched_getaffinity(0))} cores of {model[1] if model else os.uname().machine}"


def main() -> int:
    arguments = parse_arguments()
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that the servers are stopped, and the files removed
    most_descriptors = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (most_descriptors, most_descriptors))
    found = None if arguments.no_stayrtr else shutil.which("stayrtr") or shutil.which(PACKAGED_STAYRTR)
    peer = run(found, "-version").strip() if found else "StayRTR is skipped"
    if not found and not arguments.no_stayrtr:
        peer += ": it is absent, and scripts/debian-root installs it"
    setting = f"{describe_machine()}, load average {os.getloadavg()[0]:.1f} at the start; {peer}"
    print(setting, HEADING, sep="\n", flush=True)

    began = time.monotonic()
    failed = []
    # Beside the programs, since the usual temporary folder may be in memory, where fsync is free.
    with tempfile.TemporaryDirectory(prefix="bench-", dir=BIN.parent) as folder:
        bench = Bench(Path(folder), arguments.rounds, arguments.updates, arguments.routes,
                      Path(found) if found else None)
        rows = [Row(f"read limit: a CCR of {bench.workload.file(0).stat().st_size / 1e6:.1f} MB", bench.read)]
        print(line(rows[0]), flush=True)
        for name in arguments.sections or SECTIONS:
            try:
                for row in SECTIONS[name](bench):
                    rows.append(row)
                    print(line(row), flush=True)
            except (Fault, OSError) as fault:
                failed.append(name)
                print(f"{name} FAILED: {fault}", flush=True)
    print(f"took {time.monotonic() - began:.0f} s")
    if arguments.json:
        results = {"setting": setting, "failed": failed, "rows": [dataclasses.asdict(row) for row in rows]}
        arguments.json.write_text(json.dumps(results, indent=1) + "\n")
    return 1 if failed else 0


sys.exit(main())
