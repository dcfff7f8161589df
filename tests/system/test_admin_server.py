"""No client of the HTTP port or the control socket harms another, or a router."""
import json
import os
import resource
import socket
import stat
import time
from contextlib import ExitStack
from http.client import HTTPResponse
from pathlib import Path

import pytest

from harness import proc
from harness.bulk import bulky
from harness.daemon import run
from harness.http import Http
from harness.router import connect
from harness.table import generation
from harness.wait import wait_until


def exchange(http, request):
    """All that comes before the daemon closes."""
    with http.connect() as sock, sock.makefile("rb") as stream:
        sock.sendall(request)
        return stream.read()


def read_response(sock):
    with HTTPResponse(sock) as response:
        response.begin()
        return response.status, response.read()


@pytest.fixture
def stack():
    with ExitStack() as opened:
        yield opened


def ask_for_export(stack, http):
    sock = stack.enter_context(connect(http.where, receive_buffer=32768))
    sock.settimeout(60)  # it may wait half of that for its turn
    sock.sendall(b"GET /rpki.json HTTP/1.1\r\n\r\n")
    return sock


def stall_export(stack, http):
    sock = ask_for_export(stack, http)
    assert sock.recv(12, socket.MSG_PEEK) == b"HTTP/1.1 200"
    return sock


def test_head_and_pipelined_requests_share_a_connection(cache):
    answers = exchange(cache.http, b"HEAD /rpki.json HTTP/1.1\r\n\r\nHEAD /readyz HTTP/1.1\r\n\r\n"
                                   b"GET /healthz HTTP/1.1\r\nConnection: close\r\n\r\n")
    export, ready, health, body = answers.split(b"\r\n\r\n")
    assert all(head.startswith(b"HTTP/1.1 200 OK") for head in (export, ready, health))
    assert b"ETag" in export and b"Content-Length: 3" in ready and body == b"ok\n"


def test_http_1_0_gets_no_chunks(cache):
    head, body = exchange(cache.http, b"GET /rpki.json HTTP/1.0\r\nConnection: keep-alive\r\n\r\n").split(b"\r\n\r\n")
    assert b"chunked" not in head and len(json.loads(body)["roas"]) == 6


def test_malformed_and_oversized_requests_are_told_so(cache):
    for request, status, cause in [
        (b"\x02\x02\x00\x00\x00\x00\x00\x08\r\n\r\n", b"400", b"not an HTTP request"),
        (b"GET / HTTP/1.1\r\nCookie: " + b"x" * 100_000 + b"\r\n\r\n", b"431", b"16384"),
        (b"POST /api/v1/reload HTTP/1.1\r\nContent-Length: 999999999999\r\n\r\n", b"413", b"1024"),
    ]:
        answer = exchange(cache.http, request)
        assert answer.split()[1] == status and cause in answer


def test_idle_and_halting_clients_lock_no_one_out(cache, stack):
    before = len(proc.descriptors(cache.daemon.process.pid))
    for n in range(150):
        for http in (cache.http, cache.control):
            sock = stack.enter_context(http.connect())
            if n % 2:
                sock.sendall(b"GET /healthz HT")
    assert cache.http.get("/healthz").status == 200
    assert cache.says("status").startswith("healthy")
    wait_until(lambda: len(proc.descriptors(cache.daemon.process.pid)) <= before + 64, "at most 64 connections")


def test_stalled_exports_delay_only_other_exports(manage, folder, stack):
    folder.publish(bulky(0))
    cache = manage(folder)
    stalled = [stall_export(stack, cache.http) for _ in range(4)]
    waiting = ask_for_export(stack, cache.http)
    assert cache.http.get("/healthz").status == 200
    assert cache.http.metrics()["ccrtrd_healthy"] == 1
    assert cache.says("show", "--prefix", "11.0.0.0/24") == "vrp 11.0.0.0/24-24 AS64500\n"
    cache.publish(folder, generation(9) | bulky(1))
    assert cache.daemon.synced_router(0).table.vrps == (generation(9) | generation(1)).vrps

    # One that is under way ends with its own table, and the next begins with the new one.
    stalled[1].close()  # The next one's turn must not depend on how fast a busy machine makes an export.
    assert len(json.loads(read_response(stalled[0])[1])["roas"]) == 6
    assert len(json.loads(read_response(waiting)[1])["roas"]) == 12
    cache.daemon.stop()
    assert not cache.control.where.exists()


