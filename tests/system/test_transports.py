"""Who may connect: allow lists, the PROXY protocol, TLS and TCP-MD5."""
import select
import socket
import ssl
from pathlib import Path

import pytest

from harness import pdu, proc
from harness.bulk import bulky
from harness.daemon import run
from harness.http import HTTP, Http
from harness.pdu import Code
from harness.peers import Identity
from harness.router import Router, connect
from harness.table import generation, numbered_vrps
from harness.transports import Pki, connect_signed, md5_drops, proxy_header, signing_socket
from harness.wait import wait_until

TABLE = generation(0)


@pytest.fixture
def cache(start, folder, tmp_path):
    """Starts a daemon with one listener. The text goes on from its address, and `rewrite` reloads with another."""
    def start_cache(text, address="127.0.0.1:0", table=TABLE):
        config = tmp_path / "ccrtrd.toml"

        def write(text):
            config.write_text(f'[[listen]]\naddress = "{address}"\n{text}\n')

        def rewrite(text, outcome=": reloaded"):
            write(text)
            daemon.reload()
            daemon.log.wait(outcome)

        write(text)
        folder.publish(table)
        daemon = start("--config", config, "--notify-interval", 0, "--log-level", "debug", *HTTP, folder, listen=[])
        daemon.addresses = [("127.0.0.1", daemon.wait_listening()[1])]
        daemon.http, daemon.rewrite = Http.of(daemon), rewrite
        daemon.wait_loaded()
        return daemon

    return start_cache


@pytest.fixture
def pki(tmp_path):
    return Pki(tmp_path)


def listed(daemon, *members):
    return [tuple(router[member] for member in members) for router in daemon.http.api("routers")["routers"]]


def assert_turned_away(router):
    try:
        router.send(pdu.reset_query(router.version))
        assert router.read_to_end() == b""
    except (ConnectionError, ssl.SSLError):
        pass
    finally:
        router.close()


def proxied(daemon, address, version=2, source="127.0.0.9"):
    router = daemon.router(version, source)
    router.send(proxy_header(address))
    return router


# A listener on [::] sees IPv4 routers under mapped addresses.
@pytest.mark.parametrize("address", ["127.0.0.1:0", "[::]:0"])
@pytest.mark.parametrize("prefix", ["127.0.1.0/24", "::ffff:127.0.1.0/120"])
def test_allow_list(cache, address, prefix):
    daemon = cache(f'allow = ["2001:db8::/32", "{prefix}"]', address)
    assert_turned_away(daemon.router(source="127.0.2.1"))
    daemon.log.wait(r"warning: router 127\.0\.2\.1:\d+ .*not in the allow list")
    assert daemon.router(source="127.0.1.255").load() == TABLE
    assert listed(daemon, "address", "transport") == [("127.0.1.255", "tcp")]


@pytest.mark.parametrize("allow", ["[]", '["::/0"]'])
def test_allow_list_without_ipv4_lets_no_ipv4_in(cache, allow):
    daemon = cache(f"allow = {allow}", "[::]:0")
    assert_turned_away(daemon.router())
    daemon.log.wait("not in the allow list")


def test_reload_closes_only_those_no_longer_allowed(cache):
    daemon = cache('allow = ["127.0.1.0/24"]')
    stays, goes = daemon.router(source="127.0.1.1"), daemon.router(source="127.0.1.2")
    assert stays.load() == goes.load()
    daemon.rewrite('allow = ["127.0.1.1/32"]')
    assert goes.read_to_end() == b""
    assert stays.update().empty


@pytest.mark.parametrize("address, shown", [("192.0.2.7", "192.0.2.7"), ("::ffff:192.0.2.7", "192.0.2.7"),
                                            ("2001:db8::7", "2001:db8::7")])
def test_proxy_header_gives_the_routers_own_address(cache, address, shown):
    daemon = cache('proxy-from = ["127.0.0.9/32"]\nallow = ["192.0.2.0/24", "2001:db8::/32"]')
    assert proxied(daemon, address).load() == TABLE
    assert listed(daemon, "address", "port", "proxied") == [(shown, 4660, True)]
    assert_turned_away(proxied(daemon, "198.51.100.1"))
    daemon.log.wait(r"router 198\.51\.100\.1:4660 .*not in the allow list")


