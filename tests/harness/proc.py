"""What Linux tells about a process and its sockets."""
import os
import signal
import socket
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from .wait import wait_until


def cpu_seconds(pid: int) -> float:
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def bytes_read(pid: int) -> int:
    return int(Path(f"/proc/{pid}/io").read_text().split()[1])


def descriptors(pid: int) -> list[int]:
    return [int(name) for name in os.listdir(f"/proc/{pid}/fd")]


def thread_states(pid: int) -> set[str]:
    threads = Path(f"/proc/{pid}/task").iterdir()
    return {(thread / "stat").read_text().rpartition(")")[2].split()[0] for thread in threads}


@contextmanager
def paused(process: subprocess.Popen[bytes]) -> Iterator[None]:
    process.send_signal(signal.SIGSTOP)
    try:
        wait_until(lambda: thread_states(process.pid) == {"T"}, "the process to stop")
        yield
    finally:
        process.send_signal(signal.SIGCONT)


class TcpEnd(NamedTuple):
    established: bool
    unsent: int
    unread: int
    keep_alive: bool


def far_end(sock: socket.socket) -> TcpEnd | None:
    """The other end of an IPv4 loopback connection."""
    ports = [sock.getpeername()[1], sock.getsockname()[1]]
    for line in Path("/proc/net/tcp").read_text().splitlines()[1:]:
        _, local, remote, state, queues, timer, *_ = line.split()
        if [int(end[-4:], 16) for end in (local, remote)] == ports:
            unsent, unread = (int(queue, 16) for queue in queues.split(":"))
            return TcpEnd(state == "01", unsent, unread, timer.startswith("02"))
    return None
