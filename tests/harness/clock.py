"""A clock that a test can move, for the processes that it starts."""
import time
from pathlib import Path

import pytest

from .folder import replace
from .paths import SANITIZED


class Clock:
    """Only the wall clock is stepped, unless `passes_time`: then the steady clock moves with it."""

    def __init__(self, scratch: Path, passes_time: bool = False):
        library = next(Path("/usr/lib").glob("*/faketime/libfaketimeMT.so.1"), None)
        if not library or SANITIZED:
            pytest.skip("needs libfaketime, which cannot be preloaded beside a sanitizer")
        self._file = scratch / "clock"
        self.wrapper = ["env", f"LD_PRELOAD={library}", f"FAKETIME_TIMESTAMP_FILE={self._file}", "FAKETIME_NO_CACHE=1",
                        f"FAKETIME_DONT_FAKE_MONOTONIC={int(not passes_time)}", "FAKETIME_FORCE_MONOTONIC_FIX=0",
                        "NO_FAKE_STAT=1"]
        self.shift(0)

    def shift(self, seconds: int) -> None:
        """Sets how far the clock is from the real one."""
        self._offset = seconds
        replace(self._file, f"{seconds:+}\n".encode())

    def advance(self, seconds: int) -> None:
        self.shift(self._offset + seconds)

    def now(self) -> float:
        return time.time() + self._offset
