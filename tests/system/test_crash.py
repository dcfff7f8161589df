"""SIGKILL at random moments of updates."""
import os
import random
import re
import signal
import threading
import time
from collections import Counter, defaultdict
from contextlib import suppress

from harness.daemon import Daemon
from harness.http import HTTP, Http
from harness.router import Router, connect
from harness.table import generation, numbered_vrps
from harness.toolbox import table_at
from harness.wait import wait_until

SEED = int(os.environ.get("CCRTRD_SEED", 1))
COMMON = numbered_vrps(range(1000, 1200))


def export_at(http, second):
    return http.get(time.strftime("/rpki.ccr?at=%Y-%m-%dT%H:%M:%SZ", time.gmtime(second)))


def journaled(http):
    return {change["serial"] for change in http.api("changes", since="1d")["changes"]}


class Audit:
    """Checks each End of Data against all that was ever published."""

    def __init__(self):
        self.published = {version: {} for version in (0, 1, 2)}
        self.named = {}
        self.newest_seen = -1
        self.seconds = defaultdict(set)  # the tables that routers can have had in each

    def publish(self, folder, n):
        for version, tables in self.published.items():
            tables[(COMMON | generation(n)).served(version)] = n
        folder.publish(COMMON | generation(n))

    def sync(self, router):
        update = router.sync()
        n = self.published[router.version].get(router.table)
        assert n is not None, f"{router.table} was never published"
        # Keyed by the serial alone, since a version 0 router chooses its Session ID.
        assert self.named.setdefault(router.serial, n) == n, f"serial {router.serial} names two tables"
        assert n >= self.newest_seen, "an older table came back"
        self.newest_seen = n
        return update

    def note_life(self, began, tables):
        for second in range(int(began), int(time.time()) + 1):
            self.seconds[second] |= tables

    def check_journal(self, http):
        """Returns of how many seconds it knows the table."""
        known = 0
        for second in range(min(self.seconds) - 2, max(self.seconds)):
            reply = export_at(http, second)
            if reply.status == 200:
                assert self.published[2][table_at("-", stdin=reply.body)] in self.seconds.get(second, ())
                known += 1
            else:
                assert reply.status == 404 and re.search(b"in a gap|before the journal", reply.body)
        for change in http.api("changes", since="1d")["changes"]:
            if change["serial"] in self.named:
                n = self.named[change["serial"]]
                assert {"customer": 64499, "providers": [64500, 300000 + n]} in change["announced"]["aspas"]
        return known


def test_no_wrong_table_after_200_kills(folder, tmp_path):
    rng, audit, seen = random.Random(SEED), Audit(), Counter()
    routers = []
    audit.publish(folder, 0)
    for n in range(1, 201):
        began = time.time()
        with Daemon(*HTTP, "--state-dir", tmp_path / "state", "--notify-interval", 0, folder) as daemon:
            routers = routers or [Router(connect(daemon.address), version) for version in (0, 1, 2) * 2]
            attached = [daemon.adopt(router) for router in rng.sample(routers, 4)]  # the others fall behind
            for router in attached:
                seen["reload" if audit.sync(router).full else "delta"] += 1
            assert audit.newest_seen == n - 1

            def caught_up():
                for router in attached:
                    audit.sync(router)
                return audit.newest_seen == n

            # Most lives are too short for the journal to vouch for a whole second of them. This one is not.
            lingers = n == 100
            if lingers:
                http = Http.of(daemon)
                wait_until(lambda: export_at(http, time.time() - 2).status == 200, "a second that the journal knows")

            # Half the kills are timed from the rename, and half from the first delta, when the state is being written.
            audit.publish(folder, n)
            if rng.random() < 0.5 or lingers:
                wait_until(caught_up, "the update", interval=0)
            if lingers:
                wait_until(lambda: attached[-1].serial in journaled(http), "the update in the journal")
            killer = threading.Timer(10 ** rng.uniform(-5, -1.7), daemon.process.kill)
            killer.start()
            with suppress(ConnectionError):
                while True:
                    caught_up()
            killer.join()
            daemon.wait_exit(-signal.SIGKILL)
            assert not daemon.log.matching(" (warning|error): .*/state"), "a kill damaged the state"
            audit.note_life(began, {n - 1, n})
            seen["killed after the update" if audit.newest_seen == n else "killed before it"] += 1
    print(seen)
    assert seen["delta"] > 0
    with Daemon(*HTTP, "--state-dir", tmp_path / "state", folder) as daemon:
        http = Http.of(daemon)
        daemon.wait_loaded()
        assert audit.check_journal(http) > 0
