"""Servers on the loopback interface that say what a test tells them to, for the clients of HTTP and RTR."""
from __future__ import annotations

import socket
import socketserver
import ssl
import struct
import subprocess
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from .pdu import Pdu, Type, take
from .table import Aspa, Record, RouterKey, Table
from .wait import TIMEOUT


class Identity(NamedTuple):
    certificate: Path
    key: Path

    @staticmethod
    def make(stem: Path, names: str = "IP:127.0.0.1") -> Identity:
        """Self-signed, so the certificate is its own CA."""
        made = Identity(stem.with_suffix(".pem"), stem.with_suffix(".key"))
        subprocess.run(["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes",
                        "-subj", f"/CN={stem.name}", "-addext", f"subjectAltName={names}",
                        "-out", made.certificate, "-keyout", made.key], check=True, capture_output=True)
        return made

    def server_context(self, clients: Identity | None = None) -> ssl.SSLContext:
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        context.load_cert_chain(self.certificate, self.key)
        if clients:
            context.verify_mode = ssl.CERT_REQUIRED
            context.load_verify_locations(clients.certificate)
        return context


class Peer(socketserver.ThreadingTCPServer):
    """Calls `talk` for each connection. A client that leaves early is no error."""

    def __init__(self, talk: Callable[[socket.socket], object], tls: ssl.SSLContext | None = None):
        super().__init__(("127.0.0.1", 0), socketserver.BaseRequestHandler)
        self._talk, self._tls = talk, tls
        self.address = f"127.0.0.1:{self.server_address[1]}"
        threading.Thread(target=self.serve_forever, args=(0.01,)).start()

    def finish_request(self, request: socket.socket, _: object) -> None:
        request.settimeout(TIMEOUT)
        with suppress(OSError):
            with self._tls.wrap_socket(request.dup(), server_side=True) if self._tls else request.dup() as connection:
                self._talk(connection)
        # Closing with input unread would send a reset, which can overtake the last bytes.
        with suppress(OSError):
            request.shutdown(socket.SHUT_WR)
            stay_silent(request)

    def __exit__(self, *_: object) -> None:
        self.shutdown()
        self.server_close()


def stay_silent(connection: socket.socket) -> None:
    while connection.recv(4096):
        pass


def read_request(connection: socket.socket) -> str:
    request = b""
    while not request.endswith(b"\r\n\r\n"):
        if not (more := connection.recv(4096)):
            raise ConnectionError("closed before the request ended")
        request += more
    return request.decode()


def http_response(body: bytes = b"", status: int = 200, **headers: object) -> bytes:
    fields = {"Content_Length": len(body), "Connection": "close", **headers}
    lines = "".join(f"{name.replace('_', '-')}: {value}\r\n" for name, value in fields.items())
    return f"HTTP/1.1 {status} Status\r\n{lines}\r\n".encode() + body


def read_pdu(connection: socket.socket) -> Pdu:
    buffer = bytearray()
    while not (found := take(buffer)):
        if not (more := connection.recv(1)):
            raise ConnectionError("closed before the PDU ended")
        buffer += more
    return found


def announcement(version: int, record: Record) -> bytes:
    if isinstance(record, RouterKey):
        return bytes(Pdu(version, Type.ROUTER_KEY, 0x100, record.ski + struct.pack("!I", record.asn) + record.spki))
    if isinstance(record, Aspa):
        numbers = (record.customer, *record.providers)
        return bytes(Pdu(version, Type.ASPA, 0x100, struct.pack(f"!{len(numbers)}I", *numbers)))
    body = bytes([1, record.length, record.max_length, 0]) + record.address + struct.pack("!I", record.asn)
    return bytes(Pdu(version, Type.IPV4_PREFIX if len(record.address) == 4 else Type.IPV6_PREFIX, 0, body))


def full_response(version: int, table: Table, session: int = 7, serial: int = 42) -> list[bytes]:
    end = struct.pack("!4I", serial, 3600, 600, 7200)[:16 if version else 4]
    return [bytes(Pdu(version, Type.CACHE_RESPONSE, session)),
            *(announcement(version, record) for record in table.served(version).records()),
            bytes(Pdu(version, Type.END_OF_DATA, session, end))]
