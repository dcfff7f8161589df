"""TCP-MD5, TLS and the PROXY protocol, with real clients. SSH is in test_ssh.py."""
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest

from harness.daemon import Daemon
from harness.folder import Folder
from harness.real_routers import PORT, Bird2, Bird3, OpenBgpd7, OpenBgpd8, dumped_vrps
from harness.sandbox import HOME, Sandbox, debian_13
from harness.table import generation
from harness.transports import Pki, md5_drops
from harness.wait import wait_until

TABLE = generation(0)
BIRD_MD5 = 'transport tcp {{ authentication md5; password "{}"; }};'
OPENBGPD_MD5 = "tcp md5sig password {}"


@contextmanager
def open_sandbox(root):
    with tempfile.TemporaryDirectory() as scratch, Sandbox(Path(scratch) / "files", root) as sandbox:
        yield sandbox


@contextmanager
def cache(sandbox, text, port=PORT):
    folder = Folder(sandbox.files / "output")
    folder.publish(TABLE)
    config = sandbox.files / "ccrtrd.toml"
    config.write_text(f'[[listen]]\naddress = "[::]:{port}"\n{text}')
    with Daemon("--config", config, folder, listen=[], wrapper=sandbox.namespace.enter) as daemon:
        daemon.wait_loaded()
        yield daemon


def assert_syncs(router):
    wait_until(lambda: router.shown() == router.expected(TABLE.served(router.version)), "the table", 60, interval=0.3)


@pytest.mark.side_by_side
@pytest.mark.parametrize("key", ["right", "wrong"])
@pytest.mark.parametrize("kind, syntax", [(Bird3, BIRD_MD5), (OpenBgpd8, OPENBGPD_MD5)], ids=["Bird3", "OpenBgpd8"])
def test_tcp_md5(kind, syntax, key):
    with open_sandbox(kind.root()) as sandbox:
        sandbox.write("key", "right\n")
        with cache(sandbox, '[[router]]\nprefix = "127.0.0.0/8"\nmd5-key-file = "key"') as daemon:
            router = kind(sandbox, transport=syntax.format(key))
            if key == "right":
                assert_syncs(router)
                daemon.log.wait("over tcp-md5")
            else:
                wait_until(lambda: md5_drops(sandbox.namespace.run("cat", "/proc/net/netstat")), "a dropped SYN", 60,
                           interval=0.3)
                assert not router.shown() and not daemon.log.matching("connected to")


@pytest.mark.side_by_side
@pytest.mark.parametrize("proxy", ["127.0.0.9", "127.0.0.8"], ids=["trusted", "stranger"])
@pytest.mark.parametrize("kind", [Bird2, OpenBgpd7])
def test_behind_haproxy(kind, proxy):
    with open_sandbox(kind.root()) as sandbox, cache(sandbox, 'proxy-from = ["127.0.0.9/32"]', port=323) as daemon:
        sandbox.spawn("haproxy", "-db", "-f", sandbox.write("haproxy.cfg", f"""
            listen rtr
                mode tcp
                maxconn 10
                bind 127.0.0.1:{PORT}
                server cache 127.0.0.1:323 source {proxy} send-proxy-v2\n"""))
        wait_until(lambda: f":{PORT}" in sandbox.namespace.run("ss", "-Hltn"), "HAProxy", interval=0.1)
        router = kind(sandbox)
        if proxy == "127.0.0.9":
            assert_syncs(router)
            daemon.log.wait(r"router 127\.0\.0\.1:\d+ connected")
        else:
            daemon.log.wait(r"router 127\.0\.0\.8:\d+ .*not in proxy-from", 60)
            assert not router.shown()


@pytest.fixture
def sandbox():
    with open_sandbox(debian_13()) as made:
        yield made


def rtrdump(sandbox, *options):
    sandbox.run("env", f"SSL_CERT_FILE={HOME}/ca.pem", "rtrdump", "-connect", f"127.0.0.1:{PORT}", "-file", "dump.json",
                *options)
    return dumped_vrps(sandbox.files / "dump.json")


def test_rtrdump_over_tls(sandbox):
    with cache(sandbox, Pki(sandbox.files).setting(ask_routers=False)) as daemon:
        assert rtrdump(sandbox, "-type", "tls") == TABLE.vrps
        daemon.log.wait("over tls")


# No router here can show a certificate, so BIRD speaks through stunnel, as it would in production.
@pytest.mark.parametrize("address", ["127.0.0.1", "192.0.2.7"], ids=["its address", "another address"])
def test_bird_over_tls_with_a_certificate(address):
    with open_sandbox(Bird2.root()) as sandbox:
        pki = Pki(sandbox.files)
        pki.issue("router", f"IP:{address}")
        with cache(sandbox, pki.setting(), port=324) as daemon:
            sandbox.spawn("stunnel4", sandbox.write("stunnel.conf", f"""
                foreground = yes
                syslog = no
                [rtr]
                client = yes
                accept = 127.0.0.1:{PORT}
                connect = 127.0.0.1:324
                cert = {HOME}/router.pem
                key = {HOME}/router.key
                CAfile = {HOME}/ca.pem
                verifyChain = yes
                checkHost = cache.example"""))
            wait_until(lambda: f":{PORT}" in sandbox.namespace.run("ss", "-Hltn"), "stunnel", interval=0.1)
            bird = Bird2(sandbox)
            if address == "127.0.0.1":
                assert_syncs(bird)
            else:
                daemon.log.wait("IP address mismatch")
                assert not bird.shown()
