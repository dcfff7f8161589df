"""A validator's output folder."""
import gzip
import time
from pathlib import Path
from typing import Any

from . import ccr
from .table import Table


def replace(path: Path, data: bytes) -> Path:
    """Writes under a temporary name and renames, as rpki-client does."""
    temporary = path.with_name(path.name + ".XXXXXtmp")
    temporary.write_bytes(data)
    return temporary.replace(path)


class Folder:
    def __init__(self, path: Path):
        path.mkdir(parents=True, exist_ok=True)
        self.path = path
        self.file = path / "rpki.ccr"
        # producedAt counts whole seconds. Starting in the past lets each file be newer, yet not ahead of the clock.
        self._produced_at = int(time.time()) - 1800

    def encode(self, table: Table, produced_at: float | None = None, **options: Any) -> bytes:
        """By default a fresh CCR that is newer than the one before. The options are those of `ccr.encode`."""
        self._produced_at += 1
        return ccr.encode(table, produced_at or self._produced_at, **options)

    def put(self, data: bytes, name: str = "rpki.ccr") -> Path:
        return replace(self.path / name, data)

    def publish(self, table: Table, name: str = "rpki.ccr", **options: Any) -> Path:
        data = self.encode(table, **options)
        return self.put(gzip.compress(data) if name.lower().endswith(".gz") else data, name)

    def __fspath__(self) -> str:
        return str(self.path)
