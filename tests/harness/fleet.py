"""A leader and three followers behind HAProxy, as etc/haproxy.cfg has them, on loopback addresses."""
from __future__ import annotations

import os
import re
import shutil
import subprocess
from collections.abc import Callable
from pathlib import Path

from .daemon import Daemon
from .folder import Folder
from .http import Http
from .log import Log
from .namespace import PATH
from .paths import PROJECT
from .router import Address


class Member:
    """Keeps its addresses and its state folder from one start to the next."""

    def __init__(self, name: str, host: str, feed: str, scratch: Path, start: Callable[..., Daemon]):
        self.name = name
        self.http = Http((host, 9847))
        self.lives: list[Daemon] = []
        self._start = start
        self._config = scratch / f"{name}.toml"
        self._config.write_text(f"""
            {feed}
            state-dir = "{name}"
            http = "{host}:9847"
            retry = 1
            notify-interval = 0
            listen = [{{ address = "{host}:323", proxy-from = ["127.0.0.1/32"] }}, "{host}:8323"]""")

    def start(self) -> None:
        self.lives.append(self._start("--config", self._config, listen=[]))
        Http.of(self.lives[-1])

    def kill(self) -> None:
        self.lives[-1].kill()

    def serials_seen(self) -> set[int]:
        lines = "\n".join(line for life in self.lives for line in life.log.lines)
        return set(map(int, re.findall(r"; serial (\d+)", lines)))

    def routers(self) -> set[Address]:
        """By the addresses in their PROXY headers."""
        return {(one["address"], one["port"]) for one in self.http.api("routers")["routers"] if one["proxied"]}


class Fleet:
    def __init__(self, folder: Folder, scratch: Path, start: Callable[..., Daemon]):
        # Of its own, so that two runs can share a machine.
        network = f"127.{1 + os.getpid() // 256 % 254}.{os.getpid() % 256}."
        config = (PROJECT / "etc" / "haproxy.cfg").read_text().replace("192.0.2.", network)
        (scratch / "haproxy.cfg").write_text(config)
        self.address = (f"{network}9", 323)
        servers = dict(re.findall(r"^ +server (\w+) (\S+):323$", config, re.MULTILINE))
        leading, following = f'sources = "{folder.path}"', f'follow = "{servers["leader"]}:8323"'
        self.members = [Member(name, host, leading if name == "leader" else following, scratch, start)
                        for name, host in servers.items()]
        for member in self.members:
            member.start()

        haproxy = shutil.which("haproxy", path=PATH)
        assert haproxy, "haproxy is missing: run tests/interop/setup"
        self._haproxy = subprocess.Popen([haproxy, "-db", "-f", scratch / "haproxy.cfg"],
                                         stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
        assert self._haproxy.stdout
        self.log = Log(self._haproxy.stdout)

    def __enter__(self) -> Fleet:
        return self

    def __exit__(self, *_: object) -> None:
        self._haproxy.kill()
        self._haproxy.wait()

    def wait_verdict(self, member: Member, verdict: str) -> None:
        self.log.wait(f"members/{member.name} is {verdict}")
