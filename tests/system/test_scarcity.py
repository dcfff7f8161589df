"""Running out of memory for a large answer, or of descriptors, costs that answer. Elsewhere the daemon exits."""
import resource
import subprocess
from contextlib import suppress
from http.client import HTTPException

import pytest

from harness.bulk import bulky
from harness.paths import PROJECT, SANITIZED
from harness.proc import thread_states
from harness.response import Update
from harness.router import CacheReset
from harness.table import generation, numbered_vrps
from harness.wait import wait_until

own_allocator = pytest.mark.skipif(SANITIZED, reason="a sanitizer brings its own allocator")


def is_idle(daemon):
    with suppress(OSError):  # A worker's thread may end meanwhile.
        return thread_states(daemon.process.pid) == {"S"}
    return False


def asks_for_changes(router):
    """Whatever it gets is checked against the table that it holds."""
    with suppress(ConnectionError):
        router.sync()


@own_allocator
def test_allocations_that_fail_at_random_leave_nothing_stuck(manage, folder, tmp_path):
    library, odds = tmp_path / "scarce.so", tmp_path / "odds"
    subprocess.run(["g++", "-std=c++20", "-shared", "-fPIC", "-o", library,
                    PROJECT / "tests" / "harness" / "scarce_memory.cpp"], check=True)
    odds.write_bytes(b"\0")

    def fail_once_in(times):
        with odds.open("r+b") as file:
            file.write(bytes([times]))

    def table(n):
        return generation(n) | numbered_vrps(range(1000, 5200 + 4200 * (n % 2)))

    folder.publish(table(0))
    cache = manage("--hold-time", 0, folder, wrapper=["env", f"LD_PRELOAD={library}", f"SCARCE_MEMORY={odds}"])
    cache.daemon.wait_loaded()
    for n, times in enumerate([1, 2, 5, 10, 20, 40, 80], start=1):
        idle, *asking = (cache.daemon.synced_router() for _ in range(4))
        fail_once_in(times)
        folder.publish(table(n))
        serial = cache.daemon.wait_loaded()
        if times > 5:  # below that, hardly anything gets through
            for router in [*asking, *(cache.daemon.router(version) for version in (0, 1, 2))]:
                asks_for_changes(router)
            for target in ("/readyz", "/metrics", "/rpki.json", "/api/v1/validate?prefix=11.0.9.0/24&asn=1"):
                with suppress(ConnectionError, HTTPException):
                    assert cache.http.get(target).status in (200, 503)
        else:
            for router in asking:
                router.close()
        fail_once_in(0)

        # A router that is still connected is told of the table that was published meanwhile.
        with suppress(ConnectionError):
            assert idle.wait_notify() == serial
        assert cache.daemon.synced_router().table == table(n)
        assert len(cache.http.get("/rpki.json").json()["roas"]) == len(table(n).vrps)
    assert cache.daemon.log.matching("out of memory")


@own_allocator
def test_delta_with_no_memory_for_it_is_a_cache_reset(start, folder):
    folder.publish(generation(0))
    daemon = start(folder)
    daemon.wait_loaded()
    router = daemon.synced_router()
    folder.publish(bulky(1))
    daemon.wait_loaded()
    # The source still hashes the file after that line, and a lack of memory there ends the daemon.
    wait_until(lambda: is_idle(daemon) and is_idle(daemon), "all threads to rest")
    limits = resource.prlimit(daemon.process.pid, resource.RLIMIT_DATA)
    resource.prlimit(daemon.process.pid, resource.RLIMIT_DATA, (4096, limits[1]))
    answer = router.serial_query()
    resource.prlimit(daemon.process.pid, resource.RLIMIT_DATA, limits)
    assert answer == CacheReset()
    assert router.load() == bulky(1)


def test_table_is_sent_with_no_descriptor_to_spare(start, folder):
    table = numbered_vrps(range(5000))
    folder.publish(generation(0))
    daemon = start("--hold-time", 0, folder)
    daemon.wait_loaded()
    router = daemon.synced_router()
    folder.publish(table)
    wait_until(lambda: router.sync() and router.table == table, "the new table")
    limits = resource.prlimit(daemon.process.pid, resource.RLIMIT_NOFILE)
    resource.prlimit(daemon.process.pid, resource.RLIMIT_NOFILE, (3, limits[1]))
    answer = router.reset_query()
    resource.prlimit(daemon.process.pid, resource.RLIMIT_NOFILE, limits)
    assert isinstance(answer, Update) and answer.announced == table


def test_a_table_whose_memory_file_fails_half_way_still_arrives_whole(start, folder):
    table = numbered_vrps(range(150_000))
    folder.publish(table)
    daemon = start(folder, wrapper=["prlimit", "--fsize=2000000"])
    assert daemon.router().load() == table
