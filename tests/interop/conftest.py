"""Real routers spend most of a test waiting on their own timers, so their tests run side by side."""
from concurrent.futures import ThreadPoolExecutor

import pytest

from harness.fixtures import folder, pytest_assertrepr_compare, start  # noqa: F401
from harness.managed import manage  # noqa: F401
from harness.sandbox import Sandbox, debian_13

RUNS = pytest.StashKey[dict]()


@pytest.fixture
def sandbox(tmp_path):
    """Debian 13, with files that the users of its packages can read."""
    with Sandbox(tmp_path / "files", debian_13()) as made:
        made.files.chmod(0o755)
        yield made


def pytest_pyfunc_call(pyfuncitem):
    """The first test marked side_by_side starts all that are selected. They take parameters, but no fixtures."""
    if not pyfuncitem.get_closest_marker("side_by_side"):
        return None
    session = pyfuncitem.session
    if RUNS not in session.stash:
        items = [item for item in session.items if item.get_closest_marker("side_by_side")]
        with ThreadPoolExecutor(len(items)) as threads:
            session.stash[RUNS] = {item: threads.submit(item.obj, **item.callspec.params) for item in items}
    session.stash[RUNS][pyfuncitem].result()
    return True
