"""Past each limit comes a refusal that names it, while everyone else is served."""
import fcntl
import gzip
import os
import re
import resource
import time
from contextlib import ExitStack

import pytest

from harness import bmp, pdu, proc
from harness.bulk import bulky, stalled_router
from harness.paths import SANITIZED
from harness.pdu import Code
from harness.response import Update
from harness.table import generation
from harness.wait import wait_until

MIB = 2**20


def is_served(router):
    try:
        return isinstance(router.reset_query(), Update)
    except ConnectionError:
        return False


def test_max_routers(start, folder):
    folder.publish(generation(0))
    daemon = start("--max-routers", 3, folder)
    routers = [daemon.synced_router() for _ in range(3)]
    assert not is_served(daemon.router())
    daemon.log.wait(" warning: .*--max-routers")
    folder.publish(generation(1))
    for router in routers:
        assert router.next_table() == generation(1)
    routers[0].close()
    wait_until(lambda: is_served(daemon.router()), "the free place to be given out")


def test_oldest_silent_connection_makes_room(start, folder):
    folder.publish(generation(0))
    daemon = start("--max-routers", 3, folder)
    working, oldest, younger = daemon.synced_router(), daemon.router(), daemon.router()
    oldest.send(pdu.reset_query(2)[:4])
    assert daemon.router().load() == generation(0)
    assert oldest.read_to_end() == b""
    assert younger.load() == generation(0)
    assert working.update().empty


def test_max_routers_per_address(start, folder):
    folder.publish(generation(0))
    daemon = start("--max-routers-per-address", 2, folder)
    routers = [daemon.synced_router() for _ in range(2)]
    assert not is_served(daemon.router())
    daemon.log.wait(" warning: .*--max-routers-per-address")
    assert is_served(daemon.router(source="127.0.0.2"))
    routers[0].close()
    wait_until(lambda: is_served(daemon.router()), "the free place to be given out")


def test_many_routers_under_a_low_soft_descriptor_limit(start, folder):
    folder.publish(generation(0))
    daemon = start("--notify-interval", 0, folder, wrapper=["prlimit", "--nofile=128:1024"])
    routers = [daemon.synced_router(n % 3) for n in range(500)]
    folder.publish(generation(1))
    for router in routers:
        assert router.follow(router.wait_notify()) == generation(1).served(router.version)


def test_routers_leave_descriptors_for_reloads(start, folder, tmp_path):
    folder.publish(generation(0))
    daemon = start("--state-dir", tmp_path / "state", folder, wrapper=["prlimit", "--nofile=128"])
    first = daemon.synced_router()
    assert not all([is_served(daemon.router()) for _ in range(150)])
    folder.publish(generation(1))
    assert first.next_table() == generation(1)
    assert not daemon.log.matching("Too many open files")


def test_clients_within_their_limits_leave_descriptors_for_the_source(manage, folder):
    resource.setrlimit(resource.RLIMIT_NOFILE, (resource.getrlimit(resource.RLIMIT_NOFILE)[1],) * 2)
    folder.publish(generation(0))
    cache = manage(*bmp.BMP, folder, wrapper=["prlimit", "--nofile=1024"])
    station = bmp.station_of(cache.daemon)
    first = cache.daemon.synced_router()
    with ExitStack() as stack:
        while is_served(cache.daemon.router()):
            pass
        for n in range(128):
            stack.enter_context(bmp.call(station, bmp.initiation(b"edge%d" % n)))
        cache.wait_status(lambda status: len(status["feeds"]) == 128)
        for http in [cache.http] * 56 + [cache.control] * 8:
            client = stack.enter_context(http.connect())
            client.sendall(b"HEAD /healthz HTTP/1.1\r\n\r\n")
            assert client.recv(1)
        folder.publish(generation(1))
        assert first.next_table() == generation(1)
    assert not cache.daemon.log.matching("Too many open files")


