"""Which names --http answers to."""
import socket

import pytest

from harness.daemon import run
from harness.http import Http
from harness.namespace import Namespace


def status_for(http, host):
    return http.get("/api/v1/status", {"Host": host}).status


def test_loopback_answers_only_to_addresses_and_localhost(cache):
    for host in ("localhost", "LocalHost.:9847", "127.0.0.1:9847", "192.0.2.1", "[::1]:9847", "[2001:db8::1]"):
        assert status_for(cache.http, host) == 200, host
    for host in ("site.example", "site.example:9847", "localhost.site.example", "127.0.0.1.site.example", "[", ":"):
        assert status_for(cache.http, host) == 421, host
    reply = cache.http.get("http://site.example/rpki.json", {"Host": "localhost"})
    assert reply.status == 421 and "--http-host" in reply.json()["error"]
    assert status_for(cache.control, "site.example") == 200


def test_listed_names_are_answered(manage, folder):
    http = manage("--http-host", "RPKI.example.net", "--http-host", "noc.example", folder).http
    hosts = ("rpki.example.net:443", "noc.example.", "example.net")
    assert [status_for(http, host) for host in hosts] == [200, 200, 421]


@pytest.mark.parametrize("options, status", [([], 200), (["--http-host", "noc.example"], 421)])
def test_other_address_answers_to_any_name_unless_some_are_listed(start, folder, options, status):
    with Namespace(network=True) as namespace, namespace.socket() as client:
        daemon = start("--http", "0.0.0.0:0", *options, folder, wrapper=namespace.enter)
        client.connect(("127.0.0.1", Http.of(daemon).where[1]))
        client.sendall(b"GET /api/v1/status HTTP/1.0\r\nHost: site.example\r\n\r\n")
        assert client.recv(12, socket.MSG_WAITALL) == b"HTTP/1.1 %d" % status


@pytest.mark.parametrize("name", ["https://noc.example", "noc.example:443", "*.example"])
def test_what_is_no_name_is_refused(folder, name):
    done = run("--check", "--http-host", name, folder)
    assert done.returncode == 2 and "with no scheme, port or wildcard" in done.stderr
