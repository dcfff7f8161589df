"""A public RPKI in small: five registries, each with a repository of its own, and validators that read it."""
from collections.abc import Mapping
from pathlib import Path

from . import ccr
from .clock import Clock
from .folder import Folder
from .table import Table

REGISTRIES = [f"rpki.{name}.example" for name in ("north", "south", "east", "west", "centre")]
ANCHORS = {host: bytes([0xa0 + n]) * 20 for n, host in enumerate(REGISTRIES)}
OWN_CA = "rpki.operator.example"


class Validator(Folder):
    def __init__(self, path: Path, clock: Clock):
        super().__init__(path)
        self._clock = clock
        self._fetched = dict.fromkeys([*REGISTRIES, OWN_CA], 0.0)
        self.written = 0

    def run(self, table: Table, reaches: list[str] | None = None, manifests: Mapping[str, int] | None = None) -> None:
        """Writes a file. It has new manifests only from the repositories that it `reaches`, by default all."""
        self.written = max(int(self._clock.now()), self.written + 1)
        self._fetched.update(dict.fromkeys(self._fetched if reaches is None else reaches, self.written))
        counts = {**dict.fromkeys(REGISTRIES, 20), OWN_CA: 1, **(manifests or {})}
        listed = [ccr.Manifest(ANCHORS[host] if n == 0 and host in ANCHORS else f"{n:4}{host}".encode()[:20], host,
                               self._fetched.get(host, self.written))
                  for host, count in counts.items() for n in range(count)]
        self.put(ccr.encode(table, self.written, anchors=[ANCHORS[host] for host in REGISTRIES if counts[host]],
                            aspects={ccr.MANIFESTS: ccr.state_of_manifests(listed)}))
