"""As much of systemd as a service sees: the notify socket, the descriptor store and socket activation."""
from __future__ import annotations

import os
import socket
import stat
import sys
import threading
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from .wait import wait_until

# Moves the descriptors in its first argument to 3 and up, then becomes the daemon.
LAUNCHER = """
import fcntl, os, sys
given = [int(fd) for fd in sys.argv[1].split()]
copies = [fcntl.fcntl(fd, fcntl.F_DUPFD_CLOEXEC, 3 + len(given)) for fd in given]
for fd in given: os.close(fd)
for index, fd in enumerate(copies): os.dup2(fd, 3 + index)
os.execve(sys.argv[2], sys.argv[2:], {**os.environ, "LISTEN_PID": str(os.getpid()), "LISTEN_FDS": str(len(given))})
"""


class Supervisor:
    def __init__(self, path: Path):
        self.said: list[str] = []  # each assignment of each message
        self.store: list[tuple[str, int]] = []
        self.store_size = 2100
        self.fed_at = time.monotonic()
        self._path = path
        self._socket = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        self._socket.bind(str(path))
        self._listener = threading.Thread(target=self._listen, daemon=True)
        self._listener.start()

    def __enter__(self) -> Supervisor:
        return self

    def __exit__(self, *_: object) -> None:
        self._socket.shutdown(socket.SHUT_RD)
        self._listener.join()
        self._socket.close()
        self.empty_store()

    def options(self, sockets: Sequence[socket.socket] = (), **variables: object) -> dict[str, Any]:
        """For Daemon. `sockets` are those of a socket unit."""
        passed = [*(("ccrtrd.socket", one.fileno()) for one in sockets), *self.store]
        variables |= {"NOTIFY_SOCKET": self._path, "LISTEN_FDNAMES": ":".join(name for name, _ in passed)}
        return {"pass_fds": [fd for _, fd in passed],
                "wrapper": ["env", *(f"{name}={value}" for name, value in variables.items()),
                            sys.executable, "-Sc", LAUNCHER, " ".join(str(fd) for _, fd in passed)]}

    def wait_for(self, assignment: str, times: int = 1) -> None:
        wait_until(lambda: self.said.count(assignment) >= times, f"{assignment} (time {times})")

    def values(self, name: str) -> list[str]:
        return [one.partition("=")[2] for one in self.said if one.startswith(name + "=")]

    def description(self) -> Path:
        """The one stored descriptor that is no socket."""
        (fd,) = (fd for _, fd in self.store if stat.S_ISREG(os.fstat(fd).st_mode))
        return Path(f"/proc/self/fd/{fd}")

    def empty_store(self) -> None:
        while self.store:
            os.close(self.store.pop()[1])

    def _listen(self) -> None:
        while True:
            text, fds, _, _ = socket.recv_fds(self._socket, 4096, 253)
            if not text:
                return
            lines = text.decode().splitlines()
            message = dict(line.split("=", 1) for line in lines)
            while fds and "FDSTORE" in message and len(self.store) < self.store_size:
                self.store.append((message["FDNAME"], fds.pop(0)))
            if "FDSTOREREMOVE" in message:
                fds += [fd for name, fd in self.store if name == message["FDNAME"]]
                self.store = [(name, fd) for name, fd in self.store if name != message["FDNAME"]]
            if "WATCHDOG" in message:
                self.fed_at = time.monotonic()
            self.said += lines
            for fd in fds:  # which also answers a barrier
                os.close(fd)
