"""Running bench-tool, which makes the workload, measures the limits and plays the routers."""
from __future__ import annotations

import os
import subprocess
from pathlib import Path
from typing import NamedTuple

BIN = Path(os.environ.get("CCRTRD_BIN", Path(__file__).resolve().parents[1] / "build" / "bin"))
TOOL = BIN / "bench-tool"


class Fault(Exception):
    """A program did the wrong thing, so its time means nothing."""


def require(holds: bool, otherwise: str) -> None:
    if not holds:
        raise Fault(otherwise)


def run(*command: object, status: int = 0) -> str:
    words = [str(word) for word in command]
    done = subprocess.run(words, stdin=subprocess.DEVNULL, capture_output=True, text=True)
    require(done.returncode == status, f"{' '.join(words)} ended with {done.returncode}: {done.stderr.strip()}")
    return done.stdout


class Exchange(NamedTuple):
    """Times are those of time.monotonic()."""
    start: float
    first_payload: float
    end: float
    session: int
    serial: int

    @property
    def seconds(self) -> float:
        return self.end - self.start


class Routers:
    """Each checks the size and both ends of every response. A witness checks every PDU as well."""

    def __init__(self, port: int, count: int, version: int, witness: bool = False, tls: bool = False):
        self._process = subprocess.Popen(
            [TOOL, "routers", f"127.0.0.1:{port}", str(count), str(version), "witness" if witness else "count",
             "tls" if tls else "tcp"],
            stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
        self._first_payload: float | None = None
        self.version = version
        self._answer()

    def __enter__(self) -> Routers:
        return self

    def __exit__(self, *_: object) -> None:
        self._process.kill()
        self._process.communicate()

    def connect(self) -> None:
        self.begin("connect")
        self._answer()

    def load(self, size: int) -> Exchange:
        self.begin("load", size)
        return self.finish()

    def verify(self, file: Path) -> None:
        self.begin("verify", file)
        self._answer()

    def begin(self, *command: object) -> None:
        self._first_payload = None
        print(*command, file=self._process.stdin, flush=True)

    def wait_for_payload(self) -> float:
        if self._first_payload is None:
            self._first_payload = float(self._answer())
        return self._first_payload

    def finish(self) -> Exchange:
        first_payload = self.wait_for_payload()
        start, end, session, serial = self._answer().split()
        return Exchange(float(start), first_payload, float(end), int(session), int(serial))

    def _answer(self) -> str:
        assert self._process.stdout and self._process.stderr
        line: str = self._process.stdout.readline()
        if not line:
            raise Fault(self._process.stderr.read().strip())
        return line
