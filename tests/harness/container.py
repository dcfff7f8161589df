"""A fresh Debian root with systemd as PID 1, in a sandbox's network."""
from __future__ import annotations

import functools
import os
import signal
import subprocess
import uuid
from contextlib import suppress
from pathlib import Path

from .paths import PROJECT
from .sandbox import Sandbox
from .wait import TIMEOUT, wait_until

# systemd-nspawn --keep-unit takes over the cgroups that it starts in, and it keeps locks in /run.
BOOT = """
root=$1; shift
for group; do echo $$ >"$group/cgroup.procs"; done
mount -t tmpfs tmpfs /run
exec systemd-nspawn --quiet --directory "$root" --register=no --keep-unit --console=pipe --resolv-conf=off --boot
"""


@functools.cache
def service_root() -> Path:
    return Path(subprocess.check_output([PROJECT / "scripts" / "debian-root", "service"], text=True).strip())


def own_cgroups() -> list[Path]:
    """In the hierarchies that systemd uses."""
    top = Path("/sys/fs/cgroup")
    own = dict(line.split(":", 2)[1:] for line in Path("/proc/self/cgroup").read_text().splitlines())
    mounts = {"": top} if (top / "cgroup.procs").exists() else {"": top / "unified", "name=systemd": top / "systemd"}
    return [mount / own[name][1:] for name, mount in mounts.items() if mount.exists()]


class Container:
    """Changes go to memory, so each starts from the same root. Before `boot`, the sandbox sees it at `root`."""

    def __init__(self, sandbox: Sandbox, home: Path):
        self._namespace = sandbox.namespace
        self._cgroups: list[Path] = []
        self._nspawn: subprocess.Popen[bytes] | None = None
        self._console = home.with_suffix(".log")
        home.mkdir()
        layers = self._namespace.mount_tmpfs(home)
        for name in ("upper", "work", "root"):
            (layers / name).mkdir()
        self.root, self._files = home / "root", layers / "root"
        self._namespace.run("mount", "-t", "overlay", "overlay", self.root, "-o",
                            f"lowerdir={service_root()},upperdir={home}/upper,workdir={home}/work")
        self.path("/usr/sbin/policy-rc.d").unlink()
        # Nothing else is to start: apt's timers, for one, would look for a mirror.
        for link in self.path("/etc/systemd/system").glob("*.wants/*"):
            link.unlink()

    def __enter__(self) -> Container:
        return self

    def __exit__(self, *_: object) -> None:
        if self._nspawn:
            with suppress(OSError, AssertionError):
                print(self.run("journalctl", "--no-pager", "--lines=60"))
            print(self._console.read_text(errors="replace")[-2000:])
            if init := self._init():
                os.kill(init, signal.SIGKILL)
            self._nspawn.wait(TIMEOUT)
        for group in self._cgroups:
            for folder, _, _ in os.walk(group, topdown=False):
                os.rmdir(folder)

    def boot(self) -> None:
        # One name, since systemd-nspawn copies it from one hierarchy to the other.
        name = f"ccrtrd-test-{uuid.uuid4().hex}"
        for parent in own_cgroups():
            group = parent / name
            group.mkdir()
            self._cgroups.append(group)
        with self._console.open("wb") as console:
            self._nspawn = subprocess.Popen(
                [*self._namespace.enter, "unshare", "--mount", "sh", "-ec", BOOT, "sh", self.root, *self._cgroups],
                stdin=subprocess.DEVNULL, stdout=console, stderr=console)
        wait_until(lambda: (init := self._init()) and Path(f"/proc/{init}/root/run/systemd/private").exists(),
                   "systemd to start", interval=0.1)
        self.run("systemctl", "start", "multi-user.target")

    def path(self, name: str) -> Path:
        """How this process reaches a file of the root file system."""
        return self._files / name.lstrip("/")

    def attempt(self, *command: str, stdin: str = "") -> subprocess.CompletedProcess[str]:
        assert (init := self._init()), "the container is not running"
        enter = ["nsenter", "--all", f"--target={init}", "env", "-i", "PATH=/usr/sbin:/usr/bin:/sbin:/bin"]
        return subprocess.run([*enter, *command], input=stdin, capture_output=True, text=True, timeout=4 * TIMEOUT)

    def run(self, *command: str, stdin: str = "") -> str:
        done = self.attempt(*command, stdin=stdin)
        assert done.returncode == 0, f"{command}: exit status {done.returncode}\n{done.stdout}{done.stderr}"
        return done.stdout

    def install(self, deb: Path) -> None:
        self.path("/root/package.deb").write_bytes(deb.read_bytes())
        self.run("dpkg", "--install", "/root/package.deb")
        self.path("/root/package.deb").unlink()

    def show(self, name: str, unit: str = "ccrtrd.service") -> str:
        return self.run("systemctl", "show", "--value", f"--property={name}", unit).strip()

    def _init(self) -> int | None:
        assert self._nspawn
        children = subprocess.run(["pgrep", "--parent", str(self._nspawn.pid)], capture_output=True, text=True)
        for child in children.stdout.split():
            with suppress(OSError):
                if Path(f"/proc/{child}/comm").read_text() == "systemd\n":
                    return int(child)
        return None
