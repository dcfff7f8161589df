"""ccrtrctl pipe, as sshd would run it."""
import os
import socket
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest

from harness.daemon import command_line, run
from harness.router import Router
from harness.table import generation
from harness.wait import TIMEOUT

SIGNATURE = b"\r\n\r\n\0\r\nQUIT\n"


@pytest.fixture(autouse=True)
def outside_ssh(monkeypatch):
    monkeypatch.delenv("SSH_CONNECTION", raising=False)


@contextmanager
def piped(address, *options):
    """Yields the client's end. The pipe must end by itself."""
    ours, theirs = socket.socketpair()
    ours.settimeout(TIMEOUT)
    theirs.setblocking(False)
    with ours, theirs:
        process = subprocess.Popen(command_line("ccrtrctl", ["pipe", "{}:{}".format(*address), *options]),
                                   stdin=theirs, stdout=theirs)
        theirs.close()
        try:
            yield ours
            assert process.wait(TIMEOUT) == 0
        finally:
            process.kill()
            process.wait()


@contextmanager
def both_ends(*options):
    with socket.create_server(("127.0.0.1", 0)) as listener, piped(listener.getsockname(), *options) as client:
        listener.settimeout(TIMEOUT)
        with listener.accept()[0] as server:
            server.settimeout(TIMEOUT)
            yield client, server


def read_all(sock):
    with sock.makefile("rb") as stream:
        return stream.read()


def test_router_follows_the_cache_until_it_stops(daemon, folder):
    with piped(daemon.address) as client:
        router = Router(client)
        assert router.load() == generation(0)
        folder.publish(generation(1))
        assert router.follow(router.wait_notify()) == generation(1)
        daemon.stop()
        assert router.read_to_end() == b""


def test_one_direction_flows_while_the_other_is_full():
    up, down = os.urandom(12 << 20), os.urandom(12 << 20)
    with ThreadPoolExecutor() as threads, both_ends() as (client, server):
        sending_down = threads.submit(lambda: (server.sendall(down), server.shutdown(socket.SHUT_WR)))
        threads.submit(lambda: (client.sendall(up), client.shutdown(socket.SHUT_WR)))
        assert read_all(server) == up
        assert read_all(client) == down
        sending_down.result()


@pytest.mark.parametrize("connection, family, addresses", [
    ("192.0.2.7 4660 192.0.2.1 22", socket.AF_INET, ("192.0.2.7", "192.0.2.1")),
    ("fe80::7%eth0 4660 fe80::1%eth0 22", socket.AF_INET6, ("fe80::7", "fe80::1")),
])
def test_proxy_header_has_the_addresses_of_the_ssh_connection(monkeypatch, connection, family, addresses):
    monkeypatch.setenv("SSH_CONNECTION", connection)
    with both_ends() as (client, server):
        client.sendall(b"query")
        client.shutdown(socket.SHUT_WR)
        sent = read_all(server)
    assert sent.startswith(SIGNATURE + b"\x21")
    assert sent[16:].startswith(b"".join(socket.inet_pton(family, a) for a in addresses) + b"\x12\x34\x00\x16")
    assert sent[16 + int.from_bytes(sent[14:16], "big"):] == b"query"


def test_proxy_header_can_be_left_out(monkeypatch):
    monkeypatch.setenv("SSH_CONNECTION", "192.0.2.7 4660 192.0.2.1 22")
    with both_ends("--no-proxy-header") as (client, server):
        client.sendall(b"query")
        client.shutdown(socket.SHUT_WR)
        assert read_all(server) == b"query"


def test_failures_name_their_cause(monkeypatch):
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        address = "{}:{}".format(*unheard.getsockname())
        done = run("pipe", address, program="ccrtrctl")
        assert done.returncode == 2 and f"{address}: Connection refused" in done.stderr
        monkeypatch.setenv("SSH_CONNECTION", "192.0.2.7 4660")
        done = run("pipe", address, program="ccrtrctl")
        assert done.returncode == 2 and '$SSH_CONNECTION is "192.0.2.7 4660"' in done.stderr