def test_each_router_setting_comes_from_the_longest_prefix_that_has_it(cache):
    daemon = cache("""proxy-from = ["127.0.0.9/32"]
        [[router]]
        prefix = "192.0.2.7/32"
        name = "edge1"
        [[router]]
        prefix = "192.0.2.0/24"
        name = "edges"
        max-version = 1""")
    router = proxied(daemon, "192.0.2.7")
    refusal = router.reset_query()
    assert (refusal.version, refusal.code) == (1, Code.UNSUPPORTED_VERSION)
    router.version = 1
    assert router.load() == TABLE.served(1)
    assert proxied(daemon, "192.0.3.7").load() == TABLE
    assert listed(daemon, "name", "version") == [("edge1", 1), (None, 2)]


def test_proxy_header_may_come_byte_by_byte(cache):
    router = cache('proxy-from = ["127.0.0.1/32"]').router()
    for byte in proxy_header("192.0.2.7"):
        router.send(bytes([byte]))
        wait_until(lambda: proc.far_end(router.socket).unread == 0, "the byte to be read", interval=0.001)
    assert router.load() == TABLE


@pytest.mark.parametrize("text", ["", 'proxy-from = ["127.0.0.9/32"]'])
def test_proxy_header_from_a_stranger_is_refused(cache, text):
    daemon = cache(text)
    assert_turned_away(proxied(daemon, "192.0.2.7", source="127.0.0.8"))
    daemon.log.wait(r"warning: router 127\.0\.0\.8:\d+ .*not in proxy-from")
    assert daemon.router(source="127.0.0.8").load() == TABLE


@pytest.mark.parametrize("opening", [b"", b"PROXY TCP4 192.0.2.7 192.0.2.1 4660 323\r\n"])
def test_proxy_must_send_a_version_2_header(cache, opening):
    daemon = cache('proxy-from = ["127.0.0.1/32"]')
    router = daemon.router()
    router.send(opening)
    assert_turned_away(router)
    daemon.log.wait("warning: .*it is in proxy-from, but")


def test_health_check_of_a_proxy_is_no_warning(cache):
    daemon = cache('proxy-from = ["127.0.0.9/32"]\nallow = ["192.0.2.0/24"]')
    assert_turned_away(proxied(daemon, None))
    daemon.log.wait(r"debug: router 127\.0\.0\.9:\d+ closed")
    assert not daemon.log.matching("warning: router")


@pytest.mark.parametrize("newest", [ssl.TLSVersion.TLSv1_2, ssl.TLSVersion.TLSv1_3])
def test_tls_with_the_routers_certificate(cache, pki, folder, newest):
    daemon = cache(pki.setting())
    with pki.wrap(connect(daemon.address), pki.issue("router", "IP:192.0.2.7,IP:127.0.0.1"), newest) as sock:
        router = Router(sock)
        assert router.load() == TABLE
        assert listed(daemon, "transport") == [("tls",)]
        folder.publish(generation(1))
        assert router.follow(router.wait_notify()) == generation(1)


@pytest.mark.parametrize("shown, cause", [
    (lambda pki, home: None, "did not return a certificate"),
    (lambda pki, home: pki.issue("router", "IP:127.0.0.2"), "IP address mismatch"),
    (lambda pki, home: pki.issue("router", "DNS:127.0.0.1"), "IP address mismatch"),
    (lambda pki, home: Identity.make(home / "stranger"), "self-signed"),
], ids=["none", "another address", "a name", "another CA"])
def test_tls_refuses_a_wrong_certificate(cache, pki, tmp_path, shown, cause):
    daemon = cache(pki.setting())
    assert_turned_away(Router(pki.wrap(connect(daemon.address), shown(pki, tmp_path))))
    daemon.log.wait(f"warning: .*TLS handshake failed: .*{cause}")


def test_tls_port_answers_no_plain_query(cache, pki):
    daemon = cache(pki.setting(ask_routers=False))
    plain = daemon.router()
    plain.send(pdu.reset_query(2))
    assert plain.read_to_end()[:1] in (b"", b"\x15")  # at most a TLS alert
    with pki.wrap(connect(daemon.address)) as sock:
        assert Router(sock).load() == TABLE


