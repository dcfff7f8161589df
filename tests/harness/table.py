"""Payloads and tables as plain values."""
from __future__ import annotations

import base64
import hashlib
import ipaddress
import json
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple


class Vrp(NamedTuple):
    """The fields are in the order that RTR version 2 sorts by."""
    address: bytes
    max_length: int
    length: int
    asn: int

    @property
    def prefix(self) -> str:
        return f"{ipaddress.ip_address(self.address)}/{self.length}"

    def __repr__(self) -> str:
        return f"{self.prefix}-{self.max_length} AS{self.asn}"


class RouterKey(NamedTuple):
    ski: bytes
    spki: bytes
    asn: int

    def __repr__(self) -> str:
        return f"key {self.ski.hex()} AS{self.asn}"


class Aspa(NamedTuple):
    customer: int
    providers: tuple[int, ...]

    def __repr__(self) -> str:
        return f"ASPA AS{self.customer} {list(self.providers[:12])} ({len(self.providers)} providers)"


Record = Vrp | RouterKey | Aspa


def vrp(text: str, asn: int) -> Vrp:
    """Reads '192.0.2.0/24' or '2001:db8::/32-48'."""
    prefix, _, max_length = text.partition("-")
    network = ipaddress.ip_network(prefix)
    return Vrp(network.network_address.packed, int(max_length or network.prefixlen), network.prefixlen, asn)


def aspa(customer: int, *providers: int) -> Aspa:
    return Aspa(customer, providers)


def router_key(number: int, asn: int) -> RouterKey:
    """A key shaped like a P-256 one. Its point is not on the curve, which a cache does not check."""
    point = b"\x04" + hashlib.sha512(str(number).encode()).digest()
    header = bytes.fromhex("3059301306072a8648ce3d020106082a8648ce3d030107034200")
    return RouterKey(hashlib.sha1(point).digest(), header + point, asn)


@dataclass(frozen=True, repr=False)
class Table:
    vrps: frozenset[Vrp] = frozenset()
    keys: frozenset[RouterKey] = frozenset()
    aspas: frozenset[Aspa] = frozenset()

    @staticmethod
    def of(*records: Record) -> Table:
        return Table(frozenset(r for r in records if isinstance(r, Vrp)),
                     frozenset(r for r in records if isinstance(r, RouterKey)),
                     frozenset(r for r in records if isinstance(r, Aspa)))

    @staticmethod
    def from_json(path: Path) -> Table:
        """Reads rpki-client's JSON."""
        document = json.loads(path.read_bytes())
        return Table.of(
            *(vrp(f"{r['prefix']}-{r['maxLength']}", r["asn"]) for r in document["roas"]),
            *(RouterKey(bytes.fromhex(k["ski"]), base64.b64decode(k["pubkey"]), k["asn"])
              for k in document["bgpsec_keys"]),
            *(aspa(a["customer_asid"], *sorted(a["providers"])) for a in document["aspas"]))

    def records(self) -> list[Record]:
        return [*sorted(self.vrps), *sorted(self.keys), *sorted(self.aspas)]

    def served(self, version: int = 2) -> Table:
        """What a router of that version should hold."""
        aspas = (Aspa(a.customer, tuple(p for p in a.providers if p) or (0,)) for a in self.aspas if a.providers)
        return Table(self.vrps, self.keys if version >= 1 else frozenset(), frozenset(aspas if version >= 2 else ()))

    def __or__(self, other: Table) -> Table:
        """Unites the provider lists of a customer that is in both."""
        providers: dict[int, set[int]] = {}
        for one in self.aspas | other.aspas:
            providers.setdefault(one.customer, set()).update(one.providers)
        aspas = frozenset(aspa(customer, *sorted(united)) for customer, united in providers.items())
        return Table(self.vrps | other.vrps, self.keys | other.keys, aspas)

    def __sub__(self, other: Table) -> Table:
        return Table(self.vrps - other.vrps, self.keys - other.keys, self.aspas - other.aspas)

    def __len__(self) -> int:
        return len(self.vrps) + len(self.keys) + len(self.aspas)

    def __repr__(self) -> str:
        return f"Table({len(self.vrps)} VRPs, {len(self.keys)} keys, {len(self.aspas)} ASPAs)"


def explain_difference(left: Table, right: Table) -> list[str]:
    return [f"{left} == {right}",
            f"only left: {left - right} {(left - right).records()[:10]}",
            f"only right: {right - left} {(right - left).records()[:10]}"]


def numbered_vrps(numbers: Iterable[int]) -> Table:
    """One IPv6 VRP for each number."""
    start = bytes.fromhex("20010db8")
    return Table(frozenset(Vrp(start + n.to_bytes(4, "big") + bytes(8), 64, 64, 100000 + n // 500) for n in numbers))


def generation(n: int) -> Table:
    """Small tables, all different. From each to the next, every kind of record comes, goes and stays."""
    window = range(n, n + 3)
    return numbered_vrps(window) | Table.of(
        *(vrp(f"11.{i // 256}.{i % 256}.0/24-{24 + i % 3}", 64500 + i % 2) for i in window),
        *(router_key(i, 64500) for i in window),
        *(aspa(200000 + i, 64500, 64501) for i in window),
        aspa(64499, 64500, 300000 + n))
