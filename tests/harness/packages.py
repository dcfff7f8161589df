"""The packages, built once for a test run, and a machine to install them on."""
import functools
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .container import Container
from .folder import Folder
from .paths import PROJECT
from .router import Router
from .sandbox import Sandbox, debian_13
from .wait import TIMEOUT


@functools.cache
def package(kind: str) -> Path:
    return Path(subprocess.check_output([PROJECT / "scripts" / "package", kind], text=True).strip())


class Machine:
    """The container, rpki-client's output folder in it, and a sandbox for routers on the same loopback."""

    def __init__(self, sandbox: Sandbox, container: Container):
        self.sandbox, self.container = sandbox, container
        self.folder = Folder(container.path("/var/lib/rpki-client"))

    def router(self, port: int = 8323) -> Router:
        sock = self.sandbox.namespace.socket()
        sock.settimeout(TIMEOUT)
        sock.connect(("127.0.0.1", port))
        return Router(sock)

    def configure(self, text: str) -> None:
        self.container.path("/etc/ccrtrd/ccrtrd.toml").write_text(text)


@contextmanager
def open_machine(home: Path) -> Iterator[Machine]:
    with Sandbox(home / "routers", debian_13()) as sandbox, Container(sandbox, home / "container") as container:
        yield Machine(sandbox, container)
