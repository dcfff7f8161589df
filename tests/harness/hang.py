"""A file system that has stopped answering, as a dead NFS server's does."""
import os
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pytest

from .namespace import Namespace
from .wait import TIMEOUT


@contextmanager
def hanging(namespace: Namespace, folder: Path) -> Iterator[None]:
    """Covers the folder with a FUSE mount that no one serves, so every call on it blocks in the kernel."""
    try:
        device = os.open("/dev/fuse", os.O_RDWR)
    except OSError as error:
        pytest.skip(f"needs /dev/fuse: {error.strerror}")
    try:
        options = f"fd={device},rootmode=40000,user_id=0,group_id=0"
        subprocess.run([*namespace.enter, "mount", "-i", "-c", "-n", "-t", "fuse", "-o", options, "dead", folder],
                       pass_fds=[device], check=True, timeout=TIMEOUT)
        yield
    finally:
        os.close(device)
    namespace.run("umount", "-i", "-c", "-n", "-l", folder)