def test_accepting_resumes_after_descriptors_run_out(daemon):
    pid = daemon.process.pid
    working = daemon.synced_router()
    limits = resource.prlimit(pid, resource.RLIMIT_NOFILE)
    resource.prlimit(pid, resource.RLIMIT_NOFILE, (3, limits[1]))
    waiting = daemon.router()
    daemon.log.wait(" (warning|error): .*Too many open files")
    before = proc.cpu_seconds(pid)
    time.sleep(1)  # the span over which a busy loop would show
    assert proc.cpu_seconds(pid) - before < 0.2
    assert working.update().empty
    resource.prlimit(pid, resource.RLIMIT_NOFILE, limits)
    assert waiting.load() == generation(0)
    assert len(daemon.log.lines) < 20


def test_routers_on_the_oldest_of_five_old_tables_are_dropped(start, folder):
    folder.publish(bulky(0))
    daemon = start(folder)
    quick, slow = daemon.synced_router(1), []
    for n in range(1, 6):
        slow.append(stalled_router(daemon))
        folder.publish(bulky(n))
        quick.next_table()
    daemon.log.wait(rf" warning: .*127\.0\.0\.1:{slow[0].socket.getsockname()[1]}\b")
    with pytest.raises(ConnectionError):
        slow[0].read_answer(full=True)
    assert slow[1].read_answer(full=True).announced == bulky(1)


@pytest.mark.slow
def test_silent_connection_is_closed(daemon):
    working, silent, halting = daemon.synced_router(), daemon.router(), daemon.router()
    halting.send(pdu.reset_query(2)[:7])
    for router in (silent, halting):
        router.socket.settimeout(120)
        assert router.read_to_end() == b""
    assert working.update().empty


def complain(daemon, text=b""):
    router = daemon.router()
    router.send(pdu.error_report(2, Code.INTERNAL_ERROR, text))
    router.read_to_end()
    router.close()


def test_noisy_peer_cannot_flood_the_log(daemon, folder):
    for _ in range(2000):
        complain(daemon, b"x" * 5000)
    folder.publish(generation(1))
    daemon.wait_loaded()
    assert len(daemon.log.lines) < 500
    assert max(map(len, daemon.log.lines)) < 2000


def test_peer_and_file_name_cannot_forge_a_line(daemon, folder):
    forged = "\n2030-01-01T00:00:00Z error: forged\r\x1b[2J"
    complain(daemon, b"peer" + forged.encode() + b"\0\xff\xc2\x9b")
    daemon.log.wait("peer.*forged")
    folder.put(b"junk", f"file{forged}.ccr")
    daemon.log.wait("file.*forged")
    assert all(line.isprintable() and not line.startswith("2030") for line in daemon.log.lines)


def test_log_that_nobody_reads_holds_up_no_router(daemon, folder):
    router = daemon.synced_router()
    fcntl.fcntl(daemon.process.stderr, fcntl.F_SETPIPE_SZ, 4096)
    daemon.log.reading.clear()
    for n in range(1, 150):
        complain(daemon)
        folder.publish(generation(n))
        assert router.next_table() == generation(n)


@pytest.mark.parametrize("cap, cause", [(1900 * MIB, "GiB"), (600 * MIB, "GiB|memory")])
def test_gzip_bomb(start, folder, cap, cause):
    folder.publish(generation(0))
    daemon = start(folder, wrapper=[] if SANITIZED else ["prlimit", f"--data={cap}"])
    router = daemon.synced_router()
    # It starts as a good file does, so that nothing can refuse it at a glance.
    folder.put(gzip.compress(folder.encode(generation(1))) + gzip.compress(bytes(8 * MIB)) * 256)
    assert re.search(cause, daemon.wait_refused())
    folder.publish(generation(2))
    assert router.next_table() == generation(2)


def test_plain_file_over_the_limit(daemon, folder):
    path = folder.publish(generation(1), "sparse")
    os.truncate(path, 1024 * MIB + 1)
    path.replace(folder.file)
    assert "GiB" in daemon.wait_refused()
    assert proc.bytes_read(daemon.process.pid) < 100 * MIB
