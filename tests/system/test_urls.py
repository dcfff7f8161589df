"""A URL as the daemon's source."""
import base64
import gzip
import os
import select
import time
from contextlib import ExitStack

import pytest

from harness import rpki_json
from harness.daemon import run
from harness.peers import Identity, http_response, stay_silent
from harness.table import generation
from harness.wait import wait_until
from harness.web import Web

SECRET = "hunter2"
LOGIN = f"user:{SECRET}@"
BASIC = base64.b64encode(f"user:{SECRET}".encode()).decode()


@pytest.fixture(autouse=True)
def without_the_developers_proxy(monkeypatch):
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)


@pytest.fixture
def web():
    """Ask for it before `manage`, so that the daemons have hung up when the servers close."""
    with ExitStack() as stack:
        yield lambda *arguments: stack.enter_context(Web(*arguments))


@pytest.fixture(scope="module")
def identity(tmp_path_factory):
    return Identity.make(tmp_path_factory.mktemp("tls") / "server")


def never_ends(connection):
    connection.sendall(b'HTTP/1.1 200 OK\r\n\r\n{"roas": [')
    while not select.select([connection], [], [], 0.05)[0]:
        connection.sendall(b" " * 1000)


def wait_problem(cache, cause):
    return cache.wait_status(lambda status: any(cause in problem["text"] for problem in status["problems"]))


def all_that_is_shown(cache):
    pages = [cache.http.get(path).body.decode() for path in ("/", "/healthz", "/metrics", "/api/v1/status")]
    return "\n".join([*pages, cache.ctl("status").stdout, *cache.daemon.log.lines])


def test_polls_are_conditional_and_bring_deltas(web, manage, folder):
    modified = "Tue, 14 Nov 2023 22:13:20 GMT"
    server = web(http_response(gzip.compress(folder.encode(generation(0))), Content_Encoding="gzip", ETag='"first"',
                               Last_Modified=modified))
    cache = manage("--poll", 1, server.url())
    router = cache.daemon.synced_router()
    assert router.table == generation(0)
    assert "Accept-Encoding: gzip" in server.requests[0].text and "If-" not in server.requests[0].text

    server.conduct = http_response(status=304)
    wait_until(lambda: f'refresh_requests_total{{code="304",path="{server.url()}"}}' in cache.http.metrics(), "a 304")
    assert 'If-None-Match: "first"' in server.requests[-1].text
    assert f"If-Modified-Since: {modified}" in server.requests[-1].text
    assert router.update().empty and not cache.http.api("status")["problems"]

    server.conduct = http_response(rpki_json.encode(generation(1), time.time()))
    assert router.next_table() == generation(1)


MISCONDUCT = {
    "HTTP 404": http_response(b"gone", 404),
    "HTTP 429": http_response(status=429),
    "HTTP 500": http_response(rpki_json.encode(generation(9), time.time()), 500),
    "HTML": http_response(b"<!DOCTYPE html><title>Log in</title>"),
    "cut short": http_response(rpki_json.encode(generation(9), time.time()))[:-10],
    "larger than the limit": http_response(Content_Length=2**31),
    "did not end": never_ends,
    "no answer": stay_silent,
    "Empty reply": b"",
    "more than 5 times": http_response(status=302, Location=f"/again?token={SECRET}"),
    "from https to http://": http_response(status=302, Location=f"http://{LOGIN}127.0.0.1:1/?token={SECRET}"),
    "certificate": None,
}


