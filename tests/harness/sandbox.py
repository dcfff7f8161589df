"""A place to run other people's programs, with no network but its own loopback."""
from __future__ import annotations

import functools
import os
import shutil
import signal
import subprocess
from contextlib import suppress
from pathlib import Path

import pytest

from .namespace import PATH, Namespace
from .paths import PROJECT

HOME = "/run/test"


@functools.cache
def debian_13() -> Path:
    return Path(subprocess.check_output([PROJECT / "scripts" / "debian-root"], text=True).strip())


class Sandbox:
    """Programs are those under `root`. They see the folder `files` as HOME, and a /run of their own."""

    def __init__(self, files: Path, root: Path = Path("/")):
        self.namespace = Namespace(network=True)
        self.files = files
        self._root = root
        self._output = files / "output.log"
        self._processes: list[subprocess.Popen[bytes]] = []
        files.mkdir(exist_ok=True)
        self._output.touch()
        self.namespace.mount_tmpfs(root / "var/tmp")
        (self.namespace.mount_tmpfs(root / "run", "mode=755") / Path(HOME).name).mkdir()
        self.namespace.run("mount", "--bind", files, root / HOME[1:])
        if root != Path("/"):
            self.namespace.run("mount", "--rbind", "/proc", root / "proc")

    def __enter__(self) -> Sandbox:
        return self

    def __exit__(self, *details: object) -> None:
        for process in self._processes:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()
        self.namespace.__exit__(*details)

    def write(self, name: str, text: str) -> str:
        """Returns the path that programs use."""
        (self.files / name).write_text(text)
        (self.files / name).chmod(0o600)
        return f"{HOME}/{name}"

    def run(self, *command: str) -> str:
        return self.namespace.run(*self._inside(command))

    def spawn(self, *command: str) -> None:
        with self._output.open("ab") as output:
            self._processes.append(subprocess.Popen(
                [*self.namespace.enter, *self._inside(command)],
                stdin=subprocess.DEVNULL, stdout=output, stderr=output, start_new_session=True))

    def output(self) -> str:
        """Of all that was spawned."""
        return self._output.read_text(errors="replace")

    def _inside(self, command: tuple[str, ...]) -> list[str]:
        if self._root == Path("/") and not shutil.which(command[0], path=PATH):
            pytest.fail(f"{command[0]} is missing: run tests/interop/setup")
        return ["chroot", str(self._root), "env", f"--chdir={HOME}", *command]
