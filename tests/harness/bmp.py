"""A router that sends its routes by BMP (RFC 7854)."""
from __future__ import annotations

import ipaddress
import socket
import struct
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from .daemon import Daemon
from .router import Address, connect

BMP = ("--bmp", "127.0.0.1:0")
OWN_AS = 65001
ROLE_PROVIDER, ROLE_CUSTOMER = 0, 3


def station_of(daemon: Daemon) -> Address:
    match = daemon.log.wait(r": listening for BMP on (\S+):(\d+)")
    return match[1].strip("[]"), int(match[2])


def message(kind: int, body: bytes) -> bytes:
    return struct.pack("!BIB", 3, 6 + len(body), kind) + body


def initiation(name: bytes) -> bytes:
    return message(4, struct.pack("!HH", 2, len(name)) + name)


def bgp_message(kind: int, body: bytes) -> bytes:
    return b"\xff" * 16 + struct.pack("!HB", 19 + len(body), kind) + body


def bgp_open(asn: int, role: int | None) -> bytes:
    capabilities = struct.pack("!BBI", 65, 4, asn) + (b"" if role is None else bytes([9, 1, role]))
    parameters = bytes([2, len(capabilities)]) + capabilities
    return bgp_message(1, struct.pack("!BHHIB", 4, 23456, 90, asn, len(parameters)) + parameters)


def nlri(prefixes: Iterable[str]) -> bytes:
    networks = map(ipaddress.IPv4Network, prefixes)
    return b"".join(bytes([n.prefixlen]) + n.network_address.packed[:(n.prefixlen + 7) // 8] for n in networks)


@dataclass(frozen=True)
class Peer:
    """Makes the messages about one IPv4 neighbour."""
    address: str
    asn: int
    post_policy: bool = False

    def up(self, own_role: int | None = None) -> bytes:
        return message(3, self._header() + bytes(20) + bgp_open(OWN_AS, own_role) + bgp_open(self.asn, None))

    def down(self) -> bytes:
        return message(2, self._header() + b"\x04")

    def announce(self, prefixes: Iterable[str], path: Sequence[int]) -> bytes:
        segment = struct.pack(f"!BB{len(path)}I", 2, len(path), *path)
        origin = bytes([0x40, 1, 1, 0])
        as_path = struct.pack("!BBH", 0x50, 2, len(segment)) + segment
        next_hop = bytes([0x40, 3, 4]) + socket.inet_aton(self.address)
        return self._update(b"", origin + as_path + next_hop, nlri(prefixes))

    def withdraw(self, prefixes: Iterable[str]) -> bytes:
        return self._update(nlri(prefixes), b"", b"")

    def end_of_rib(self) -> bytes:
        return self._update(b"", b"", b"")

    def _header(self) -> bytes:
        flags = 0x40 if self.post_policy else 0
        return struct.pack("!BB20x4sII8x", 0, flags, socket.inet_aton(self.address), self.asn, self.asn)

    def _update(self, withdrawn: bytes, attributes: bytes, announced: bytes) -> bytes:
        body = struct.pack("!H", len(withdrawn)) + withdrawn + struct.pack("!H", len(attributes)) + attributes
        return message(0, self._header() + bgp_message(2, body + announced))


def call(station: Address, *messages: bytes, source: str | None = None) -> socket.socket:
    connection = connect(station, source)
    connection.sendall(b"".join(messages))
    return connection


def is_closed(connection: socket.socket) -> bool:
    """Waits for it. A station never writes."""
    try:
        return connection.recv(1) == b""
    except ConnectionResetError:
        return True