def test_tls_behind_a_proxy_checks_the_address_in_the_header(cache, pki):
    daemon = cache(pki.setting() + '\nproxy-from = ["127.0.0.9/32"]')
    shown = pki.issue("router", "IP:2001:db8::7,IP:127.0.0.9")
    with pki.wrap(proxied(daemon, "2001:db8::7").socket, shown) as sock:
        assert Router(sock).load() == TABLE
    assert_turned_away(Router(pki.wrap(proxied(daemon, "2001:db8::8").socket, shown)))
    daemon.log.wait("IP address mismatch")


def test_tls_carries_a_response_as_large_as_the_global_table(cache, pki):
    table = bulky(0) | numbered_vrps(range(10, 2000))
    daemon = cache(pki.setting(ask_routers=False), table=table)
    with pki.wrap(connect(daemon.address, receive_buffer=32768)) as sock:
        router = Router(sock)
        router.send(pdu.reset_query(2) * 4)  # 24 MB, and the queries share one TLS record
        wait_until(lambda: proc.far_end(sock).unsent > 65536, "the response to back up")
        for _ in range(4):
            assert router.read_answer(full=True).announced == table


def test_certificate_reloads_without_dropping_anyone(cache, pki):
    daemon = cache(pki.setting())
    shown = pki.issue("router", "IP:127.0.0.1")

    def names_of_the_cache():
        with pki.wrap(connect(daemon.address), shown) as sock:
            assert Router(sock).load() == TABLE
            return [name for _, name in sock.getpeercert()["subjectAltName"]]

    with pki.wrap(connect(daemon.address), shown) as sock:
        early = Router(sock)
        early.load()
        pki.issue("cache", "DNS:cache.example,DNS:renewed.example")
        daemon.rewrite(pki.setting())
        assert "renewed.example" in names_of_the_cache()

        pki.cache.key.write_bytes(shown.key.read_bytes())
        daemon.rewrite(pki.setting(), "the reload failed.*cache.key")
        assert "renewed.example" in names_of_the_cache()
        assert early.update().empty


def test_stalled_handshakes_harm_no_one(cache, pki):
    daemon = cache(pki.setting(ask_routers=False) + '\nproxy-from = ["127.0.0.9/32"]')
    stalled = []
    for source, opening in [("127.0.0.1", b""), ("127.0.0.1", b"\x16\x03\x01\x02\x00\x01"),
                            ("127.0.0.9", proxy_header("192.0.2.7")[:20])] * 30:
        stalled.append(daemon.router(source=source))
        stalled[-1].send(opening)
    with pki.wrap(connect(daemon.address)) as sock:
        assert Router(sock).load() == TABLE
    daemon.stop()
    assert {router.read_to_end() for router in stalled} == {b""}


def test_stalled_handshake_gives_its_place_to_a_router(start, folder, pki, tmp_path):
    config = tmp_path / "ccrtrd.toml"
    config.write_text(f'max-routers = 1\n[[listen]]\naddress = "127.0.0.1:0"\n{pki.setting(ask_routers=False)}')
    folder.publish(TABLE)
    address = start("--config", config, folder, listen=[]).wait_listening()
    with connect(address) as stalled, pki.wrap(connect(address)) as sock:
        assert Router(sock).load() == TABLE
        assert Router(stalled).read_to_end() == b""


def keyed(home, **keys):
    """[[router]] tables: `wide` is the key of 127.0.1.0/24, and `narrow` that of 127.0.1.7."""
    text = ""
    for name, key in keys.items():
        (home / name).write_text(key + "\n")
        prefix = {"wide": "127.0.1.0/24", "narrow": "127.0.1.7/32"}[name]
        text += f'[[router]]\nprefix = "{prefix}"\nmd5-key-file = "{name}"\n'
    return text


def assert_unheard(daemon, source, key):
    def drops():
        return md5_drops(Path("/proc/net/netstat").read_text())

    before = drops()
    with signing_socket(daemon.address, source, key) as sock:
        sock.setblocking(False)
        sock.connect_ex(daemon.address)
        wait_until(lambda: drops() > before, "the kernel to drop the SYN")
        assert not select.select([], [sock], [], 0)[1]


def load_signed(daemon, source, key):
    with connect_signed(daemon.address, source, key) as sock:
        return Router(sock).load()


