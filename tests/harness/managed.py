"""A daemon with its HTTP port and its control socket."""
from __future__ import annotations

import subprocess
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pytest

from .daemon import Argument, Daemon, run
from .folder import Folder
from .http import HTTP, Http
from .table import Table
from .wait import wait_until


class Managed:
    def __init__(self, daemon: Daemon):
        self.daemon = daemon
        self.http = Http.of(daemon)
        self.control = Http.control_of(daemon)
        self.wait_status(lambda status: not status["loading"])

    def ctl(self, *arguments: Argument) -> subprocess.CompletedProcess[str]:
        return run("--control", str(self.control.where), *arguments, program="ccrtrctl")

    def says(self, *arguments: Argument) -> str:
        """What a command prints that must succeed."""
        done = self.ctl(*arguments)
        assert (done.returncode, done.stderr) == (0, "")
        return done.stdout

    def wait_status(self, condition: Callable[[Any], object]) -> Any:
        return wait_until(lambda: status if condition(status := self.control.api("status")) else None, "a status")

    def publish(self, folder: Folder, table: Table, **options: Any) -> Any:
        """Wants the served table to change, and returns the status once it has."""
        before = self.control.api("status")["table"]
        folder.publish(table, **options)
        return self.wait_status(lambda now: now["table"] and (not before or now["table"]["serial"] != before["serial"]))

    def publish_change(self, folder: Folder, table: Table) -> Any:
        """As `publish`, but returns the change, once the journal has it."""
        serial = self.publish(folder, table)["table"]["serial"]

        def find() -> Any:
            changes = self.control.api("changes", since="2001-01-01")["changes"]
            return next((change for change in changes if change["serial"] == serial), None)

        return wait_until(find, "the change")


@pytest.fixture
def manage(start: Callable[..., Daemon], tmp_path: Path) -> Callable[..., Managed]:
    """As `start`."""
    started: list[Managed] = []

    def start_managed(*arguments: Argument, **options: Any) -> Managed:
        control = tmp_path / f"control-{len(started)}"
        started.append(Managed(start(*HTTP, "--control", control, "--notify-interval", 0, *arguments, **options)))
        return started[-1]

    return start_managed
