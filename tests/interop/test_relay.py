"""Other caches as the daemon's source."""
import time

import pytest

from harness import rpki_json
from harness.daemon import Daemon
from harness.folder import replace
from harness.router import Router
from harness.table import generation
from harness.wait import TIMEOUT, wait_until

UPSTREAM = "127.0.0.1:8282"


@pytest.mark.parametrize("upstream, version", [("stayrtr", 0), ("stayrtr", 1), ("ccrtrd", 1)])
def test_relay_follows_its_cache(sandbox, start, upstream, version):
    def publish(n):
        return replace(sandbox.files / "rpki.json", rpki_json.encode(generation(n), time.time()))

    inside = sandbox.namespace.enter
    path = publish(0)
    if upstream == "stayrtr":
        sandbox.spawn("stayrtr", "-cache", "rpki.json", "-bind", UPSTREAM, "-metrics.addr", "", "-refresh", "1",
                      "-protocol", str(version))
    else:
        start("--max-version", version, path, listen=[UPSTREAM], wrapper=inside)
    wait_until(lambda: ":8282" in sandbox.namespace.run("ss", "-ltn"), "the cache to listen", interval=0.1)

    with Daemon("--poll", 1, f"rtr://{UPSTREAM}", wrapper=inside) as relay, sandbox.namespace.socket() as connection:
        relay.wait_loaded()
        connection.settimeout(TIMEOUT)
        connection.connect(relay.address)
        router = Router(connection)
        assert router.load() == generation(0).served(version)
        for n in (1, 2):
            publish(n)
            assert router.next_table() == generation(n).served(version)
