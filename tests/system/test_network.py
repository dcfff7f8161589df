"""Listeners, slow routers and stopping."""
import signal
import socket
from pathlib import Path

import pytest

from harness import pdu, proc
from harness.bulk import bulky, stalled_router
from harness.daemon import run
from harness.namespace import Namespace
from harness.pdu import Code
from harness.router import Router, connect
from harness.table import generation, numbered_vrps
from harness.wait import TIMEOUT, wait_until


def load_in(namespace, host, port):
    with namespace.socket(socket.AF_INET6 if ":" in host else socket.AF_INET) as sock:
        sock.settimeout(TIMEOUT)
        sock.connect((host, port))
        return Router(sock).load()


def test_several_listeners(start, folder):
    folder.publish(generation(0))
    daemon = start(folder, listen=["127.0.0.1:0", "127.0.0.2:0"])
    assert {host for host, _ in daemon.addresses} == {"127.0.0.1", "127.0.0.2"}
    for address in daemon.addresses:
        with connect(address) as sock:
            assert Router(sock).load() == generation(0)


def test_defaults_are_loopback_and_the_folder_of_rpki_client(start, folder):
    with Namespace(network=True) as namespace:
        output = namespace.mount_tmpfs(Path("/var/lib")) / "rpki-client"
        output.mkdir()
        (output / "rpki.ccr").write_bytes(folder.encode(generation(0)))
        daemon = start(listen=[], wrapper=namespace.enter)
        assert {daemon.wait_listening(), daemon.wait_listening()} == {("127.0.0.1", 8323), ("::1", 8323)}
        assert len(namespace.run("ss", "-Hltn").splitlines()) == 2
        for host in ("127.0.0.1", "::1"):
            assert load_in(namespace, host, 8323) == generation(0)


def test_host_without_ipv6(start, folder):
    folder.publish(generation(0))
    with Namespace(network=True) as namespace:
        namespace.run("ip", "-6", "address", "flush", "dev", "lo")
        daemon = start(folder, listen=[], wrapper=namespace.enter)
        assert load_in(namespace, *daemon.wait_listening()) == generation(0)


def test_both_wildcards_on_one_port(start, folder):
    folder.publish(generation(0))
    with Namespace(network=True) as namespace:
        start(folder, listen=["0.0.0.0:323", "[::]:323"], wrapper=namespace.enter)
        for host in ("127.0.0.1", "::1"):
            assert load_in(namespace, host, 323) == generation(0)


def test_port_in_use_stops_the_start(daemon, folder):
    address = "{}:{}".format(*daemon.address)
    done = run("--listen", address, folder)
    assert done.returncode > 0
    assert address in done.stderr and "in use" in done.stderr


def test_restart_on_the_same_port(start, daemon, folder):
    daemon.synced_router()
    daemon.kill()
    assert start(folder, listen=["{}:{}".format(*daemon.address)]).router().load() == generation(0)


def test_connections_are_logged_and_kept_alive(daemon):
    router = daemon.synced_router()
    wait_until(lambda: proc.far_end(router.socket).keep_alive, "the keep-alive timer")
    daemon.log.wait(rf" info: .*127\.0\.0\.1:{router.socket.getsockname()[1]}\b")


def test_slow_router_delays_no_one_and_gets_one_table_then_its_notify(start, folder):
    common = numbered_vrps(range(1000, 180_000))
    folder.publish(common | generation(0))
    daemon = start("--notify-interval", 0, folder)
    slow = stalled_router(daemon)  # its query came during the first load, and waited for it
    first = daemon.wait_loaded()
    quick = daemon.router(0)
    quick.session, quick.serial, quick.table = 1, first, generation(0).served(0)
    for n in (1, 2):
        folder.publish(common | generation(n))
        assert quick.follow(daemon.wait_loaded()) == generation(n).served(0)
    assert slow.read_answer(full=True).serial == first
    assert slow.table == common | generation(0)
    assert slow.wait_notify() == quick.serial
    assert slow.follow(quick.serial) == common | generation(2)


def test_router_that_vanishes_in_a_response(start, folder):
    folder.publish(bulky(0))
    daemon = start(folder)
    daemon.wait_loaded()
    idle = len(proc.descriptors(daemon.process.pid))
    stalled_router(daemon).close()
    assert daemon.router(1).load() == bulky(0).served(1)
    wait_until(lambda: len(proc.descriptors(daemon.process.pid)) <= idle + 1, "the descriptor to be closed")


def test_router_that_only_asks_meets_back_pressure(daemon):
    flooder = daemon.router(receive_buffer=4096)
    flooder.socket.settimeout(0.3)
    with pytest.raises(TimeoutError):
        for _ in range(2000):  # 160 MB of queries, far more than the kernel will hold
            flooder.send(pdu.reset_query(2) * 10_000)
    assert daemon.router().load() == generation(0)


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGINT])
def test_stop_is_a_plain_close(daemon, how):
    routers = [daemon.router(), *(daemon.synced_router(version) for version in (0, 1, 2))]
    daemon.process.send_signal(how)
    for router in routers:
        assert router.read_to_end() == b""
        router.close()
    daemon.wait_exit()


@pytest.mark.parametrize("mode, code", [("restart", Code.CACHE_RESTART), ("shutdown", Code.CACHE_SHUTDOWN)])
def test_on_stop_tells_only_version_2(start, folder, mode, code):
    folder.publish(generation(0))
    daemon = start("--on-stop", mode, folder)
    routers = [daemon.synced_router(version) for version in (0, 1, 2)]
    daemon.process.terminate()
    error = routers[2].read_error()
    assert (error.version, error.code, error.enclosed) == (2, code, b"")
    for router in routers:
        assert router.read_to_end() == b""
        router.close()
    daemon.wait_exit()


def test_on_stop_does_not_wait_for_an_idle_router_to_close(start, folder):
    folder.publish(generation(0))
    daemon = start("--on-stop", "restart", folder)
    router = daemon.synced_router()
    daemon.stop()
    # That line is for a router that was still there when the time for a stop ran out.
    assert not daemon.log.matching("closed: the cache is stopping")
    assert router.read_error().code == Code.CACHE_RESTART


def test_stop_lets_a_response_finish_but_not_wait_for_ever(start, folder):
    folder.publish(bulky(0))
    daemon = start(folder)
    slow, stuck, idle = stalled_router(daemon), stalled_router(daemon), daemon.synced_router(1)
    daemon.process.terminate()
    assert idle.read_to_end() == b""
    slow.read_to_end()
    assert slow.read_answer(full=True).announced == bulky(0)
    daemon.wait_exit()
    with pytest.raises(ConnectionError):
        stuck.read_answer(full=True)
