"""The set-up for two sites and the recipe for a chat work as the manual has them."""
import json
import os
import re
import signal
import socket
import subprocess
import textwrap
import time
from contextlib import ExitStack

import pytest

from harness.daemon import Daemon
from harness.folder import Folder, replace
from harness.paths import BIN, PROJECT
from harness.real_routers import Frr
from harness.sandbox import HOME, Sandbox
from harness.table import generation
from harness.toolbox import ctl
from harness.wait import wait_until

CACHES, ROUTER = ["192.0.2.10", "198.51.100.10"], "192.0.2.1"


def block(page, words):
    blocks = re.findall(r"(?m)(?:^    .*\n\n?)+", (PROJECT / "docs" / page).read_text())
    (found,) = (one for one in blocks if words in one)
    return textwrap.dedent(found)


class FrrOfTheManual(Frr):
    def start(self):
        config = self.sandbox.write("frr.conf", block("getting-started.md", "preference 2"))
        self.sandbox.spawn("/usr/lib/frr/bgpd", "-M", "rpki", "--skip_runas", "--no_zebra", "-p", "0", "-P", "0",
                           "-f", config, "-i", f"{HOME}/pid", "--vty_socket", HOME, "--log", "stdout")
        self.wait_for_socket("bgpd.vty")


def test_two_sites_raise_no_alarm_and_outlast_a_validator_and_a_cache(tmp_path):
    def ask(site, command):
        return ctl("--control", tmp_path / f"{site}.sock", command, "--json").json()

    def wait_for_router(table):
        wait_until(lambda: router.shown() == router.expected(table), "FRR's table", timeout=90, interval=0.3)

    with ExitStack() as stack:
        sandbox = stack.enter_context(Sandbox(tmp_path / "router"))
        for address in [ROUTER, *CACHES]:
            sandbox.namespace.run("ip", "address", "add", address, "dev", "lo")
        # Connections to the caches come from the router's address.
        for address in CACHES:
            sandbox.namespace.run("ip", "route", "replace", "local", address, "dev", "lo", "src", ROUTER,
                                  "table", "local")
        folders, daemons = [Folder(tmp_path / f"validator-{site}") for site in (0, 1)], []
        for site, address in enumerate(CACHES):
            folders[site].publish(generation(0))
            config = block("getting-started.md", f'http = "{address}:')
            config = config.replace("/var/lib/rpki-client", f"validator-{site}")
            daemons.append(stack.enter_context(Daemon(
                "--config", replace(tmp_path / f"{site}.toml", config.encode()), "--control", tmp_path / f"{site}.sock",
                "--notify-interval", 0, listen=[], wrapper=sandbox.namespace.enter)))
            stack.callback(lambda log=daemons[site].log: print(log.tail()))
            daemons[site].wait_loaded()
        router = FrrOfTheManual(sandbox)
        wait_for_router(generation(0))
        assert ask(0, "routers")["absent"] == ask(1, "routers")["absent"] == []
        # The first cache found the second one down, and would try it again in a minute.
        ask(0, "reload")
        for site in (0, 1):
            wait_until(lambda: not ask(site, "status")["problems"], "no problem", interval=0.3)

        folders[0].file.unlink()
        folders[1].publish(generation(1), produced_at=time.time())
        wait_for_router(generation(1))
        daemons[0].stop()
        wait_until(lambda: (1, "current") in [(one["version"], one["state"]) for one in ask(1, "routers")["routers"]],
                   "FRR at the second cache", timeout=90, interval=0.3)
        folders[1].publish(generation(2), produced_at=time.time() + 1)
        # FRR keeps what it has from the first cache too, until that expires.
        wait_until(lambda: generation(2).vrps <= router.shown(), "the new VRPs at FRR", timeout=90, interval=0.3)


def test_prometheus_takes_the_scrape_config(tmp_path):
    replace(tmp_path / "prometheus-alerts.yml", (PROJECT / "etc" / "prometheus-alerts.yml").read_bytes())
    config = replace(tmp_path / "prometheus.yml", block("getting-started.md", "scrape_configs").encode())
    subprocess.run(["promtool", "check", "config", config], check=True)


def test_problems_reach_a_chat(manage, folder, tmp_path):
    folder.publish(generation(0))
    cache = manage("--state-dir", tmp_path / "state", folder)
    with socket.create_server(("127.0.0.1", 0)) as chat:
        chat.settimeout(30)
        environment = {"PATH": f"{BIN}:{os.environ['PATH']}", "CCRTRD_CONTROL": str(cache.control.where),
                       "WEBHOOK": f"http://127.0.0.1:{chat.getsockname()[1]}/"}
        script = block("monitoring.md", "$WEBHOOK").replace("--since now", "--since 1m")
        with subprocess.Popen(["sh", "-c", script], env=environment, start_new_session=True) as recipe:
            try:
                folder.put(b"no CCR")
                with chat.accept()[0] as connection:
                    request = b""
                    while not request.endswith(b"}"):
                        request += connection.recv(65536) or pytest.fail("the request ended early")
                assert json.loads(request.partition(b"\r\n\r\n")[2])["text"].startswith("cache1, warning: refused: ")
            finally:
                os.killpg(recipe.pid, signal.SIGKILL)
