"""The servers under test, each on a loopback port."""
from __future__ import annotations

import contextlib
import re
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

from . import usage
from .tool import BIN, TOOL, Exchange, Fault, Routers, require, run
from .workload import RouteFiles, Workload


# A real cache is idle for minutes between files. After a few seconds, a virtual machine has given its free pages back
# to the host, and the processor's caches are cold.
IDLE_SECONDS = 5


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


def make_identity(folder: Path) -> Path:
    """One file with a certificate and its key."""
    pem = folder / "identity.pem"
    run("openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes",
        "-subj", "/CN=bench", "-out", pem, "-keyout", pem)
    return pem


class Cache:
    """Knows which step of the workload it has been given, and so what its routers must get."""
    version = 2
    tls = False

    def __init__(self, workload: Workload, form: str = "ccr"):
        self.workload = workload
        self.expected = workload.expected
        self.form = form
        self.step = 0
        self.port = free_port()
        self.folder = Path(tempfile.mkdtemp(dir=workload.folder.parent))
        self.input = self.folder / "input" / f"rpki.{form}"
        self.input.parent.mkdir()
        workload.stage(0, form).rename(self.input)
        self._process: subprocess.Popen[bytes] | None = None

    def command(self) -> list[object]:
        raise NotImplementedError

    def __enter__(self) -> Cache:
        return self

    def __exit__(self, _kind: object, error: object, _traceback: object) -> None:
        self.stop()
        log = self.log()[-5:] if isinstance(error, Fault) else []
        shutil.rmtree(self.folder)
        if log:
            raise Fault("\n".join([f"{error}; the cache's log ends:", *log]))

    @property
    def pid(self) -> int:
        assert self._process
        return self._process.pid

    def start(self) -> float:
        command = [str(word) for word in self.command()]
        with (self.folder / "log").open("wb") as log:
            started = time.monotonic()
            self._process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=log, stderr=log)
        return started

    def stop(self) -> None:
        if self._process:
            self._process.terminate()
            with contextlib.suppress(subprocess.TimeoutExpired):
                self._process.wait(30)
            self._process.kill()
            self._process.wait()

    def log(self) -> list[str]:
        return (self.folder / "log").read_text(errors="replace").splitlines()

    def wait_for_line(self, pattern: str, count: int = 1, interval: float = 0.005) -> str:
        deadline = time.monotonic() + 300
        while len(found := [line for line in self.log() if re.search(pattern, line)]) < count:
            require(time.monotonic() < deadline, f"no log line matches {pattern!r}")
            time.sleep(interval)
        return found[count - 1]

    def settle(self) -> None:
        usage.wait_until_quiet(self.pid)

    def idle(self) -> None:
        self.settle()
        time.sleep(IDLE_SECONDS)

    def publish(self) -> float:
        """Renames the next file into place, and returns when."""
        self.step += 1
        staged = self.workload.stage(self.step, self.form)
        renamed = time.monotonic()
        staged.rename(self.input)
        return renamed

    def table_size(self, version: int) -> int:
        return self.expected.table_size(self.step, version)

    @contextlib.contextmanager
    def routers(self, count: int, version: int | None = None, witness: bool = False) -> Iterator[Routers]:
        """They have connected, and sent nothing."""
        with Routers(self.port, count, self.version if version is None else version, witness, self.tls) as routers:
            routers.connect()
            yield routers

    def load(self, witness: Routers) -> Exchange:
        loaded = witness.load(self.table_size(witness.version))
        self.verify(witness)
        return loaded

    def verify(self, witness: Routers) -> None:
        witness.verify(self.expected.table(self.step))

    def update(self, routers: Routers) -> float:
        """The seconds from the rename until the last router has End of Data."""
        routers.begin("follow", self.expected.delta_size(self.step + 1, routers.version))
        renamed = self.publish()
        return routers.finish().end - renamed


class Ccrtrd(Cache):
    def __init__(self, workload: Workload, form: str = "ccr", slurm: bool = False,
                 routes: RouteFiles | None = None, options: Sequence[object] = ()):
        super().__init__(workload, form)
        self.http_port = free_port()
        self._options = [*options, *(["--routes", routes.mrt] if routes else [])]
        self._routes = routes
        if slurm:
            rules, self.expected = workload.with_slurm()
            self._options += ["--slurm", rules, "--protect", workload.protected_routes()]

    def listen_options(self) -> list[object]:
        return ["--listen", f"127.0.0.1:{self.port}"]

    def settle(self) -> None:
        if self._routes:
            self.wait_for_line(f": read {self._routes.routes} routes from ", interval=0.05)
        super().settle()

    def command(self) -> list[object]:
        # The guard is on by default. A folder is searched for CCR files only.
        return [BIN / "ccrtrd", *self.listen_options(), "--http", f"127.0.0.1:{self.http_port}",
                "--state-dir", self.folder / "state", "--notify-interval", 0, *self._options,
                self.input.parent if self.form == "ccr" else self.input]


class TlsCcrtrd(Ccrtrd):
    tls = True

    def listen_options(self) -> list[object]:
        pem = make_identity(self.folder)
        config = self.folder / "ccrtrd.toml"
        config.write_text(f'[[listen]]\naddress = "127.0.0.1:{self.port}"\n'
                          f'tls = {{ certificate = "{pem}", key = "{pem}" }}\n')
        return ["--config", config]


class StayRtr(Cache):
    version = 1

    def __init__(self, workload: Workload, program: Path):
        super().__init__(workload, "json")
        self._program = program

    def command(self) -> list[object]:
        # By default it listens on every address, and fetches from the Internet.
        return [self._program, "-bind", f"127.0.0.1:{self.port}", "-metrics.addr", "", "-cache", self.input]

    def publish(self) -> float:
        renamed = super().publish()
        assert self._process
        self._process.send_signal(signal.SIGHUP)
        return renamed


class BareServer(Cache):
    """The send limit: as many bytes as a full table, by `sendfile` or `write`."""

    def __init__(self, workload: Workload, call: str):
        super().__init__(workload)
        self._call = call

    def command(self) -> list[object]:
        return [TOOL, "bare", f"127.0.0.1:{self.port}", self.table_size(self.version), self._call]


class BareTlsServer(Cache):
    """The same by `SSL_write`."""
    tls = True

    def command(self) -> list[object]:
        return [TOOL, "bare-tls", f"127.0.0.1:{self.port}", self.table_size(self.version), make_identity(self.folder)]
