"""A wall clock that a test can step, for one process."""
from pathlib import Path

import pytest

from .folder import replace
from .paths import SANITIZED


class Clock:
    def __init__(self, scratch: Path):
        library = next(Path("/usr/lib").glob("*/faketime/libfaketimeMT.so.1"), None)
        if not library or SANITIZED:
            pytest.skip("needs libfaketime, which cannot be preloaded beside a sanitizer")
        self._file = scratch / "clock"
        self.wrapper = ["env", f"LD_PRELOAD={library}", f"FAKETIME_TIMESTAMP_FILE={self._file}", "FAKETIME_NO_CACHE=1",
                        "FAKETIME_DONT_FAKE_MONOTONIC=1", "FAKETIME_FORCE_MONOTONIC_FIX=0", "NO_FAKE_STAT=1"]
        self.shift(0)

    def shift(self, seconds: int) -> None:
        """Sets how far the clock is from the real one."""
        replace(self._file, f"{seconds:+}\n".encode())
