"""The router's side of TLS, TCP-MD5 and the PROXY protocol, and configs that turn them on."""
from __future__ import annotations

import socket
import ssl
import struct
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .peers import Identity
from .router import Address
from .wait import TIMEOUT

CACHE_NAME = "cache.example"
TCP_MD5SIG = 14


def issue(issuer: Identity, stem: Path, names: str) -> Identity:
    made = Identity(stem.with_suffix(".pem"), stem.with_suffix(".key"))
    subprocess.run(["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes",
                    "-CA", issuer.certificate, "-CAkey", issuer.key, "-subj", f"/CN={stem.name}",
                    "-addext", f"subjectAltName={names}", "-addext", "basicConstraints=CA:FALSE",
                    "-out", made.certificate, "-keyout", made.key], check=True, capture_output=True)
    return made


class Pki:
    """A CA, and the cache's certificate from it."""

    def __init__(self, home: Path):
        self._home = home
        self.ca = Identity.make(home / "ca", "DNS:ca.example")
        self.cache = self.issue("cache", f"DNS:{CACHE_NAME},IP:127.0.0.1")

    def issue(self, name: str, names: str) -> Identity:
        return issue(self.ca, self._home / name, names)

    def setting(self, ask_routers: bool = True) -> str:
        """The line for a [[listen]] table."""
        client_ca = f', client-ca = "{self.ca.certificate}"' if ask_routers else ""
        return f'tls = {{ certificate = "{self.cache.certificate}", key = "{self.cache.key}"{client_ca} }}'

    def wrap(self, sock: socket.socket, shown: Identity | None = None,
             newest: ssl.TLSVersion = ssl.TLSVersion.TLSv1_3) -> ssl.SSLSocket:
        context = ssl.create_default_context(cafile=self.ca.certificate)
        context.maximum_version = newest
        if shown:
            context.load_cert_chain(*shown)
        return context.wrap_socket(sock, server_hostname=CACHE_NAME)


def signing_socket(address: Address, source: str, key: str) -> socket.socket:
    """Not yet connected. Each character of the key is a byte. With an empty key it signs nothing."""
    sock = socket.socket()
    sock.settimeout(TIMEOUT)
    sock.bind((source, 0))
    if key:
        peer = struct.pack("H2x4s", socket.AF_INET, socket.inet_aton(address[0]))
        option = struct.pack("128s2xH4x80s", peer, len(key), key.encode("latin-1"))
        sock.setsockopt(socket.IPPROTO_TCP, TCP_MD5SIG, option)
    return sock


def connect_signed(address: Address, source: str, key: str) -> socket.socket:
    sock = signing_socket(address, source, key)
    sock.connect(address)
    return sock


def md5_drops(counters: str) -> int:
    """The segments that the kernel dropped for their signature, by the text of /proc/net/netstat."""
    names, values = (line.split() for line in counters.splitlines() if line.startswith("TcpExt:"))
    return sum(int(value) for name, value in zip(names, values) if name.startswith("TCPMD5"))


def proxy_header(router: str | None, port: int = 4660) -> bytes:
    """With no router, that of a health check."""
    signature = b"\r\n\r\n\0\r\nQUIT\n"
    if router is None:
        return signature + b"\x20\0\0\0"
    family, code = (socket.AF_INET6, 0x21) if ":" in router else (socket.AF_INET, 0x11)
    body = socket.inet_pton(family, router) * 2 + struct.pack("!HH", port, 323)
    return signature + struct.pack("!BBH", 0x21, code, len(body)) + body


@contextmanager
def reserved_address() -> Iterator[Address]:
    """One that daemon after daemon can listen on, and that the kernel gives to no one else meanwhile."""
    with socket.socket() as holder:
        holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        holder.bind(("127.0.0.1", 0))
        yield holder.getsockname()
