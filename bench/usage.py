"""What a process takes of the machine, as Linux tells it."""
import contextlib
import os
import threading
import time
from collections.abc import Iterator
from pathlib import Path


def _status(pid: int) -> dict[str, int]:
    lines = (line.split() for line in Path(f"/proc/{pid}/status").read_text().splitlines())
    return {words[0].rstrip(":"): 1024 * int(words[1]) for words in lines if words[-1] == "kB"}


def _memory_files(pid: int) -> int:
    sizes = {}
    for entry in os.scandir(f"/proc/{pid}/fd"):
        with contextlib.suppress(FileNotFoundError):
            if os.readlink(entry).startswith("/memfd:"):
                sizes[entry.stat().st_ino] = 512 * entry.stat().st_blocks
    return sum(sizes.values())


def resident(pid: int) -> int:
    """In bytes, with memory files: the resident set shows those only where they are mapped."""
    status = _status(pid)
    return status["RssAnon"] + status["RssFile"] + max(status["RssShmem"], _memory_files(pid))


def high_water(pid: int) -> int:
    """The kernel's own peak, which leaves out memory files."""
    return _status(pid)["VmHWM"]


@contextlib.contextmanager
def sampling(pid: int) -> Iterator[list[int]]:
    """Notes resident() every millisecond. That takes a share of a core, so nothing is timed meanwhile."""
    samples: list[int] = []
    stop = threading.Event()

    def sample() -> None:
        while not stop.wait(0.001):
            samples.append(resident(pid))

    thread = threading.Thread(target=sample)
    thread.start()
    try:
        yield samples
    finally:
        stop.set()
        thread.join()


def page_faults(pid: int) -> int:
    """Of all its threads so far. A huge page counts as one."""
    return int(Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[7])


def cpu_seconds(pid: int) -> float:
    # The clock that clock_getcpuclockid(3) names. /proc counts only in ticks, too coarse for 0.1%.
    return time.clock_gettime(~pid << 3 | 2)


def wait_until_quiet(pid: int) -> None:
    """Real updates are minutes apart, so what follows one must not run into the next."""
    deadline = time.monotonic() + 10
    while time.monotonic() < deadline:
        before = cpu_seconds(pid)
        time.sleep(0.1)
        if cpu_seconds(pid) - before < 0.002:
            return
