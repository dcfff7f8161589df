"""The files that the caches read. They form a cycle, in which each step is one update."""
from __future__ import annotations

import itertools
import json
import re
import shutil
import time
from pathlib import Path
from typing import Any, NamedTuple

from .tool import BIN, TOOL, require, run

DATES = {"ccr": (rb"\d{14}Z", "%Y%m%d%H%M%SZ"), "json": (rb"\d{4}-\d\d-\d\dT[\d:]{8}Z", "%Y-%m-%dT%H:%M:%SZ")}


class Expectation:
    """What routers must get at each step of the cycle."""

    def __init__(self, tables: list[Path]):
        self._tables = tables
        self._sizes = [[[int(size) for size in line.split()] for line in run(TOOL, "sizes", *pair).splitlines()]
                       for pair in zip(tables, tables[1:] + tables[:1])]

    def table(self, step: int) -> Path:
        return self._tables[step % len(self._tables)]

    def table_size(self, step: int, version: int) -> int:
        return self._sizes[step % len(self._tables)][version][0]

    def delta_size(self, to_step: int, version: int) -> int:
        return self._sizes[(to_step - 1) % len(self._tables)][version][1]


class RouteFiles(NamedTuple):
    mrt: Path
    bmp: Path
    routes: int


class Workload:
    def __init__(self, folder: Path, scale: int, files: int, json_files: int):
        folder.mkdir()
        run(TOOL, "generate", folder, scale, files, json_files)
        self.folder = folder
        self.vrps = scale * 1_000_000
        self._files = files
        self.expected = Expectation([self.file(step) for step in range(files)])

    def file(self, step: int, form: str = "ccr") -> Path:
        return self.folder / f"{step % self._files}.{form}"

    def stage(self, step: int, form: str) -> Path:
        """A new name for that file, dated now, for the caller to rename. No digest covers the date."""
        pattern, layout = DATES[form]
        with self.file(step, form).open("r+b") as file:
            date = re.search(pattern, file.read(128))
            assert date
            file.seek(date.start())
            file.write(time.strftime(layout, time.gmtime()).encode())
        staged = self.folder / "staged"
        staged.hardlink_to(self.file(step, form))
        return staged

    def sample(self, count: int) -> list[dict[str, Any]]:
        """VRPs from all over the first table."""
        with self.file(0, "json").open() as file:
            lines = (line for line in file if '"maxLength"' in line)
            return [json.loads(line.rstrip(",\n")) for line in itertools.islice(lines, 0, None, self.vrps // count)]

    def make_routes(self, count: int) -> RouteFiles:
        files = RouteFiles(self.folder / "routes.mrt", self.folder / "routes.bmp", count)
        run(TOOL, "routes", self.file(0), count, files.mrt, files.bmp)
        return files

    def protected_routes(self) -> Path:
        """100 that are valid in the first table."""
        file = self.folder / "protected.txt"
        file.write_text("".join(f"{vrp['prefix']} {vrp['asn']}\n" for vrp in self.sample(101)[1:101]))
        return file

    def with_slurm(self) -> tuple[Path, Expectation]:
        """1,000 rules that all take effect: 450 prefix filters, 50 AS filters and 500 assertions."""
        vrps = self.sample(500)
        filters = [{"asn": vrp["asn"]} if i % 10 == 0 else {"prefix": vrp["prefix"]} for i, vrp in enumerate(vrps)]
        assertions = [{"prefix": vrp["prefix"], "asn": 4_200_000_000} for vrp in vrps]
        rules = self.folder / "rules.slurm"
        rules.write_text(json.dumps({
            "slurmVersion": 1,
            "validationOutputFilters": {"prefixFilters": filters, "bgpsecFilters": []},
            "locallyAddedAssertions": {"prefixAssertions": assertions, "bgpsecAssertions": []}}))
        tables = [self.file(step, "slurm.ccr") for step in range(self._files)]
        for step, table in enumerate(tables):
            run(BIN / "ccrtrctl", "convert", self.file(step), "--to", "ccr", "--slurm", rules, "-o", table)
        expected = Expectation(tables)
        require(expected.table_size(0, 2) != self.expected.table_size(0, 2), "the SLURM rules have no effect")
        return rules, expected


class AnchorLoss(Workload):
    """Its updates lose one of five trust anchors, and bring it back."""

    def __init__(self, whole: Workload):
        self.folder = whole.folder.with_name("loss")
        self.folder.mkdir()
        self._files = 2
        shutil.copy(whole.file(0), self.file(0))
        run(TOOL, "lose", self.file(0), self.file(1))
        self.expected = Expectation([self.file(0), self.file(1)])


class RealTable(Workload):
    """Two runs of a real validator, in turns. Their records have expired, so they are served from CCR files."""

    def __init__(self, folder: Path, runs: list[Path]):
        self.folder = folder
        self.folder.mkdir()
        self._files = len(runs)
        for step, one in enumerate(runs):
            run(BIN / "ccrtrctl", "convert", one, "--to", "ccr", "-o", self.file(step))
            run(BIN / "ccrtrctl", "convert", self.file(step), "--to", "json", "-o", self.file(step, "json"))
        self.expected = Expectation([self.file(step) for step in range(self._files)])
