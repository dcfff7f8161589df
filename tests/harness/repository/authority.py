"""Keys, certificates and signed objects."""
from __future__ import annotations

import hashlib
import itertools
import subprocess
from pathlib import Path

from ..der import NULL, bits, generalized_time, integer, octets, oid, seq, tlv, utc_time
from .payloads import MAX_AS, Entry

HOST = "rpki.example.net"
MEMBERS_HOST = "rpki.members.example"
HOUR, DAY = 3600, 86400


def write(path: Path, data: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(data)


def location(path: str) -> bytes:
    """The path begins with the host."""
    return tlv(0x86, f"rsync://{path}".encode())


def common_name(key_id: bytes) -> bytes:
    return seq(tlv(0x31, seq(oid("2.5.4.3"), tlv(0x13, key_id.hex().encode()))))


def extension(name: str, value: bytes, critical: bool = False) -> bytes:
    return seq(oid(name), b"\x01\x01\xff" if critical else b"", octets(value))


def access(method: int, path: str) -> bytes:
    return seq(oid(f"1.3.6.1.5.5.7.48.{method}"), location(path))


def information_access(*descriptions: bytes) -> bytes:
    return extension("1.3.6.1.5.5.7.1.11", seq(*descriptions))


def address_family(version: int, content: bytes) -> bytes:
    return seq(octets(b"\0\1" if version == 4 else b"\0\2"), content)


def ip_resources(choice: bytes) -> bytes:
    return extension("1.3.6.1.5.5.7.1.7", seq(address_family(4, choice), address_family(6, choice)), True)


def as_resources(choice: bytes) -> bytes:
    return extension("1.3.6.1.5.5.7.1.8", seq(tlv(0xA0, choice)), True)


SHA256 = oid("2.16.840.1.101.3.4.2.1")
RSA = seq(oid("1.2.840.113549.1.1.1"), NULL)
SHA256_WITH_RSA = seq(oid("1.2.840.113549.1.1.11"), NULL)
ROA, MANIFEST, ASPA = (oid(f"1.2.840.113549.1.9.16.1.{n}") for n in (24, 26, 49))
CA_ISSUERS, CA_REPOSITORY, RPKI_MANIFEST, SIGNED_OBJECT = 2, 5, 10, 11
ALL_ADDRESSES = ip_resources(seq(bits(b"")))
ALL_ASES = as_resources(seq(seq(integer(0), integer(MAX_AS))))
CA_USAGE = extension("2.5.29.19", seq(b"\x01\x01\xff"), True) + extension("2.5.29.15", bits(b"\x06", 1), True)
EE_USAGE = extension("2.5.29.15", bits(b"\x80", 7), True)
ROUTER_USAGE = EE_USAGE + extension("2.5.29.37", seq(oid("1.3.6.1.5.5.7.3.30")))
POLICY = extension("2.5.29.32", seq(seq(oid("1.3.6.1.5.5.7.14.2"))), True)


def roa_content(asn: int, prefixes: list[Entry]) -> bytes:
    def encode(version: int, address: int, length: int, max_length: int) -> bytes:
        leading = address.to_bytes(4 if version == 4 else 16, "big")[: (length + 7) // 8]
        return seq(bits(leading, -length % 8), integer(max_length) if max_length > length else b"")

    families = itertools.groupby(sorted(set(prefixes)), key=lambda entry: entry[0])
    return seq(integer(asn), seq(*(address_family(v, seq(*(encode(*e) for e in group))) for v, group in families)))


def aspa_content(customer: int, providers: list[int]) -> bytes:
    return seq(tlv(0xA0, integer(1)), integer(customer), seq(*map(integer, sorted(set(providers)))))


def openssl(*arguments: str | Path, data: bytes = b"") -> bytes:
    done = subprocess.run(["openssl", *arguments], input=data, capture_output=True)
    if done.returncode:
        raise SystemExit(f"openssl {arguments[0]} failed: {done.stderr.decode().strip()}")
    return done.stdout


class RsaKey:
    def __init__(self, path: Path):
        if not path.exists():
            openssl("genpkey", "-algorithm", "RSA", "-pkeyopt", "rsa_keygen_bits:2048", "-out", path)
        self.path = path
        self.spki = openssl("pkey", "-in", path, "-pubout", "-outform", "DER")
        self.id = hashlib.sha1(self.spki[-270:]).digest()  # the RSAPublicKey of a 2048-bit key

    def sign(self, data: bytes) -> bytes:
        return openssl("dgst", "-sha256", "-sign", self.path, data=data)


class RouterKey:
    def __init__(self, secret: int):
        private = seq(integer(1), octets(secret.to_bytes(32, "big")), tlv(0xA0, oid("1.2.840.10045.3.1.7")))
        self.spki = openssl("ec", "-inform", "DER", "-pubout", "-outform", "DER", data=private)
        self.id = hashlib.sha1(self.spki[-65:]).digest()  # the uncompressed point


class Authority:
    """A CA that holds all resources. All its signed objects share one EE key."""

    def __init__(self, name: str, parent: Authority | None, key: RsaKey, ee_key: RsaKey, now: int):
        self.name, self.key, self.ee_key, self.now = name, key, ee_key, now
        self.serials = itertools.count(now << 20)
        self.files: dict[str, bytes] = {}
        self.folder = f"{MEMBERS_HOST if 'member' in name else HOST}/repository/{name}/"
        self.certificate_path = f"{parent.folder if parent else HOST + '/anchors/'}{name}.cer"
        where = information_access(access(CA_REPOSITORY, self.folder),
                                   access(RPKI_MANIFEST, f"{self.folder}{name}.mft"))
        self.certificate = (parent or self).certify(key, CA_USAGE, where, ALL_ADDRESSES, ALL_ASES)
        if parent:
            parent.files[f"{name}.cer"] = self.certificate

    def signed(self, *fields: bytes) -> bytes:
        return seq(seq(*fields), SHA256_WITH_RSA, bits(self.key.sign(seq(*fields))))

    def key_identifier(self) -> bytes:
        return extension("2.5.29.35", seq(tlv(0x80, self.key.id)))

    def certify(self, subject: RsaKey | RouterKey, *extensions: bytes) -> bytes:
        common = [extension("2.5.29.14", octets(subject.id)), POLICY]
        if subject is not self.key:
            common += [
                self.key_identifier(),
                extension("2.5.29.31", seq(seq(tlv(0xA0, tlv(0xA0, location(f"{self.folder}{self.name}.crl")))))),
                extension("1.3.6.1.5.5.7.1.1", seq(access(CA_ISSUERS, self.certificate_path))),
            ]
        return self.signed(
            tlv(0xA0, integer(2)), integer(next(self.serials)), SHA256_WITH_RSA, common_name(self.key.id),
            seq(utc_time(self.now - HOUR), utc_time(self.now + 365 * DAY)), common_name(subject.id),
            subject.spki, tlv(0xA3, seq(*common, *extensions)))

    def add_object(self, file: str, content_type: bytes, content: bytes, resources: bytes) -> None:
        where = information_access(access(SIGNED_OBJECT, self.folder + file))
        attributes = sorted(seq(oid(f"1.2.840.113549.1.9.{n}"), tlv(0x31, value)) for n, value in [
            (3, content_type), (4, octets(hashlib.sha256(content).digest())), (5, utc_time(self.now))])
        signer = seq(integer(3), tlv(0x80, self.ee_key.id), seq(SHA256), tlv(0xA0, *attributes), RSA,
                     octets(self.ee_key.sign(tlv(0x31, *attributes))))
        self.files[file] = seq(oid("1.2.840.113549.1.7.2"), tlv(0xA0, seq(
            integer(3), tlv(0x31, seq(SHA256)), seq(content_type, tlv(0xA0, octets(content))),
            tlv(0xA0, self.certify(self.ee_key, EE_USAGE, where, resources)), tlv(0x31, signer))))

    def publish(self, cache: Path, number: int) -> None:
        """Adds the CRL and the manifest, and writes the publication point."""
        start, end = self.now - 60, self.now + 364 * DAY
        self.files[f"{self.name}.crl"] = self.signed(
            integer(1), SHA256_WITH_RSA, common_name(self.key.id), utc_time(start), utc_time(end),
            tlv(0xA0, seq(self.key_identifier(), extension("2.5.29.20", integer(number)))))
        listing = [seq(tlv(0x16, file.encode()), bits(hashlib.sha256(data).digest()))
                   for file, data in self.files.items()]
        manifest = seq(integer(number), generalized_time(start), generalized_time(end), SHA256, seq(*listing))
        self.add_object(f"{self.name}.mft", MANIFEST, manifest, ip_resources(NULL) + as_resources(NULL))
        for file, data in self.files.items():
            write(cache / self.folder / file, data)
