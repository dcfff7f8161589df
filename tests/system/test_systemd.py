"""What the daemon tells systemd, and the sockets that it takes from it."""
import ctypes
import os
import socket
import subprocess
import threading
import time
from contextlib import contextmanager
from pathlib import Path

import pytest

from harness.daemon import command_line
from harness.peers import Peer, http_response, read_request
from harness.router import Router, connect
from harness.table import generation
from harness.transports import connect_signed
from harness.wait import TIMEOUT, wait_until

PTRACE_DETACH, PTRACE_SEIZE, PTRACE_INTERRUPT, WALL = 17, 0x4206, 0x4207, 0x40000000


def test_notices_come_in_order(start, folder, systemd):
    folder.publish(generation(0))
    daemon = start(folder, **systemd.options())
    systemd.wait_for("READY=1")
    daemon.reload()
    systemd.wait_for("READY=1", 2)
    daemon.stop()
    assert [one for one in systemd.said if one.startswith(("READY", "RELOADING", "STOPPING"))] == [
        "READY=1", "RELOADING=1", "READY=1", "STOPPING=1"]
    assert 0 < int(*systemd.values("MONOTONIC_USEC")) <= time.monotonic() * 1e6


def test_failed_reload_is_ready_again(start, folder, systemd, tmp_path):
    config = tmp_path / "ccrtrd.toml"
    config.write_text("")
    folder.publish(generation(0))
    daemon = start("--config", config, folder, **systemd.options())
    systemd.wait_for("READY=1")
    config.write_text("retyr = 5")
    daemon.reload()
    systemd.wait_for("READY=1", 2)
    wait_until(lambda: "reload failed" in systemd.values("STATUS")[-1], "the status line to tell of it")
    assert daemon.router().load() == generation(0)


def test_ready_waits_for_the_first_load(start, folder, systemd, monkeypatch):
    asked, go_on = threading.Event(), threading.Event()

    def answer_late(connection):
        read_request(connection)
        asked.set()
        go_on.wait(TIMEOUT)
        connection.sendall(http_response(folder.encode(generation(0))))

    monkeypatch.setenv("no_proxy", "*")
    with Peer(answer_late) as server:
        daemon = start(f"http://{server.address}/rpki.ccr", **systemd.options(WATCHDOG_USEC=40_000))
        assert asked.wait(TIMEOUT)
        systemd.wait_for("WATCHDOG=1")
        assert "READY=1" not in systemd.said
        go_on.set()
        systemd.wait_for("READY=1")
        assert systemd.values("STATUS")[-1].startswith(f"serial {daemon.wait_loaded()}: ")
        daemon.stop()


def test_ready_with_no_data_and_the_status_line_follows_the_table(start, folder, systemd):
    daemon = start(folder, **systemd.options())
    systemd.wait_for("READY=1")
    assert not systemd.values("STATUS")[-1].startswith("serial")
    for n in (0, 1):
        folder.publish(generation(n))
        line = f"serial {daemon.wait_loaded()}: 6 VRPs"
        wait_until(lambda: systemd.values("STATUS")[-1].startswith(line), line)


def test_status_line_follows_a_problem_whose_words_change(start, folder, systemd):
    folder.publish(generation(0), produced_at=time.time() - 2000)
    start("--max-age", "1h", folder, **systemd.options())
    wait_until(lambda: len({line for line in systemd.values("STATUS") if "the data is 33m" in line}) > 2, "three ages")


@contextmanager
def frozen(pid, thread_name):
    (thread,) = (int(task.name) for task in Path(f"/proc/{pid}/task").iterdir()
                 if (task / "comm").read_text().strip() == thread_name)
    ptrace = ctypes.CDLL(None, use_errno=True).ptrace
    if ptrace(PTRACE_SEIZE, thread, None, None) != 0:
        pytest.skip(f"needs ptrace: {os.strerror(ctypes.get_errno())}")
    ptrace(PTRACE_INTERRUPT, thread, None, None)
    os.waitpid(thread, WALL)
    try:
        yield
    finally:
        ptrace(PTRACE_DETACH, thread, None, None)


@pytest.mark.parametrize("thread", ["engine", "network"])
def test_watchdog_starves_while_a_thread_is_stuck(start, folder, systemd, thread):
    folder.publish(generation(0))
    daemon = start(folder, **systemd.options(WATCHDOG_USEC=200_000))
    systemd.wait_for("WATCHDOG=1", 2)
    with frozen(daemon.process.pid, thread):
        # An idle engine makes a round every second.
        wait_until(lambda: time.monotonic() - systemd.fed_at > 2, "the feeding to stop")
        fed = systemd.said.count("WATCHDOG=1")
    systemd.wait_for("WATCHDOG=1", fed + 1)


def test_activated_socket_replaces_the_defaults(start, folder, systemd):
    folder.publish(generation(0))
    with socket.create_server(("127.0.0.1", 0)) as unit, connect(unit.getsockname()) as first:
        daemon = start(folder, listen=[], **systemd.options([unit]))
        assert Router(first).load() == generation(0)
        daemon.stop()
        assert daemon.wait_listening() == unit.getsockname()
        assert len(daemon.log.matching("listening on")) == 1


def test_activated_socket_takes_the_settings_of_its_address(start, folder, systemd, tmp_path):
    folder.publish(generation(0))
    (tmp_path / "key").write_text("secret")
    with socket.create_server(("127.0.0.1", 0)) as unit:
        address = unit.getsockname()
        config = tmp_path / "ccrtrd.toml"
        config.write_text(f"""
            listen = [{{ address = "127.0.0.1:{address[1]}", allow = ["127.0.1.0/24"] }}, "127.0.0.2:0"]
            router = [{{ prefix = "127.0.1.7/32", md5-key-file = "key" }}]""")
        daemon = start("--config", config, folder, listen=[], **systemd.options([unit]))
        assert {daemon.wait_listening()[0], daemon.wait_listening()[0]} == {"127.0.0.1", "127.0.0.2"}
        with connect(address) as stranger, connect_signed(address, "127.0.1.7", "secret") as known:
            assert Router(stranger).read_to_end() == b""
            assert Router(known).load() == generation(0)


def test_socket_of_another_kind_is_ignored(start, folder, systemd):
    folder.publish(generation(0))
    with socket.socket(type=socket.SOCK_DGRAM) as unit:
        daemon = start(folder, **systemd.options([unit]))
        daemon.log.wait("warning: ignoring a socket from systemd")
        assert daemon.router().load() == generation(0)


@pytest.mark.parametrize("is_journal", [True, False])
def test_journal_gets_priorities_in_place_of_times(folder, tmp_path, is_journal):
    log = tmp_path / "log"
    with socket.create_server(("127.0.0.1", 0)) as taken, log.open("w") as stream:
        about = (log if is_journal else tmp_path).stat()
        subprocess.run(command_line("ccrtrd", ["--listen", "{}:{}".format(*taken.getsockname()), folder]),
                       stderr=stream, env={**os.environ, "JOURNAL_STREAM": f"{about.st_dev}:{about.st_ino}"},
                       timeout=TIMEOUT)
    starts = [line[:3] for line in log.read_text().splitlines()]
    assert starts == (["<6>", "<3>"] if is_journal else [time.strftime("%Y")[:3]] * 2)
