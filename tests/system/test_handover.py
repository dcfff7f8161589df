"""A restart under systemd: each connection goes on exactly where it was, or is closed plainly."""
import json
import resource
import shutil
import socket

import pytest

from harness import pdu, proc
from harness.bulk import bulky, stalled_router
from harness.http import HTTP, Http
from harness.pdu import Code
from harness.router import Router, connect
from harness.table import generation
from harness.transports import Pki, connect_signed, proxy_header, reserved_address
from harness.wait import wait_until


class Service:
    """One daemon after another, on one address and state folder."""

    def __init__(self, start, folder, home, systemd, address):
        self.systemd, self.address, self.state = systemd, address, home / "state"
        self._start, self._folder, self._config = start, folder, home / "ccrtrd.toml"

    def start(self, *options, listener="", sockets=()):
        self._config.write_text('notify-interval = 0\n[[listen]]\naddress = "{}:{}"\n'.format(*self.address) + listener)
        self.daemon = self._start("--config", self._config, "--state-dir", self.state, *options, self._folder,
                                  listen=[], **self.systemd.options(sockets))
        self.daemon.addresses = [self.daemon.wait_listening()]
        self.systemd.wait_for("READY=1", self.systemd.said.count("STOPPING=1") + 1)
        return self.daemon

    def restart(self, *options, **settings):
        self.daemon.stop()
        return self.start(*options, **settings)

    def stored_connections(self):
        return len(json.loads(self.systemd.description().read_bytes())["connections"])


# systemd comes before start, so that it is still there when the last daemon stops.
@pytest.fixture
def service(systemd, start, folder, tmp_path):
    folder.publish(generation(0))
    with reserved_address() as address:
        yield Service(start, folder, tmp_path, systemd, address)


def assert_gets_the_next_delta(folder, *routers):
    folder.publish(generation(1))
    for router in routers:
        assert router.follow(router.wait_notify()) == generation(1).served(router.version)


def test_sessions_go_on_over_restarts(service, folder):
    daemon = service.start()
    routers = [daemon.synced_router(version) for version in (0, 1, 2)]
    for _ in range(2):
        service.restart().log.wait("took over 3 router connections")
        assert all(router.update().empty and not router.notifies for router in routers)
    assert_gets_the_next_delta(folder, *routers)


def test_what_happens_between_the_processes_is_not_lost(service, folder):
    daemon = service.start()
    idle, asking, halfway = (daemon.synced_router() for _ in range(3))
    query = pdu.serial_query(2, idle.session, idle.serial)
    halfway.send(query[:5])
    wait_until(lambda: proc.far_end(halfway.socket).unread == 0, "the half query to be read")
    daemon.stop()

    asking.send(query)
    halfway.send(query[5:])
    newcomer = daemon.router()
    folder.publish(generation(1))
    service.start()
    assert idle.follow(idle.wait_notify()) == newcomer.load() == generation(1)
    for router in (asking, halfway):
        router.read_answer(full=False)
        assert router.follow(idle.serial) == generation(1)


def test_connection_keeps_its_version(service):
    router = service.start().synced_router(1)
    service.restart()
    router.send(pdu.reset_query(2))
    assert router.read_error().code == Code.UNEXPECTED_VERSION


def test_router_that_waits_for_data_is_still_notified(service, folder):
    folder.file.unlink()
    router = service.start().router()
    assert router.reset_query().code == Code.NO_DATA
    service.restart()
    folder.publish(generation(0))
    router.wait_notify()
    assert router.load() == generation(0)


def test_response_is_finished_first_and_one_that_is_stuck_is_closed(service, folder):
    folder.publish(bulky(0))
    daemon = service.start()
    slow, stuck = stalled_router(daemon), stalled_router(daemon)
    daemon.process.terminate()
    service.systemd.wait_for("STOPPING=1")
    assert slow.read_answer(full=True).announced == bulky(0)
    daemon.wait_exit()
    assert service.stored_connections() == 1
    service.start()
    assert slow.update().empty
    with pytest.raises(ConnectionError):
        stuck.read_answer(full=True)


def test_crash_leaves_nothing_to_resume(service):
    router = service.start().synced_router()
    assert not service.systemd.store
    daemon = service.restart()
    assert router.update().empty
    daemon.kill()
    assert not service.systemd.store
    assert router.read_to_end() == b""


def test_tls_is_closed_and_its_listener_kept(service, tmp_path):
    pki = Pki(tmp_path)
    listener = pki.setting(ask_routers=False)
    daemon = service.start(listener=listener)
    with pki.wrap(connect(service.address)) as sock:
        router = Router(sock)
        router.load()
        daemon.stop()
        assert router.read_to_end() == b""
    with connect(service.address) as waiting:
        service.start(listener=listener)
        router.reconnect(pki.wrap(waiting))
        assert router.update().empty
        router.close()


