"""Routers that are expected and not there, that flap, that are refused, or that only wait for a Serial Notify."""
import pytest

from harness import pdu
from harness.pdu import Code
from harness.router import Router, connect
from harness.table import generation
from harness.transports import proxy_header, reserved_address
from harness.wait import wait_until

EDGE = "127.0.0.7"
NAMED = f'[[router]]\nprefix = "{EDGE}"\nname = "edge1"\n'


class Site:
    """A cache with one listener, whose config can be rewritten."""

    def __init__(self, manage, folder, config, address):
        self._manage, self._folder, self._config, self._address = manage, folder, config, address

    def write(self, text):
        self._config.write_text('[[listen]]\naddress = "{}:{}"\n'.format(*self._address) + text)

    def start(self, text, *options, **settings):
        self.write(text)
        self.cache = self._manage("--config", self._config, *options, self._folder, listen=[], **settings)
        self.cache.daemon.addresses = [self._address]
        return self.cache

    def reload(self, text):
        self.write(text)
        return self.cache.says("reload")

    def router(self, source=EDGE):
        router = self.cache.daemon.router(source=source)
        router.load()
        return router

    def listed(self, name):
        return self.cache.control.api("routers")[name]

    def wait_absent(self, cause):
        return wait_until(lambda: [one for one in self.listed("absent") if cause in one["cause"]], cause)[0]

    def problem(self):
        return [one for one in self.cache.control.api("status")["problems"] if one["code"] == "routers"]

    def events(self):
        events = self.cache.control.api("events")["events"]
        return [one["text"] for one in events if "edge1" in one["text"] and one["kind"] != "problem"]


# systemd comes first, so that it is still there when the last daemon stops.
@pytest.fixture
def site(systemd, manage, folder, tmp_path):
    folder.publish(generation(0))
    with reserved_address() as address:
        yield Site(manage, folder, tmp_path / "ccrtrd.toml", address)


def test_only_a_name_with_a_single_address_is_expected(site):
    cache = site.start(NAMED + """
        [[router]]\nprefix = "127.1.0.0/16"\nname = "many"\nexpect = false
        [[router]]\nprefix = "127.1.0.1"\nname = "behind a balancer"
        [[router]]\nprefix = "127.1.0.2"\nname = "edge2"\nexpect = true
        [[router]]\nprefix = "127.2.0.0/16"\nname = "a range"
        [[router]]\nprefix = "127.2.0.1"\nmax-version = 1
        """)
    assert [(one["name"], one["address"], one["cause"]) for one in site.listed("absent")] == [
        ("edge1", EDGE, "never seen"), ("edge2", "127.1.0.2", "never seen")]
    assert site.listed("routers") == site.problem() == []
    assert "edge2" in cache.says("routers")


def test_a_router_is_there_from_its_first_query_until_its_last_connection_ends(site):
    cache = site.start(NAMED)
    first = cache.daemon.router(source=EDGE)
    wait_until(lambda: site.listed("routers"), "the connection")
    assert [one["cause"] for one in site.listed("absent")] == ["connected, but has sent no query"]
    first.load()
    second = site.router()
    first.close()
    wait_until(lambda: len(site.listed("routers")) == 1, "the first close")
    assert site.listed("absent") == []

    second.send(pdu.error_report(2, Code.CORRUPT_DATA, b"out of luck"))
    assert site.wait_absent("out of luck")["flaps"] == 1
    wait_until(lambda: len(site.events()) == 2, "its coming and its going")
    assert any("is absent" in text and "out of luck" in text for text in site.events())


def test_an_error_that_the_cache_sent_is_the_cause(site):
    site.start(NAMED)
    router = site.router()
    router.send(bytes([2, 99, 0, 0, 0, 0, 0, 8]))
    router.read_to_end()
    router.close()
    assert site.wait_absent("it was sent Unsupported PDU Type")["flaps"] == 1


@pytest.mark.parametrize("proxied", [False, True])
def test_a_refusal_names_its_rule(site, proxied):
    cache = site.start('proxy-from = ["127.0.0.9"]\nallow = ["127.0.0.1"]\n' + NAMED)
    for _ in range(2):
        with connect(cache.daemon.address, "127.0.0.9" if proxied else EDGE) as sock:
            if proxied:
                sock.sendall(proxy_header(EDGE))
            assert Router(sock).read_to_end() == b""
    rule = "it is not in the allow list of {}:{}".format(*cache.daemon.address)
    assert site.wait_absent(f"refused: {rule}")["flaps"] == 0
    assert [(one["address"], one["name"], one["count"], one["cause"]) for one in site.listed("refused")] == [
        (EDGE, "edge1", 2, rule)]


def test_flapping_is_a_problem_whose_remedy_works(site):
    cache = site.start(NAMED)
    for count in range(1, 6):
        site.router().close()
        assert site.wait_absent("it hung up")["flaps"] == count
    site.router()
    assert site.listed("routers")[0]["flaps"] == 5
    (problem,) = wait_until(site.problem, "the problem")
    assert "flapping: edge1" in problem["text"] and "expect = false" in problem["remedy"]
    assert cache.http.get("/healthz").status == 200
    # Three comings, two goings, and then one event for all the rest.
    wait_until(lambda: any("flaps" in text for text in site.events()), "the event")
    assert len(site.events()) == 6

    site.reload(NAMED + "expect = false\n")
    wait_until(lambda: not site.problem(), "the problem to end")


def test_a_reload_says_whom_it_closed_and_that_is_no_flap(site):
    site.start("")
    edge, old, kept = site.router(), site.router("127.0.0.8"), site.router("127.0.0.1")
    assert "closed" not in site.reload(NAMED)
    assert site.listed("absent") == []

    answer = site.reload('allow = ["127.0.0.1", "127.0.0.8"]\n' + NAMED
                         + '[[router]]\nprefix = "127.0.0.8"\nmax-version = 1\n')
    assert "\nclosed 2 routers" in answer and "(edge1) as it is no longer allowed" in answer
    assert "its RTR version is no longer offered" in answer
    assert "edge1 (127.0.0.7/32) is in no listener's allow list" in answer
    assert edge.read_to_end() == old.read_to_end() == b"" and kept.update().empty
    assert site.wait_absent("it is no longer allowed")["flaps"] == 0


def test_a_handover_is_no_absence(site, systemd, tmp_path):
    site.start(NAMED, "--state-dir", tmp_path / "state", **systemd.options())
    router = site.router()
    site.cache.daemon.stop()
    site.start(NAMED, "--state-dir", tmp_path / "state", **systemd.options())
    assert router.update().empty
    assert site.listed("absent") == [] and site.listed("routers")[0]["flaps"] == 0
    assert site.events() == ["router edge1 (127.0.0.7) is connected"]


def test_waiting_for_the_notify_interval_is_told_from_ignoring_a_notify(site, folder):
    cache = site.start("", "--notify-interval", "1h")
    prompt, deaf = site.router(), site.router()
    cache.publish(folder, generation(1))
    prompt.follow(prompt.wait_notify())
    deaf.wait_notify()
    cache.publish(folder, generation(2))
    assert [(one["state"], one["awaits_notify"]) for one in site.listed("routers")] == [
        ("behind", True), ("behind", False)]
