"""A reverse proxy that serves a daemon's HTTP port under a folder, and can fail or stall."""
from __future__ import annotations

import socket
import threading
from contextlib import suppress

from .managed import Managed
from .namespace import Namespace
from .peers import read_request
from .wait import TIMEOUT

FOLDER = "/noc/rpki/"


class PageProxy:
    def __init__(self, namespace: Namespace, cache: Managed):
        self._namespace, self._cache = namespace, cache
        self._listener = namespace.socket()
        self._listener.bind(("127.0.0.1", 0))
        self._listener.listen()
        self.url = f"http://127.0.0.1:{self._listener.getsockname()[1]}{FOLDER}"
        self.strays: list[str] = []  # what was asked for outside the folder
        self._own_answer: tuple[str, str] | None = None
        self._stalled = ""
        self._resumed = threading.Event()
        threading.Thread(target=self._accept).start()

    def __enter__(self) -> PageProxy:
        return self

    def __exit__(self, *_: object) -> None:
        self.fix()
        self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()

    def fail(self, part: str, status: str = "502 Bad Gateway") -> None:
        """Answers with a page of its own where the target has that part."""
        self._own_answer = (part, status)

    def stall(self, part: str) -> None:
        self._resumed.clear()
        self._stalled = part

    def fix(self) -> None:
        self._own_answer, self._stalled = None, ""
        self._resumed.set()

    def _accept(self) -> None:
        with suppress(OSError):
            while True:
                threading.Thread(target=self._answer, args=(self._listener.accept()[0],), daemon=True).start()

    def _answer(self, client: socket.socket) -> None:
        # A browser opens connections that it may never use.
        with client, suppress(OSError, IndexError):
            target = read_request(client).split()[1]
            if not target.startswith(FOLDER):
                self.strays.append(target)
                return
            if self._stalled and self._stalled in target:
                self._resumed.wait(TIMEOUT)
            if (own := self._own_answer) and own[0] in target:
                client.sendall(f"HTTP/1.0 {own[1]}\r\nContent-Type: text/html\r\n\r\n<h1>{own[1]}</h1>".encode())
                return
            with self._namespace.socket() as daemon:
                daemon.connect(self._cache.http.where)
                daemon.sendall(f"GET /{target.removeprefix(FOLDER)} HTTP/1.0\r\n\r\n".encode())
                while data := daemon.recv(1 << 16):
                    client.sendall(data)
