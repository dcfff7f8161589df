"""The rules that span a whole response: order, and a minimal change to what the router holds."""
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from .pdu import Pdu, decode_payload, require
from .table import Aspa, Record, RouterKey, Table, Vrp


@dataclass(frozen=True)
class Update:
    session: int
    serial: int
    timers: tuple[int, ...]  # refresh, retry and expire; none in version 0
    full: bool
    announced: Table
    withdrawn: Table

    @property
    def empty(self) -> bool:
        return not self.announced and not self.withdrawn


def in_order(first: Record, second: Record, announce: bool) -> bool:
    """Section 11.2, within one block. It is strict, so a record that comes twice is out of order."""
    if isinstance(first, Vrp) and isinstance(second, Vrp):
        return first > second if announce else first < second
    if isinstance(first, RouterKey) and isinstance(second, RouterKey):
        return first < second
    return isinstance(first, Aspa) and isinstance(second, Aspa) and first.customer < second.customer


def read_payloads(pdus: Sequence[Pdu]) -> tuple[Table, Table]:
    """Returns what is announced and what is withdrawn."""
    changes = [(pdu.type, *decode_payload(pdu)) for pdu in pdus]
    for pair in pairwise(changes):
        (kind, announce, record), (next_kind, next_announce, next_record) = pair
        block, next_block = (kind, not announce), (next_kind, not next_announce)
        require(block < next_block or block == next_block and in_order(record, next_record, announce),
                "repeated or out of order", pair)
    return (Table.of(*(record for _, announce, record in changes if announce)),
            Table.of(*(record for _, announce, record in changes if not announce)))


def apply(held: Table, announced: Table, withdrawn: Table) -> Table:
    """Both halves are judged against the old table, so changes that cancel are refused too."""
    duplicate = announced - (announced - held)
    require(not duplicate, "announced what the router holds", duplicate.records())
    replaced = {a.customer for a in announced.aspas}
    gone = {a.customer for a in withdrawn.aspas}
    unknown = [*(withdrawn.vrps - held.vrps), *(withdrawn.keys - held.keys), *(gone - {a.customer for a in held.aspas})]
    require(not unknown, "withdrew what the router lacks", unknown)
    require(not replaced & gone, "announced and withdrew one customer", replaced & gone)
    kept = held - withdrawn
    aspas = frozenset(a for a in held.aspas if a.customer not in replaced and a.customer not in gone)
    return Table(kept.vrps | announced.vrps, kept.keys | announced.keys, aspas | announced.aspas)
