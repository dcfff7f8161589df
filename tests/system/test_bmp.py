"""The BMP station."""
import re
import resource
import struct
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from ipaddress import ip_address
from pathlib import Path

import pytest

from harness.bmp import BMP, ROLE_CUSTOMER, ROLE_PROVIDER, Peer, call, initiation, is_closed, station_of
from harness.folder import replace
from harness.paths import SANITIZED
from harness.table import Table, aspa, generation, vrp
from harness.wait import wait_until

PEER = Peer("192.0.2.1", 64500)
TABLE = [PEER.up(), PEER.announce(["10.1.0.0/16", "10.2.0.0/16"], [64500, 64496]), PEER.end_of_rib()]


@pytest.fixture
def cache(manage, folder):
    folder.publish(generation(0))
    return manage(*BMP, folder)


def wait_feeds(cache, *wanted):
    def summary(status):
        return [(feed["name"], feed["state"], feed["counts"]["routes"]) for feed in status["feeds"]]

    return cache.wait_status(lambda status: summary(status) == list(wanted))["feeds"]


def held(cache):
    return [(route["prefix"], route["peer"], route["aspa"]) for route in cache.control.api("routes")["routes"]]


def test_routes_come_and_go_with_updates_and_peers(cache):
    other = Peer("192.0.2.2", 64501)
    with call(station_of(cache.daemon), initiation(b"edge1"), *TABLE[:2]) as router:
        wait_feeds(cache, ("127.0.0.1 (edge1)", "loading", 2))
        router.sendall(PEER.end_of_rib() + other.up() + other.announce(["10.1.0.0/16"], [64501]) + other.end_of_rib())
        wait_feeds(cache, ("127.0.0.1 (edge1)", "ready", 3))
        router.sendall(PEER.withdraw(["10.1.0.0/16"]))
        wait_feeds(cache, ("127.0.0.1 (edge1)", "ready", 2))
        assert held(cache) == [("10.1.0.0/16", "192.0.2.2", "valid"), ("10.2.0.0/16", "192.0.2.1", "valid")]
        router.sendall(other.down())
        wait_feeds(cache, ("127.0.0.1 (edge1)", "ready", 1))
    assert "its routes count until" in wait_feeds(cache, ("127.0.0.1 (edge1)", "disconnected", 1))[0]["detail"]


def test_the_role_in_a_routers_open_says_how_paths_are_checked_and_ibgp_paths_are_not(cache, folder):
    cache.publish(folder, generation(0) | Table.of(aspa(64496, 64510)))
    peers = {Peer("192.0.2.1", 64500): ROLE_CUSTOMER, Peer("192.0.2.2", 64500): ROLE_PROVIDER,
             Peer("192.0.2.3", 65001): None}
    messages = [peer.up(role) + peer.announce(["10.1.0.0/16"], [64500, 64496]) for peer, role in peers.items()]
    with call(station_of(cache.daemon), *messages):
        cache.wait_status(lambda status: status["routes"]["routes"] == 3)
        assert [verdict for _, _, verdict in held(cache)] == ["valid", "invalid", None]


def test_a_change_keeps_the_routes_that_a_post_policy_feed_then_loses(cache, folder):
    peer = Peer("192.0.2.1", 64500, post_policy=True)
    with call(station_of(cache.daemon), peer.announce(["10.1.0.0/16"], [64500, 64496]), peer.end_of_rib()) as router:
        wait_feeds(cache, ("127.0.0.1", "ready", 1))
        rtr_router = cache.daemon.synced_router()
        folder.publish(generation(0) | Table.of(vrp("10.1.0.0/16", 64511)))
        rtr_router.next_table()
        router.sendall(peer.withdraw(["10.1.0.0/16"]))
        wait_feeds(cache, ("127.0.0.1", "ready", 0))
        impact = wait_until(lambda: cache.control.api("changes")["changes"][-1].get("impact"), "the impact")
        assert [route["peer"] for route in impact["invalidated"]] == ["192.0.2.1"]
        cache.wait_status(lambda status: any(problem["code"] == "impact" for problem in status["problems"]))


@pytest.mark.parametrize("garbage, cause", [(b"GET / HTTP/1.1\r\n\r\n", "version"),
                                            (struct.pack("!BIB", 3, 2 ** 31, 0), "2147483648")], ids=["http", "huge"])
def test_a_wrong_stream_ends_its_own_connection_and_leaves_its_routes(cache, garbage, cause):
    station = station_of(cache.daemon)
    with call(station, initiation(b"sound"), *TABLE):
        wait_feeds(cache, ("127.0.0.1 (sound)", "ready", 2))
        with call(station, initiation(b"a\nb"), *TABLE, garbage) as wrong:
            assert is_closed(wrong)
        feeds = wait_feeds(cache, ("127.0.0.1 (sound)", "ready", 2), (r"127.0.0.1 (a\x0ab)", "failed", 2))
    assert cause in feeds[1]["detail"]
    assert cache.wait_status(lambda status: any(p["code"] == "routes" for p in status["problems"]))["healthy"]


