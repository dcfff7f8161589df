"""Fixtures and hooks for a suite's conftest.py to import."""
import shlex
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import pytest

from .daemon import Argument, Daemon
from .folder import Folder
from .table import Table, explain_difference


@pytest.fixture
def folder(tmp_path: Path) -> Folder:
    return Folder(tmp_path / "output")


@pytest.fixture
def start() -> Iterator[Callable[..., Daemon]]:
    """Starts daemons. Each must exit cleanly when the test ends; a failing test shows their logs."""
    with ExitStack() as stack:
        def start_daemon(*arguments: Argument, **options: Any) -> Daemon:
            daemon = Daemon(*arguments, **options)
            stack.callback(lambda: print(f"$ {shlex.join(daemon.command)}\n{daemon.log.tail()}"))
            return stack.enter_context(daemon)

        yield start_daemon


def pytest_assertrepr_compare(op: str, left: object, right: object) -> list[str] | None:
    if op == "==" and isinstance(left, Table) and isinstance(right, Table):
        return explain_difference(left, right)
    return None
