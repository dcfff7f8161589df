"""What the repository's objects say. It depends only on the seed and the options."""
from __future__ import annotations

import argparse
import ipaddress
import random
from dataclasses import dataclass, field
from typing import TypeVar

MAX_AS = 2**32 - 1
ISSUERS = ["alpha-1", "alpha-2", "beta-1", "beta-2"]  # a CA's name starts with that of its trust anchor

Entry = tuple[int, int, int, int]  # IP version, address, length, maxLength: sorts as RFC 9582 wants
T = TypeVar("T")


@dataclass
class Payloads:
    """Every item starts with the CA that publishes it and an AS number."""
    roas: list[tuple[str, int, list[Entry]]] = field(default_factory=list)
    aspas: list[tuple[str, int, list[int]]] = field(default_factory=list)
    keys: list[tuple[str, int, int]] = field(default_factory=list)  # the last number is a P-256 private key

    def extend(self, other: Payloads) -> None:
        self.roas += other.roas
        self.aspas += other.aspas
        self.keys += other.keys


def entries(text: str) -> list[Entry]:
    """Reads prefixes written as '192.0.2.0/24 2001:db8::/32-48'."""
    result: list[Entry] = []
    for word in text.split():
        prefix, _, max_length = word.partition("-")
        net = ipaddress.ip_network(prefix)
        result.append((net.version, int(net.network_address), net.prefixlen, int(max_length or net.prefixlen)))
    return result


def random_entry(rng: random.Random, version: int, length: int) -> Entry:
    width = 32 if version == 4 else 128
    address = rng.randrange(1 << 24, 224 << 24) if version == 4 else 1 << 125 | rng.getrandbits(125)
    max_length = length if rng.random() < 0.7 else rng.randint(length, width)
    return version, address >> (width - length) << (width - length), length, max_length


def usual_entry(rng: random.Random) -> Entry:
    if rng.random() < 0.7:
        return random_entry(rng, 4, rng.choice([24, rng.randint(8, 32)]))
    return random_entry(rng, 6, rng.choice([48, rng.randint(19, 64)]))


def random_as(rng: random.Random) -> int:
    """Stays clear of 64496 to 65551, which the fixed cases use."""
    return rng.randrange(*rng.choice([(1000, 64496), (131072, 400000), (2**31 + 1, MAX_AS - 1)]))


def random_providers(rng: random.Random, count: int, customer: int) -> list[int]:
    providers: set[int] = set()
    while len(providers) < count:
        providers.add(random_as(rng))
        providers.discard(customer)
    return sorted(providers)


def random_key(rng: random.Random) -> int:
    return 1 + rng.getrandbits(255)


