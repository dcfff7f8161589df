"""Starting, watching and stopping ccrtrd."""
from __future__ import annotations

import os
import re
import signal
import subprocess
from collections.abc import Sequence
from pathlib import Path

from .log import LINE, Log
from .paths import BIN
from .router import Address, Router, connect
from .wait import TIMEOUT

Argument = str | int | os.PathLike[str]


def command_line(program: str, arguments: Sequence[Argument]) -> list[str]:
    return [str(BIN / program), *(str(a) if isinstance(a, int) else os.fspath(a) for a in arguments)]


def run(*arguments: Argument, program: str = "ccrtrd") -> subprocess.CompletedProcess[str]:
    """For a run that ends by itself."""
    done = subprocess.run(command_line(program, arguments), stdin=subprocess.DEVNULL, capture_output=True,
                          text=True, errors="backslashreplace", timeout=TIMEOUT)
    assert not re.search("Sanitizer|runtime error:", done.stderr), done.stderr
    return done


class Daemon:
    """`wrapper` is a command that ends by executing the daemon, such as prlimit or nsenter."""

    def __init__(self, *arguments: Argument, listen: Sequence[str] = ("127.0.0.1:0",), wrapper: Sequence[str] = (),
                 pass_fds: Sequence[int] = ()):
        self.command = [*wrapper, *command_line("ccrtrd", [*(f"--listen={a}" for a in listen), *arguments])]
        self.process = subprocess.Popen(self.command, stdin=subprocess.DEVNULL, stderr=subprocess.PIPE,
                                        pass_fds=pass_fds)
        assert self.process.stderr
        self.log = Log(self.process.stderr)
        self._routers: list[Router] = []
        self._ended = False
        try:
            self.addresses = [self.wait_listening() for _ in listen]
        except BaseException:
            self.process.kill()
            self.process.wait()
            raise

    def __enter__(self) -> Daemon:
        return self

    def __exit__(self, *_: object) -> None:
        for router in self._routers:
            router.close()
        if not self._ended:
            self.stop()

    @property
    def address(self) -> Address:
        return self.addresses[0]

    def router(self, version: int = 2, source: str | None = None, receive_buffer: int | None = None) -> Router:
        """A router that has connected and sent nothing."""
        self._routers.append(Router(connect(self.address, source, receive_buffer), version))
        return self._routers[-1]

    def synced_router(self, version: int = 2) -> Router:
        router = self.router(version)
        router.load()
        return router

    def adopt(self, router: Router) -> Router:
        """Brings a router here, with what it learnt elsewhere."""
        router.reconnect(connect(self.address))
        self._routers.append(router)
        return router

    def wait_listening(self) -> Address:
        match = self.log.wait(r": listening on (\S+):(\d+)")
        return match[1].strip("[]"), int(match[2])

    def wait_loaded(self, path: Path | str = "") -> int:
        """Returns the serial. The end of the path is enough."""
        return int(self.log.wait(rf": loaded .*{re.escape(str(path))}: .*\bserial (\d+)")[1])

    def wait_refused(self, path: Path | str = ".ccr") -> str:
        """Returns the cause."""
        return self.log.wait(rf": refused .*?{re.escape(str(path))}: (.+)")[1]

    def reload(self) -> None:
        self.process.send_signal(signal.SIGHUP)

    def stop(self, how: signal.Signals = signal.SIGTERM) -> None:
        self.process.send_signal(how)
        self.wait_exit(-how if how == signal.SIGKILL else 0)

    def kill(self) -> None:
        self.stop(signal.SIGKILL)

    def wait_exit(self, status: int = 0) -> None:
        """Also fails on any output that is not a log line, such as a sanitizer's report."""
        self._ended = True
        self.log.reading.set()
        try:
            self.process.wait(TIMEOUT)
        finally:
            self.process.kill()
            self.process.wait()
            self.log.wait_for_end()
        assert self.process.returncode == status, f"exit status {self.process.returncode}:\n{self.log.tail()}"
        stray = [line for line in self.log.lines if not LINE.fullmatch(line)]
        assert not stray, "not log lines:\n" + "\n".join(stray[:60])