def test_a_stalled_and_a_flooding_router_hold_up_no_update_and_no_stop(cache, folder):
    station = station_of(cache.daemon)
    prefixes = [f"10.{n // 250}.{n % 250}.0/24" for n in range(1000)]
    churn = PEER.announce(prefixes, [64500, 64496]) + PEER.announce(prefixes, [64500, 64497])
    stopped = threading.Event()

    def flood(connection):
        with pytest.raises(ConnectionError):
            while not stopped.is_set():
                connection.sendall(churn)

    router = cache.daemon.synced_router()
    with call(station, initiation(b"stalled"), *TABLE[:2], TABLE[1][:20]), ThreadPoolExecutor(1) as pool:
        wait_feeds(cache, ("127.0.0.1 (stalled)", "loading", 2))
        with call(station, initiation(b"flood")) as flooding:
            flooded = pool.submit(flood, flooding)
            try:
                cache.wait_status(lambda status: status["routes"]["routes"] == 1002)
                for n in 1, 2:
                    folder.publish(generation(n))
                    assert router.next_table() == generation(n)
                folder.publish(generation(2) | Table.of(vrp("10.1.0.0/16", 64511)))
                cache.daemon.log.wait(r"routes are still arriving; so far, with serial \d+: \d+ routes? of")
                assert not cache.daemon.log.matching("no route is affected")
                cache.daemon.stop()
                flooded.result()
            finally:
                stopped.set()


@pytest.mark.skipif(SANITIZED, reason="a sanitizer needs more address space than the limit")
def test_a_router_that_memory_cannot_hold_costs_only_its_own_routes(cache, folder):
    station = station_of(cache.daemon)
    router = cache.daemon.synced_router()
    with call(station, initiation(b"sound"), *TABLE):
        wait_feeds(cache, ("127.0.0.1 (sound)", "ready", 2))
        pid = cache.daemon.process.pid
        used = int(re.search(r"VmData:\s+(\d+) kB", Path(f"/proc/{pid}/status").read_text())[1]) << 10
        resource.prlimit(pid, resource.RLIMIT_DATA, (used + (24 << 20), resource.RLIM_INFINITY))
        with call(station, initiation(b"greedy")) as greedy, pytest.raises(ConnectionError):
            for n in range(1 << 18):
                greedy.sendall(PEER.announce([f"{ip_address(n << 8)}/24"], [n + 1] * 255))
        feeds = wait_feeds(cache, ("127.0.0.1 (sound)", "ready", 2), ("127.0.0.1 (greedy)", "failed", 0))
        assert "not enough memory" in feeds[1]["detail"]
        folder.publish(generation(1))
        assert router.next_table() == generation(1)


def test_a_reload_keeps_the_routers_that_are_still_allowed(manage, folder, tmp_path):
    def configure(*allowed):
        station = f'[[bmp]]\naddress = "127.0.0.1:0"\nallow = {list(allowed)}\n'
        return replace(tmp_path / "ccrtrd.toml", station.encode())

    folder.publish(generation(0))
    cache = manage("--config", configure("127.0.0.2", "127.0.0.3"), folder)
    station = station_of(cache.daemon)
    with call(station, source="127.0.0.4") as stranger:
        assert is_closed(stranger)
    cache.daemon.log.wait(r"refused BMP from 127\.0\.0\.4: it is not in the station's allow list")
    assert cache.http.metrics()["ccrtrd_bmp_refused_connections_total"] == 1

    with call(station, *TABLE, source="127.0.0.2") as kept:
        wait_feeds(cache, ("127.0.0.2", "ready", 2))
        with call(station, *TABLE, source="127.0.0.3") as barred:
            wait_feeds(cache, ("127.0.0.2", "ready", 2), ("127.0.0.3", "ready", 2))
            configure("127.0.0.2")
            cache.says("reload")
            assert is_closed(barred)
        kept.sendall(PEER.withdraw(["10.1.0.0/16"]))
        wait_feeds(cache, ("127.0.0.2", "ready", 1))


def test_after_a_restart_a_router_finds_the_station_again(manage, cache, folder):
    station = station_of(cache.daemon)
    with call(station, *TABLE) as router:
        wait_feeds(cache, ("127.0.0.1", "ready", 2))
        cache.daemon.stop()
        assert is_closed(router)
    restarted = manage("--bmp", f"{station[0]}:{station[1]}", folder)
    with call(station, *TABLE):
        wait_feeds(restarted, ("127.0.0.1", "ready", 2))


def test_the_routes_of_128_routers_all_count(manage, folder):
    folder.publish(generation(0))
    cache = manage(*BMP, folder)
    station = station_of(cache.daemon)
    with ExitStack() as stack:
        for n in range(128):
            stack.enter_context(call(station, initiation(b"edge%d" % n), *TABLE))
        cache.wait_status(lambda status: status["routes"]["routes"] == 128 * 2)