def random_payloads(rng: random.Random, vrps: int, aspas: int, keys: int) -> Payloads:
    result, largest_roa = Payloads(), max(12, vrps // 40)
    while vrps > 0:
        count = min(vrps, rng.randint(1, largest_roa))
        result.roas.append((rng.choice(ISSUERS), random_as(rng), [usual_entry(rng) for _ in range(count)]))
        vrps -= count
    for customer in [random_as(rng) for _ in range(aspas)]:
        result.aspas.append((rng.choice(ISSUERS), customer, random_providers(rng, rng.randint(1, 8), customer)))
    result.keys = [(rng.choice(ISSUERS), random_as(rng), random_key(rng)) for _ in range(keys)]
    return result


def churn(rng: random.Random, payloads: Payloads) -> None:
    """Removes, changes and adds some payloads of each type."""
    def take(items: list[T]) -> list[T]:
        return [items.pop(rng.randrange(len(items))) for _ in range(max(1, len(items) // 12))]

    vrps = sum(len(roa[2]) for roa in take(payloads.roas))
    aspas, keys = len(take(payloads.aspas)), len(take(payloads.keys))
    for issuer, asn, (first, *rest) in take(payloads.roas):
        version, address, length, max_length = first
        other = length if max_length > length else 32 if version == 4 else 128
        payloads.roas.append((issuer, asn, [(version, address, length, other), *rest]))
    for issuer, _, prefixes in take(payloads.roas):
        payloads.roas.append((issuer, random_as(rng), prefixes))
    for issuer, customer, providers in take(payloads.aspas):
        payloads.aspas.append((issuer, customer, providers[1:] + random_providers(rng, 2, customer)))
    for issuer, asn, _ in take(payloads.keys):
        payloads.keys.append((issuer, asn, random_key(rng)))
    payloads.extend(random_payloads(rng, vrps + 10, aspas + 1, keys + 1))


def fixed_cases(rng: random.Random, step: int) -> Payloads:
    return Payloads(
        roas=[
            ("alpha-1", 0, entries("192.0.2.0/24-32 240.0.0.0/4 2001:db8:dead::/48-128")),
            ("alpha-1", 64496, entries("0.0.0.0/0 ::/0")),
            ("alpha-1", 64497, entries("10.0.0.0/8 10.0.0.0/8-16 10.0.0.0/8-24 10.0.0.0/9 10.0.0.0/23-24")),
            ("alpha-2", 64497, entries("2001:db8::/32 2001:db8::/32-48 2001:db8::/33 2001:db8::/47-64")),
            ("alpha-1", 64498, entries("198.51.100.0/24")),  # three ROAs, two trust anchors, one VRP
            ("alpha-2", 64498, entries("198.51.100.0/24 198.51.100.128/25")),
            ("beta-1", 64498, entries("198.51.100.0/24")),
            ("beta-1", 65536, entries("198.51.100.0/24 203.0.113.64/27-29 2001:db8:8000::/35")),
            ("beta-2", 4200000000, entries("3fff::/20-48")),
        ],
        aspas=[
            ("alpha-1", 64496, [0]),
            ("alpha-2", 64497, random_providers(rng, 300, 64497)),
            ("alpha-1", 64498, [64500, 64501]),  # one customer, two trust anchors
            ("beta-1", 64498, [64501, 65540]),
            ("beta-2", 64499, [0] if step % 2 else [64500]),
        ],
        keys=[("alpha-1", 64496, random_key(rng)), ("beta-1", 65536, random_key(rng))],
    )


def extreme_cases(rng: random.Random, step: int) -> Payloads:
    boundaries = [1, 127, 128, 255, 256, 23456, 32767, 32768, 65535, 2**23 - 1, 2**23, 2**24, 2**31 - 1, 2**31]
    shared_key, many = random_key(rng), random_providers(rng, 9999, 64510)
    return Payloads(
        roas=[
            ("alpha-1", MAX_AS, entries("0.0.0.0/0-32 0.0.0.0/32 128.0.0.0/1 255.255.255.254/31-32 "
                                        "255.255.255.255/32 ::/0-128 ::/128 ::1/128 8000::/1 "
                                        "ffff:ffff:ffff:ffff:ffff:ffff:ffff:ffff/128")),
            ("beta-1", 0, entries("0.0.0.0/0 0.0.0.0/0-32 ::/0 ::/0-127 ::/0-128")),
            ("beta-1", 64508, entries("192.0.2.0/24 c000:200::/24 ::ffff:c000:200/120")),  # same bits, other family
            ("alpha-2", 64509, [random_entry(rng, 4, length) for length in range(33)]),
            ("beta-2", 64509, [random_entry(rng, 6, length) for length in range(129)]),
            ("alpha-2", 64510, [(4, 0, length, length) for length in range(33)]),
            ("beta-2", 64511, [(4, 100 << 24, 8, max_length) for max_length in range(8, 33)]),
            *((rng.choice(ISSUERS), asn, entries("203.0.113.0/24 2001:db8::1/128")) for asn in boundaries),
        ],
        aspas=[
            ("alpha-1", 1, [MAX_AS]),
            ("beta-1", MAX_AS, [*boundaries, MAX_AS - 1]),
            ("alpha-2", 64510, many if step % 2 else many[::5]),  # rpki-client takes at most 9,999 providers
            ("alpha-1", 64511, random_providers(rng, 150, 64511)),
            ("beta-2", 64511, random_providers(rng, 150, 64511)),
        ],
        keys=[
            ("alpha-1", 64510, random_key(rng)),  # two keys for one AS
            ("alpha-1", 64510, shared_key),
            ("beta-1", 64510, shared_key),  # the same key and AS again
            ("beta-2", MAX_AS if step % 2 else 2**31, shared_key),  # one key for two ASes
            ("alpha-2", 1, random_key(rng)),
        ],
    )


def as0_cases() -> Payloads:
    return Payloads(
        roas=[("gamma-1", 0, entries("100.64.0.0/10-32 198.18.0.0/15-32 2001:2::/48-128"))],
        aspas=[("beta-1", 64496, [64500, 64501])],  # this customer also has an AS0-only ASPA
    )


def overflow_cases() -> Payloads:
    return Payloads(aspas=[("alpha-1", 64505, list(range(500000, 505000))),
                           ("beta-1", 64505, list(range(505000, 510000)))])


def choose_payloads(options: argparse.Namespace) -> Payloads:
    rng = random.Random(options.seed)
    payloads = random_payloads(rng, options.vrps, max(12, options.vrps // 60), max(4, options.vrps // 400))
    for _ in range(options.step - 1):
        churn(rng, payloads)
    payloads.extend(fixed_cases(random.Random(f"fixed {options.seed}"), options.step))
    if options.extremes:
        payloads.extend(extreme_cases(random.Random(f"extremes {options.seed}"), options.step))
    if options.as0:
        payloads.extend(as0_cases())
    payloads.roas += [(f"alpha-member{n}", 65000 + n, entries(f"100.64.{n}.0/24")) for n in range(options.members)]
    if options.overflow:
        payloads.extend(overflow_cases())
    return payloads
