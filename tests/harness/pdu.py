"""RTR PDUs (RFC 6810, RFC 8210, draft-ietf-sidrops-8210bis-27). Decoding refuses all that a cache must not send."""
import struct
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

from .table import Aspa, Record, RouterKey, Vrp

HEADER = struct.Struct("!BBHI")


class Type(IntEnum):
    SERIAL_NOTIFY = 0
    SERIAL_QUERY = 1
    RESET_QUERY = 2
    CACHE_RESPONSE = 3
    IPV4_PREFIX = 4
    IPV6_PREFIX = 6
    END_OF_DATA = 7
    CACHE_RESET = 8
    ROUTER_KEY = 9
    ERROR_REPORT = 10
    ASPA = 11


class Code(IntEnum):
    CORRUPT_DATA = 0
    INTERNAL_ERROR = 1
    NO_DATA = 2
    INVALID_REQUEST = 3
    UNSUPPORTED_VERSION = 4
    UNSUPPORTED_TYPE = 5
    UNKNOWN_WITHDRAWAL = 6
    DUPLICATE_ANNOUNCEMENT = 7
    UNEXPECTED_VERSION = 8
    ASPA_PROVIDER_LIST = 9
    TRANSPORT = 10
    ORDERING = 11
    CACHE_RESTART = 12
    CACHE_SHUTDOWN = 13


LAST_CODE = {0: Code.DUPLICATE_ANNOUNCEMENT, 1: Code.UNEXPECTED_VERSION, 2: Code.CACHE_SHUTDOWN}


class Violation(AssertionError):
    """The cache broke the protocol."""


def require(condition: object, rule: str, subject: object) -> None:
    if not condition:
        raise Violation(f"{rule}: {subject!r:.300}")


class Pdu(NamedTuple):
    version: int
    type: int
    field: int = 0
    body: bytes = b""

    def __bytes__(self) -> bytes:
        return HEADER.pack(self.version, self.type, self.field, HEADER.size + len(self.body)) + self.body


def reset_query(version: int) -> bytes:
    return bytes(Pdu(version, Type.RESET_QUERY))


def serial_query(version: int, session: int, serial: int) -> bytes:
    return bytes(Pdu(version, Type.SERIAL_QUERY, session, struct.pack("!I", serial % 2**32)))


def error_report(version: int, code: int, text: bytes = b"", enclosed: bytes = b"") -> bytes:
    body = struct.pack("!I", len(enclosed)) + enclosed + struct.pack("!I", len(text)) + text
    return bytes(Pdu(version, Type.ERROR_REPORT, code, body))


def take(buffer: bytearray) -> Pdu | None:
    """Removes the first PDU from the buffer, if all of it is there."""
    if len(buffer) < HEADER.size:
        return None
    version, kind, field, length = HEADER.unpack_from(buffer)
    require(HEADER.size <= length <= 65535, "impossible length", length)
    if len(buffer) < length:
        return None
    body = bytes(buffer[HEADER.size:length])
    del buffer[:length]
    return Pdu(version, kind, field, body)


@dataclass(frozen=True)
class ErrorReport:
    version: int
    code: Code
    enclosed: bytes
    text: str


def decode_error(pdu: Pdu) -> ErrorReport:
    require(pdu.type == Type.ERROR_REPORT, "want an Error Report", pdu)
    require(pdu.field <= LAST_CODE.get(pdu.version, -1), "error code unknown in this version", pdu)
    require(len(bytes(pdu)) <= 848, "too long for BIRD 2.0", pdu)
    text_at = 8 + int.from_bytes(pdu.body[:4], "big")
    text_length = int.from_bytes(pdu.body[text_at - 4:text_at], "big")
    require(text_at + text_length == len(pdu.body), "lengths do not add up", pdu)
    require(b"\0" not in pdu.body[text_at:], "NUL in the text", pdu)
    return ErrorReport(pdu.version, Code(pdu.field), pdu.body[4:text_at - 4], pdu.body[text_at:].decode())


def decode_payload(pdu: Pdu) -> tuple[bool, Record]:
    """Returns whether the record is announced, and the record."""
    if pdu.type in (4, 6):
        return decode_prefix(pdu)
    require(pdu.field in (0, 0x100), "reserved bits set", pdu)
    if pdu.type == Type.ROUTER_KEY and pdu.version >= 1:
        require(len(pdu.body) == 24 + 91, "rtrlib takes only keys of 91 bytes", pdu)
        return bool(pdu.field), RouterKey(pdu.body[:20], pdu.body[24:], int.from_bytes(pdu.body[20:24], "big"))
    require(pdu.type == Type.ASPA and pdu.version >= 2, "not a payload of this version", pdu)
    return decode_aspa(pdu)


def decode_prefix(pdu: Pdu) -> tuple[bool, Vrp]:
    width = 32 if pdu.type == 4 else 128
    require(len(pdu.body) == 8 + width // 8, "wrong length", pdu)
    flags, length, max_length, zero = pdu.body[:4]
    address = pdu.body[4:-4]
    require(flags <= 1 and not zero and not pdu.field, "reserved bits set", pdu)
    require(length <= max_length <= width, "prefix lengths out of range", pdu)
    require(int.from_bytes(address, "big") % (1 << width - length) == 0, "host bits set", pdu)
    return bool(flags), Vrp(address, max_length, length, int.from_bytes(pdu.body[-4:], "big"))


def decode_aspa(pdu: Pdu) -> tuple[bool, Aspa]:
    require(pdu.body and len(pdu.body) % 4 == 0, "wrong length", pdu)
    customer, *providers = struct.unpack(f"!{len(pdu.body) // 4}I", pdu.body)
    require(bool(providers) == bool(pdu.field), "announcements have providers, and withdrawals none", pdu)
    require(providers == sorted(set(providers)), "providers not ascending and unique", pdu)
    require(len(providers) < 2 or providers[0] != 0, "AS0 beside other providers", pdu)
    return bool(pdu.field), Aspa(customer, tuple(providers))
