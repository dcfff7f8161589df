"""Private mount and network namespaces, which need root."""
from __future__ import annotations

import ctypes
import os
import socket
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from .paths import BIN
from .wait import TIMEOUT

CLONE_NEWNET = 0x40000000
PATH = os.environ["PATH"] + ":/usr/sbin:/sbin"


class Namespace:
    """Has its own mounts, and with `network` its own loopback and no other interface."""

    def __init__(self, network: bool = False):
        kinds = ["--mount", "--net"] if network else ["--mount"]
        # cat ends when its input closes, so the namespace cannot outlive the tests.
        self._holder = subprocess.Popen(["unshare", *kinds, "sh", "-c", "echo ready; exec cat"],
                                        stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        assert self._holder.stdout
        if not self._holder.stdout.readline():
            self._holder.communicate()
            pytest.skip("needs the right to make namespaces (root)")
        self.enter = ["nsenter", f"--target={self._holder.pid}", *kinds, "env", f"PATH={PATH}"]
        if network:
            self.run("ip", "link", "set", "lo", "up")

    def __enter__(self) -> Namespace:
        return self

    def __exit__(self, *_: object) -> None:
        self._holder.communicate()

    def run(self, *command: str | Path) -> str:
        done = subprocess.run([*self.enter, *command], stdin=subprocess.DEVNULL, capture_output=True, text=True,
                              timeout=TIMEOUT)
        assert done.returncode == 0, f"{command}: exit status {done.returncode}\n{done.stdout}{done.stderr}"
        return done.stdout

    def mount_tmpfs(self, path: Path, options: str = "rw") -> Path:
        """Returns the path by which this process reaches the new file system."""
        mount = ["mount", "-t", "tmpfs", "-o", options, "tmpfs", str(path)]
        # The clone may lie under /var/tmp or /var/lib, and its programs must stay in sight.
        keep_programs = 'cd "$0" && "$@" && mkdir -p "$0" && mount --no-canonicalize --bind . "$0"'
        self.run(*(["sh", "-c", keep_programs, str(BIN)] if BIN.is_relative_to(path) else []), *mount)
        return Path(f"/proc/{self._holder.pid}/root{path}")

    def socket(self, family: socket.AddressFamily = socket.AF_INET) -> socket.socket:
        def make() -> socket.socket:
            with open(f"/proc/{self._holder.pid}/ns/net") as network:
                if ctypes.CDLL(None, use_errno=True).setns(network.fileno(), CLONE_NEWNET):
                    raise OSError(ctypes.get_errno(), "setns")
            return socket.socket(family)

        # setns moves only the calling thread, and a socket stays in the namespace where it was made.
        with ThreadPoolExecutor(1) as thread:
            return thread.submit(make).result()