@pytest.mark.parametrize("cause", MISCONDUCT)
def test_the_last_table_stays_and_status_names_the_cause_but_no_secret(web, manage, folder, identity, tmp_path, cause):
    server = web(http_response(folder.encode(generation(0))), identity.server_context())
    patience = 1 if callable(MISCONDUCT[cause]) else 60
    cache = manage("--tls-ca", identity.certificate, "--poll", 1, "--fetch-timeout", patience,
                   "--state-dir", tmp_path / "state", server.url(f"/rpki.ccr?token={SECRET}", LOGIN))
    cache.wait_status(lambda status: status["ready"])
    router = cache.daemon.synced_router()
    assert f"?token={SECRET} " in server.requests[0].text and BASIC in server.requests[0].text

    if MISCONDUCT[cause] is None:
        server.tls = Identity.make(tmp_path / "stranger").server_context()
    else:
        server.conduct = MISCONDUCT[cause]
    cache.says("reload")
    assert wait_problem(cache, cause)["healthy"]
    assert router.update().empty and router.table == generation(0)
    cache.daemon.log.wait(f"warning: .*{cause}")
    shown = all_that_is_shown(cache)
    assert server.url("/rpki.ccr?token=...") in shown and SECRET not in shown and BASIC not in shown

    server.conduct, server.tls = http_response(folder.encode(generation(1))), identity.server_context()
    cache.says("reload")
    assert router.next_table() == generation(1)
    cache.wait_status(lambda status: not status["problems"])
    cache.daemon.stop()
    stored = [file.read_bytes() for file in (tmp_path / "state").iterdir()]
    assert any(stored) and SECRET.encode() not in b"".join(stored)


def test_a_private_ca_is_not_trusted_unless_it_is_given(web, manage, folder, identity):
    server = web(http_response(folder.encode(generation(0))), identity.server_context())
    cache = manage(server.url(login=LOGIN))
    assert not wait_problem(cache, "certificate")["ready"]
    assert not server.requests and SECRET not in all_that_is_shown(cache)


@pytest.mark.parametrize("sources", [[f"https://{LOGIN}127.0.0.1:1/"] * 2, [f"ftp://{LOGIN}127.0.0.1:1/"],
                                     [f"-cache=https://{LOGIN}127.0.0.1:1/"], [f"--url=https://{LOGIN}127.0.0.1:1/"]])
def test_a_complaint_about_the_command_line_shows_no_secret(sources):
    done = run("--check", *sources)
    assert done.returncode == 2 and done.stderr and SECRET not in done.stderr


def test_a_hanging_server_delays_no_other_source_no_reload_and_no_stop(web, manage, folder):
    hanging, sound = web(stay_silent), web(http_response(folder.encode(generation(0))))
    cache = manage("--fetch-timeout", "1h", hanging.url(), sound.url())
    wait_until(lambda: hanging.requests, "the request")
    router = cache.daemon.synced_router()
    assert router.table == generation(0)

    sound.conduct = http_response(folder.encode(generation(1)))
    cache.says("reload")
    assert router.next_table() == generation(1)
    assert [source["state"] for source in cache.http.api("status")["sources"]] == ["pending", "sound"]
    cache.daemon.stop()


def test_retry_after_is_obeyed(web, manage, folder):
    server = web(http_response(status=429, Retry_After=2))
    cache = manage("--poll", 1, server.url())
    server.conduct = http_response(folder.encode(generation(0)))
    cache.wait_status(lambda status: status["ready"])
    # A lower bound, which no load on the machine can break.
    assert server.requests[1].time - server.requests[0].time >= 2


def test_a_redirect_is_followed_and_another_server_gets_no_credentials(web, manage, folder, identity):
    mirror = web(http_response(folder.encode(generation(0))), identity.server_context())
    entrance = web(http_response(status=301, Location=mirror.url()))
    cache = manage("--tls-ca", identity.certificate, entrance.url(login=LOGIN))
    assert cache.daemon.router().load() == generation(0)
    assert BASIC in entrance.requests[0].text and "Authorization" not in mirror.requests[0].text


@pytest.mark.parametrize("no_proxy, served", [("", 1), ("127.0.0.1", 0)])
def test_proxy_variables_apply(web, manage, folder, no_proxy, served):
    origin, proxy = (web(http_response(folder.encode(generation(n)))) for n in (0, 1))
    cache = manage(origin.url(), wrapper=["env", f"http_proxy={proxy.url('', LOGIN)}", f"no_proxy={no_proxy}"])
    assert cache.daemon.router().load() == generation(served)
    assert [request.text.split()[1] for request in proxy.requests] == [origin.url()] * served
    assert SECRET not in all_that_is_shown(cache)
