"""A strict RTR client. Every fault of the cache raises `pdu.Violation`."""
import socket
import struct
from collections import deque
from dataclasses import dataclass

from . import pdu, response
from .pdu import ErrorReport, Pdu, Type, require
from .response import Update
from .table import Table
from .wait import TIMEOUT, wait_until

Address = tuple[str, int]


class Closed(ConnectionError):
    """The cache closed the connection."""


@dataclass(frozen=True)
class CacheReset:
    pass


Answer = Update | CacheReset | ErrorReport


def connect(address: Address, source: str | None = None, receive_buffer: int | None = None) -> socket.socket:
    sock = socket.socket(socket.AF_INET6 if ":" in address[0] else socket.AF_INET)
    sock.settimeout(TIMEOUT)
    sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    if receive_buffer:
        sock.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, receive_buffer)
    if source:
        sock.bind((source, 0))
    sock.connect(address)
    return sock


class Router:
    """Takes a connected socket, so any transport will do."""

    def __init__(self, sock: socket.socket, version: int = 2):
        self.socket = sock
        self.version = version
        self.table = Table()
        self.session = self.serial = -1  # until the first End of Data
        self.notifies: deque[int] = deque()  # the serials of those that were read and not yet waited for
        self._buffer = bytearray()

    def reconnect(self, sock: socket.socket) -> None:
        """Keeps the table, the Session ID and the serial."""
        self.close()
        self.socket = sock
        self.notifies.clear()
        self._buffer.clear()

    def close(self) -> None:
        self.socket.close()

    # Single PDUs

    def send(self, data: bytes) -> None:
        self.socket.sendall(data)

    def read(self) -> Pdu:
        while not (first := pdu.take(self._buffer)):
            if not (data := self.socket.recv(1 << 16)):
                raise Closed(f"connection closed, with {len(self._buffer)} bytes of a PDU read")
            self._buffer += data
        return first

    def read_error(self) -> ErrorReport:
        return pdu.decode_error(self._read_past_notifies())

    def read_to_end(self) -> bytes:
        """Waits for the cache to close or reset the connection, and returns what came first."""
        try:
            while data := self.socket.recv(1 << 16):
                self._buffer += data
        except ConnectionResetError:
            pass
        return bytes(self._buffer)

    def wait_notify(self) -> int:
        if not self.notifies:
            self._note_notify(self.read())
        return self.notifies.popleft()

    # Exchanges

    def read_answer(self, full: bool) -> Answer:
        """Reads the answer to a Reset Query (`full`) or to a Serial Query, and applies it."""
        first = self._read_past_notifies()
        if first.type == Type.ERROR_REPORT:
            return pdu.decode_error(first)
        if first == Pdu(self.version, Type.CACHE_RESET) and not full:
            return CacheReset()
        require(first == Pdu(self.version, Type.CACHE_RESPONSE, first.field), "want a Cache Response", first)
        require(full or first.field == self.session, "delta under another Session ID", first)
        payloads = []
        while (last := self.read()).type != Type.END_OF_DATA:
            require(last.version == self.version, "wrong version", last)
            payloads.append(last)
        require((last.version, last.field) == (self.version, first.field), "End of Data does not match", last)
        require(len(last.body) == (16 if self.version else 4), "wrong length", last)
        serial, *timers = struct.unpack(f"!{len(last.body) // 4}I", last.body)
        update = Update(first.field, serial, tuple(timers), full, *response.read_payloads(payloads))
        require(full or serial != self.serial or update.empty, "changes under one serial", update)
        self.table = response.apply(Table() if full else self.table, update.announced, update.withdrawn)
        self.session, self.serial = update.session, update.serial
        return update

    def reset_query(self) -> Answer:
        self.send(pdu.reset_query(self.version))
        return self.read_answer(full=True)

    def serial_query(self) -> Answer:
        self.send(pdu.serial_query(self.version, self.session, self.serial))
        return self.read_answer(full=False)

    def load(self) -> Table:
        """Insists on a full table."""
        self._insist(self.reset_query())
        return self.table

    def update(self) -> Update:
        """Insists on a delta."""
        return self._insist(self.serial_query())

    def sync(self) -> Update:
        """Takes a delta if there is one to be had, else a full table."""
        answer = CacheReset() if self.session < 0 else self.serial_query()
        return self._insist(self.reset_query() if answer == CacheReset() else answer)

    def follow(self, serial: int) -> Table:
        """Asks for deltas until the cache is at that serial."""
        wait_until(lambda: self.update().serial == serial, f"serial {serial}")
        return self.table

    def next_table(self) -> Table:
        """Asks for deltas until the serial moves."""
        old = self.serial
        wait_until(lambda: self.update().serial != old, f"a serial after {old}")
        return self.table

    @staticmethod
    def _insist(answer: Answer) -> Update:
        if not isinstance(answer, Update):
            raise AssertionError(f"want data, got {answer}")
        return answer

    def _read_past_notifies(self) -> Pdu:
        while (first := self.read()).type == Type.SERIAL_NOTIFY:
            self._note_notify(first)
        return first

    def _note_notify(self, notify: Pdu) -> None:
        require((notify.version, notify.type, len(notify.body)) == (self.version, Type.SERIAL_NOTIFY, 4),
                "want a Serial Notify", notify)
        require(self.session in (-1, notify.field), "Serial Notify under another Session ID", notify)
        self.notifies.append(int.from_bytes(notify.body, "big"))
