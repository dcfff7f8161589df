import pytest

from harness.fixtures import folder, pytest_assertrepr_compare, start  # noqa: F401
from harness.managed import manage  # noqa: F401
from harness.supervisor import Supervisor
from harness.table import generation


@pytest.fixture
def daemon(start, folder):  # noqa: F811
    """Serves generation(0) from `folder`, and notifies at once."""
    folder.publish(generation(0))
    started = start("--notify-interval", 0, folder)
    started.wait_loaded()
    return started


@pytest.fixture
def cache(manage, folder):  # noqa: F811
    """Serves generation(0) from `folder`, with HTTP and a control socket."""
    folder.publish(generation(0))
    return manage(folder)


@pytest.fixture
def systemd(tmp_path):
    with Supervisor(tmp_path / "notify") as supervisor:
        yield supervisor
