"""Files that real producers wrote."""
from pathlib import Path

import pytest

from .paths import DATA, FOREIGN
from .table import Table, vrp

# rpki-client leaves the VRPs of an AS0 trust anchor out of its JSON, but not out of its CCR.
ONLY_IN_CCR = {"as0-tal": Table.of(vrp("100.64.0.0/10-32", 0), vrp("198.18.0.0/15-32", 0), vrp("2001:2::/48-128", 0))}


def sample(name: str) -> bytes:
    return (DATA / f"{name}.ccr").read_bytes()


def sample_table(name: str) -> Table:
    return Table.from_json(DATA / f"{name}.json") | ONLY_IN_CCR.get(name, Table())


def foreign(name: str) -> Path:
    if not (FOREIGN / name).exists():
        pytest.skip("needs samples that the project does not carry (CCRTRD_SAMPLES)")
    return FOREIGN / name