def test_session_id_that_did_not_survive_closes_plainly(service):
    daemon = service.start()
    routers = [daemon.synced_router(version) for version in (0, 1, 2)]
    daemon.stop()
    shutil.rmtree(service.state)
    fresh = service.start().synced_router()
    if fresh.session == routers[2].session:
        pytest.skip("the new random Session ID is the old one")
    assert [router.read_to_end() for router in routers] == [b""] * 3


@pytest.mark.parametrize("change, cause", [
    (lambda text: text.replace('"version":1,"listeners"', '"version":2,"listeners"'), "it has version 2, want 1"),
    (lambda text: text[:-20], "it is damaged"),
], ids=["another version", "damaged"])
def test_description_that_cannot_be_read_closes_plainly(service, change, cause):
    router = service.start().synced_router()
    service.daemon.stop()
    description = service.systemd.description()
    description.write_text(change(description.read_text()))
    daemon = service.start()
    daemon.log.wait(f"warning: closing the connections .*{cause}")
    assert router.read_to_end() == b""
    assert daemon.adopt(router).update().empty


@pytest.mark.parametrize("options, listener", [
    ([], 'allow = ["192.0.2.0/24"]'),
    ([], 'proxy-from = ["127.0.0.1/32"]'),
    (["--max-version", 1], ""),
    (["--listen", "127.0.0.1:0"], ""),
], ids=["not allowed", "now a proxy", "version not offered", "listener gone"])
def test_new_settings_apply_to_what_is_passed(service, options, listener):
    router = service.start().synced_router()
    service.restart(*options, listener=listener)
    assert router.read_to_end() == b""


def test_proxied_router_keeps_its_address(service, folder):
    listener = 'proxy-from = ["127.0.0.1/32"]\nallow = ["192.0.2.7/32"]'
    router = service.start(listener=listener).router()
    router.send(proxy_header("192.0.2.7"))
    router.load()
    (shown,) = Http.of(service.restart(*HTTP, listener=listener)).api("routers")["routers"]
    assert (shown["address"], shown["port"], shown["serial"]) == ("192.0.2.7", 4660, router.serial)
    assert_gets_the_next_delta(folder, router)


def test_md5_connection_goes_on_only_under_the_same_key(service, folder, tmp_path):
    def keys(*texts):
        for n, text in enumerate(texts):
            (tmp_path / f"key{n}").write_text(text)
        return "".join(f'[[router]]\nprefix = "127.0.1.{n}/32"\nmd5-key-file = "key{n}"\n' for n in range(len(texts)))

    def signed(n, key):
        router = Router(connect_signed(service.address, f"127.0.1.{n}", key))
        router.load()
        return router

    service.start(listener=keys("secret-kept", "secret-old", "secret-dropped"))
    kept, changed, dropped = signed(0, "secret-kept"), signed(1, "secret-old"), signed(2, "secret-dropped")
    service.daemon.stop()
    assert "secret" not in service.systemd.description().read_text()
    service.start(listener=keys("secret-kept", "secret-new"))
    assert changed.read_to_end() == dropped.read_to_end() == b""
    assert_gets_the_next_delta(folder, kept, signed(1, "secret-new"), signed(2, ""))


def test_connection_of_an_activated_socket_goes_on(service, folder):
    with socket.create_server(service.address) as unit:
        router = service.start(sockets=[unit]).synced_router()
        service.restart(sockets=[unit])
        assert_gets_the_next_delta(folder, router)


def test_on_stop_restart_passes_no_connection(service):
    daemon = service.start("--on-stop", "restart")
    router = daemon.synced_router()
    daemon.process.terminate()
    assert router.read_error().code == Code.CACHE_RESTART
    router.close()
    daemon.wait_exit()
    assert service.stored_connections() == 0


def test_router_that_left_meanwhile_is_forgotten(service):
    daemon = service.start()
    gone, stays = daemon.synced_router(), daemon.synced_router()
    daemon.stop()
    gone.close()
    http = Http.of(service.start(*HTTP))
    wait_until(lambda: len(http.api("routers")["routers"]) == 1, "one router to be left")
    assert stays.update().empty


@pytest.mark.parametrize("store_size, connected, kept", [(5, 6, 3), (2100, 2010, 2000)])
def test_connections_beyond_the_store_are_closed(service, store_size, connected, kept):
    most = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    if most < 4 * connected:
        pytest.skip("needs a higher descriptor limit")
    resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))
    service.systemd.store_size = store_size
    daemon = service.start()
    routers = [daemon.synced_router(0) for _ in range(connected)]
    service.restart()

    def goes_on(router):
        try:
            return router.update().empty
        except ConnectionError:
            return False

    assert sum(map(goes_on, routers)) == kept
