"""A CCR writer (draft-ietf-sidrops-rpki-ccr-11) that can also write what a producer should not."""
import functools
import hashlib
from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

from .der import bits, generalized_time, integer, octets, oid, seq, tlv
from .table import Aspa, RouterKey, Table, Vrp

MANIFESTS, ROAS, ASPAS, ANCHORS, KEYS = 1, 2, 3, 4, 5
ALPHA, BETA = b"\xa1" * 20, b"\xb2" * 20  # the SKIs of two trust anchors


def encode(table: Table, produced_at: float, *, updated_at: float | None = None,
           anchors: Sequence[bytes] = (ALPHA, BETA), manifests: Sequence[bytes] | None = None,
           aspects: Mapping[int, bytes | None] | None = None) -> bytes:
    """`manifests` names their issuers, by default the anchors. `aspects` adds, replaces or (None) drops states."""
    states: dict[int, bytes | None] = {
        MANIFESTS: manifest_state(anchors if manifests is None else manifests, updated_at or produced_at),
        ROAS: roa_state(table.vrps),
        ASPAS: aspa_state(sorted(table.aspas)),
        ANCHORS: state(map(octets, sorted(anchors))),
        KEYS: key_state(table.keys),
        **(aspects or {}),
    }
    content = seq(seq(oid("2.16.840.1.101.3.4.2.1")), generalized_time(produced_at),
                  *(tlv(0xA0 + tag, body) for tag, body in sorted(states.items()) if body is not None))
    return seq(oid("1.2.840.113549.1.9.16.1.54"), tlv(0xA0, content))


def state(items: Iterable[bytes], metadata: bytes = b"") -> bytes:
    listing = seq(*items)
    return seq(listing, metadata, octets(hashlib.sha256(listing).digest()))


class Manifest(NamedTuple):
    issuer: bytes
    host: str
    updated_at: float


def state_of_manifests(manifests: Sequence[Manifest], size: int = 2000) -> bytes:
    def instance(one: Manifest) -> bytes:
        uri = f"rsync://{one.host}/ca/{one.issuer.hex()}.mft"
        return seq(octets(hashlib.sha256(one.issuer).digest()), integer(size), octets(one.issuer), integer(1),
                   generalized_time(one.updated_at), seq(seq(oid("1.3.6.1.5.5.7.48.11"), tlv(0x86, uri.encode()))))

    by_digest = sorted(manifests, key=lambda one: hashlib.sha256(one.issuer).digest())
    return state(map(instance, by_digest), generalized_time(max((one.updated_at for one in manifests), default=0)))


def manifest_state(issuers: Sequence[bytes], updated_at: float, size: int = 2000) -> bytes:
    return state_of_manifests([Manifest(issuer, "rpki.example.net", updated_at) for issuer in issuers], size)


def roa_address(vrp: Vrp, explicit_max_length: bool = False) -> bytes:
    address = bits(vrp.address[:(vrp.length + 7) // 8], -vrp.length % 8)
    return seq(address, integer(vrp.max_length) if explicit_max_length or vrp.max_length != vrp.length else b"")


def roa_set(asn: int, vrps: Iterable[Vrp], explicit_max_length: bool = False) -> bytes:
    """Keeps the order that it is given."""
    return seq(integer(asn), seq(*(
        seq(octets(b"\0\1" if size == 4 else b"\0\2"), seq(*(roa_address(v, explicit_max_length) for v in family)))
        for size, family in groupby(vrps, lambda v: len(v.address)))))


@functools.lru_cache(maxsize=4)
def roa_state(vrps: frozenset[Vrp]) -> bytes:
    ordered = sorted(vrps, key=lambda v: (v.asn, len(v.address), v.address, v.length, v.max_length))
    return state(roa_set(asn, group) for asn, group in groupby(ordered, lambda v: v.asn))


@functools.lru_cache(maxsize=4)
def provider_list(providers: tuple[int, ...]) -> bytes:
    return seq(*map(integer, providers))


def aspa_state(aspas: Iterable[Aspa]) -> bytes:
    """Keeps the order that it is given."""
    return state(seq(integer(a.customer), provider_list(a.providers)) for a in aspas)


def key_state(keys: Iterable[RouterKey]) -> bytes:
    ordered = sorted(keys, key=lambda k: (k.asn, k.ski))
    return state(seq(integer(asn), seq(*(seq(octets(k.ski), k.spki) for k in group)))
                 for asn, group in groupby(ordered, lambda k: k.asn))