@pytest.mark.parametrize("address", ["127.0.0.1:0", "[::]:0"])
def test_md5_key_of_the_longest_prefix(cache, tmp_path, address):
    longest = "k" * 80
    daemon = cache(keyed(tmp_path, wide="a wide secret", narrow=longest), address)
    for source, key in [("127.0.1.1", "a wide secret"), ("127.0.1.7", longest), ("127.0.2.1", "")]:
        assert load_signed(daemon, source, key) == TABLE
    for source, key in [("127.0.1.1", "wrong"), ("127.0.1.1", ""), ("127.0.1.7", "a wide secret")]:
        assert_unheard(daemon, source, key)


def test_md5_key_in_hexadecimal(cache, tmp_path):
    key = bytes([0, 10, 255, *range(100, 176), 0])
    (tmp_path / "hex").write_text(f"0x{key[:40].hex()}\r\n{key[40:].hex(' ').upper()}\n")
    (tmp_path / "text").write_text("0x6162\n")
    daemon = cache('[[router]]\nprefix = "127.0.1.1"\nmd5-hex-key-file = "hex"\n'
                   '[[router]]\nprefix = "127.0.1.2"\nmd5-key-file = "text"\n')
    assert load_signed(daemon, "127.0.1.1", key.decode("latin-1")) == TABLE
    assert load_signed(daemon, "127.0.1.2", "0x6162") == TABLE
    assert_unheard(daemon, "127.0.1.2", "ab")


@pytest.mark.parametrize("digits, more, cause", [
    *((digits, "", "1 to 80 bytes, as two hexadecimal digits")
      for digits in ("", "0x", "c0ffee1", "c0ffeexy", "c0" * 81)),
    ("c0ffee", 'md5-key-file = "key"', "not both"),
])
def test_bad_hexadecimal_key_is_named_but_not_shown(tmp_path, digits, more, cause):
    (tmp_path / "key").write_text(digits)
    config = tmp_path / "ccrtrd.toml"
    config.write_text(f'[[router]]\nprefix = "127.0.1.1"\nmd5-hex-key-file = "key"\n{more}')
    done = run("--check", "--config", config)
    assert done.returncode == 2 and "line 3: " in done.stderr and cause in done.stderr
    assert "c0ffee" not in done.stderr.replace(str(tmp_path), "")


def test_md5_keys_change_at_a_reload(cache, tmp_path):
    daemon = cache(keyed(tmp_path, wide="same", narrow="old"))
    with (connect_signed(daemon.address, "127.0.1.1", "same") as stays,
          connect_signed(daemon.address, "127.0.1.7", "old") as goes):
        assert Router(stays).load() == Router(goes).load()
        daemon.rewrite(keyed(tmp_path, wide="same", narrow="new"))
        assert Router(goes).read_to_end() == b""
        assert Router(stays).load() == TABLE
    assert_unheard(daemon, "127.0.1.7", "old")
    assert load_signed(daemon, "127.0.1.7", "new") == TABLE
    daemon.rewrite("")
    assert load_signed(daemon, "127.0.1.7", "") == TABLE


def test_secrets_are_shown_nowhere(cache, pki, tmp_path):
    daemon = cache(pki.setting(ask_routers=False) + "\n" + keyed(tmp_path, wide="hush-hush"))
    with pki.wrap(connect_signed(daemon.address, "127.0.1.1", "hush-hush")) as sock:
        assert Router(sock).load() == TABLE
        shown = [daemon.http.get(path).body.decode() for path in ("/api/v1/status", "/api/v1/routers", "/metrics")]
    daemon.rewrite(keyed(tmp_path, wide="hush-hush" * 9), "the reload failed.*1 to 80 bytes")
    checked = run("--check", "--config", tmp_path / "ccrtrd.toml")
    assert checked.returncode == 2
    shown += [checked.stderr, daemon.http.get("/api/v1/status").body.decode(), *daemon.log.lines]
    for secret in ("hush-hush", pki.cache.key.read_text().splitlines()[1]):
        assert secret not in "\n".join(shown)


def test_ipv6_router_is_checked_by_its_ipv6_address(cache, pki):
    try:
        socket.create_server(("::1", 0), family=socket.AF_INET6).close()
    except OSError:
        pytest.skip("needs IPv6 on loopback")
    daemon = cache(pki.setting() + '\nallow = ["::1/128"]', "[::1]:0")
    address = ("::1", daemon.address[1])
    with pki.wrap(connect(address), pki.issue("router", "IP:::1")) as sock:
        assert Router(sock).load() == TABLE
    assert_turned_away(Router(pki.wrap(connect(address), pki.issue("router", "IP:127.0.0.1"))))