def test_accepting_resumes_after_descriptors_run_out(cache, stack):
    pid = cache.daemon.process.pid
    cache.http.get("/healthz")  # a sanitizer needs descriptors the first time that it checks a type
    limits = resource.prlimit(pid, resource.RLIMIT_NOFILE)
    resource.prlimit(pid, resource.RLIMIT_NOFILE, (3, limits[1]))
    waiting = stack.enter_context(cache.http.connect())
    waiting.sendall(b"GET /healthz HTTP/1.1\r\n\r\n")
    cache.daemon.log.wait(" warning: .*HTTP.*Too many open files")
    before = proc.cpu_seconds(pid)
    time.sleep(0.5)  # the span over which a busy loop would show
    assert proc.cpu_seconds(pid) - before < 0.2
    resource.prlimit(pid, resource.RLIMIT_NOFILE, limits)
    assert read_response(waiting) == (200, b"ok\n")
    assert len(cache.daemon.log.matching("HTTP.*Too many open files")) == 1


def test_large_answers_are_built_at_low_priority(cache):
    assert cache.http.get("/rpki.ccr").status == 200
    tasks = Path(f"/proc/{cache.daemon.process.pid}/task").iterdir()
    nice = {(task / "comm").read_text().strip(): os.getpriority(os.PRIO_PROCESS, int(task.name)) for task in tasks}
    assert nice["admin-stream"] == min(nice["admin"] + 10, 19)


@pytest.mark.slow
def test_no_client_waits_or_is_waited_for_without_end(manage, folder, stack):
    folder.publish(bulky(0))
    cache = manage(folder)
    for _ in range(4):
        stall_export(stack, cache.http)
    waiting, silent = ask_for_export(stack, cache.http), stack.enter_context(cache.http.connect())
    silent.settimeout(60)
    silent.sendall(b"GET /hea")
    assert silent.recv(1) == b""
    status, body = read_response(waiting)
    assert status == 503 and b"too many large answers" in body
    wait_until(lambda: read_response(ask_for_export(stack, cache.http))[0] == 200, "stalled exports to be dropped", 90)


@pytest.mark.parametrize("umask", ["000", "077"])
def test_control_socket_is_for_its_owner_and_group(manage, folder, umask):
    cache = manage(folder, wrapper=["sh", "-c", f'umask {umask}; exec "$@"', "sh"])
    assert stat.S_IMODE(cache.control.where.stat().st_mode) == 0o660


def test_dead_socket_is_replaced_and_a_live_one_is_not(cache, start, folder):
    path = cache.control.where
    second = run("--listen", "127.0.0.1:0", "--control", path, folder)
    assert second.returncode != 0 and f"--control {path}: another process is using it" in second.stderr
    assert cache.control.api("status")["healthy"]
    cache.daemon.kill()
    assert path.exists()
    assert Http.control_of(start("--control", path, folder)).api("status")["version"]


def test_socket_of_a_successor_is_left_at_stop(cache, start, folder):
    cache.control.where.unlink()
    successor = Http.control_of(start("--control", cache.control.where, folder))
    cache.daemon.stop()
    assert successor.api("status")["version"]


def test_unusable_options_name_their_cause(cache, folder, tmp_path):
    (tmp_path / "notes").write_text("precious")
    (tmp_path / "link").symlink_to("nowhere")
    for option, value, cause in [
        ("--control", tmp_path / "notes", "is not a socket"),
        ("--control", tmp_path / "link", "is not a socket"),
        ("--control", tmp_path / "absent" / "control", "No such file"),
        ("--control", tmp_path / ("x" * 108), "can have 107"),
        ("--http", "{}:{}".format(*cache.http.where), "Address already in use"),
    ]:
        done = run("--listen", "127.0.0.1:0", option, value, folder)
        assert done.returncode != 0 and f"{option} {value}: " in done.stderr and cause in done.stderr
    assert (tmp_path / "notes").read_text() == "precious"
