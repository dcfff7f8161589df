"""A cache with a long journal, and questions about its past whose answers are known."""
from __future__ import annotations

import json
import sqlite3
import time
from collections.abc import Callable
from contextlib import closing
from typing import Any, NamedTuple

from .caches import Ccrtrd
from .tool import BIN, TOOL, require, run
from .workload import Workload

YEAR = 50_000  # updates
RECORDS_PER_UPDATE = 100


def time_text(seconds: int) -> str:
    return time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(seconds))


class Date(NamedTuple):
    """Of an update that took the prefix from that AS, and led to the table with that digest."""
    time: int
    prefix: str
    asn: int
    digest: str


class Historian(Ccrtrd):
    """Its journal has so many updates, and ends in the first table of the workload. With none, the journal is off."""

    def __init__(self, workload: Workload, updates: int):
        super().__init__(workload)
        self._control = self.folder / "control"
        self._options = ["--control", self._control, *([] if updates else ["--keep-history", 0])]
        self._updates = updates
        self.dates: list[Date] = []

    def write_journal(self) -> float:
        """Returns its bytes for each changed record."""
        file = self.folder / "state" / "journal.sqlite"
        file.parent.mkdir(mode=0o700)
        lines = run(TOOL, "journal", file, self.workload.file(0), self._updates).splitlines()
        self.dates = [Date(int(at), prefix, int(asn), digest) for at, prefix, asn, digest in map(str.split, lines)]
        return file.stat().st_size / (self._updates * RECORDS_PER_UPDATE)

    def add_repositories(self) -> int:
        """Returns the bytes of the most that a year can hold: ten losses with each change, and all the samples."""
        file = self.folder / "state" / "journal.sqlite"
        before = file.stat().st_size
        hosts = [f"rpki-repo-{number}.registry.example" for number in range(24)]
        with closing(sqlite3.connect(file)) as journal, journal:
            first, last = journal.execute("SELECT min(time), max(time) FROM changes").fetchone()
            journal.executemany("INSERT INTO repositories VALUES (?, ?, 3000, ?)",
                                ((at, host, at - 60) for at in range(first, last, 1800) for host in sorted(hosts)))
            journal.executemany("INSERT INTO manifest_losses VALUES (?, ?, ?, 2, 3000)",
                                ((change, *one) for change in range(2, self._updates) for one in enumerate(hosts[:10])))
        return file.stat().st_size - before

    def _timed(self, *arguments: object, status: int = 0) -> tuple[float, str]:
        started = time.monotonic()
        output = run(BIN / "ccrtrctl", "--control", self._control, *arguments, status=status)
        return time.monotonic() - started, output

    def _ask(self, *arguments: object, wanted: Callable[[Any], object]) -> float:
        seconds, output = self._timed(*arguments, "--json")
        require(bool(wanted(json.loads(output))), f"ccrtrctl {' '.join(map(str, arguments))} is wrong: {output}")
        return seconds

    def why(self, date: Date) -> float:
        story = {"validity": "invalid", "before": "valid", "since": time_text(date.time)}
        return self._ask("why", date.prefix, date.asn, wanted=lambda answer: story.items() <= answer.items())

    def validate(self, date: Date) -> float:
        """In the route's last valid second."""
        return self._ask("validate", date.prefix, date.asn, "--at", time_text(date.time - 1),
                         wanted=lambda answer: answer["validity"] == "valid")

    def changes(self, date: Date) -> float:
        def begins_with_the_withdrawal(answer: Any) -> bool:
            return any(first["time"] == time_text(date.time) and (vrp["prefix"], vrp["asn"]) == (date.prefix, date.asn)
                       for first in answer["changes"][:1] for vrp in first["withdrawn"]["vrps"])
        return self._ask("changes", "--prefix", date.prefix, "--since", time_text(date.time),
                         wanted=begins_with_the_withdrawal)

    def export(self, date: Date) -> float:
        file = self.folder / "export.ccr"
        seconds, _ = self._timed("export", "--at", time_text(date.time), "--to", "ccr", "-o", file)
        require(run(TOOL, "digest", file).strip() == date.digest, f"the table of {time_text(date.time)} is wrong")
        file.unlink()
        return seconds


LOOK_UPS: dict[str, Callable[[Historian, Date], float]] = {
    "why": Historian.why, "validate --at": Historian.validate, "changes --prefix": Historian.changes}
