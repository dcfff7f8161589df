"""Waiting for a condition."""
import time
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")

# Only a failing test waits this long, so it can be generous enough for a loaded machine.
TIMEOUT = 30.0


def wait_until(probe: Callable[[], T | None], what: str, timeout: float = TIMEOUT, interval: float = 0.01) -> T:
    """Returns the probe's first true result."""
    deadline = time.monotonic() + timeout
    while not (result := probe()):
        if time.monotonic() > deadline:
            raise AssertionError(f"waited {timeout:g} s in vain for {what}")
        time.sleep(interval)
    return result


def last_second(layout: str = "%Y-%m-%dT%H:%M:%SZ") -> str:
    """Returns a time by which all that has happened so far had happened, and nothing that is to come."""
    second = int(time.time())
    wait_until(lambda: time.time() > second + 1.1, "the next second")
    return time.strftime(layout, time.gmtime(second))
