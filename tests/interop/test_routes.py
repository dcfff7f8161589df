"""Real routers feed us their routes, and then reject exactly those that we predicted."""
import tempfile
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest

from harness.bgp_routers import (BMP_PORT, DUMP, Bird2Bgp, Bird3Bgp, FrrBgp, GoBgpBgp, OpenBgpd7Bgp, OpenBgpd8Bgp,
                                 start_neighbor)
from harness.daemon import Daemon
from harness.folder import Folder, replace
from harness.real_routers import PORT
from harness.sandbox import Sandbox
from harness.table import Table, aspa, vrp
from harness.toolbox import ctl
from harness.wait import wait_until

pytestmark = pytest.mark.side_by_side

# Each path follows AS 65002, the router's provider.
ROUTES = {
    "11.0.0.0/16": [65020, 65010],
    "11.0.1.0/24": [65030, 65010],
    "11.0.2.0/24": [65010, 65010],
    "12.0.0.0/24": [65020, 4200000001],
    "12.0.1.0/24": [65020, 65011],
    "13.0.0.0/24": [65030, 65020, 65010],
    "14.0.0.0/24": [65011],
}
GOOD_ROA = Table.of(vrp("11.0.0.0/16-24", 65010))
SOUND = GOOD_ROA | Table.of(vrp("14.0.0.0/8-24", 65011), aspa(65002, 0))
TOO_SHORT = (SOUND - GOOD_ROA) | Table.of(vrp("11.0.0.0/16", 65010))
HARMS = {
    # Too short a max length, and a first ROA that forgets another AS.
    "roa": (TOO_SHORT | Table.of(vrp("12.0.0.0/16-24", 4200000001)), {"11.0.1.0/24", "11.0.2.0/24", "12.0.1.0/24"}),
    # It forgets the provider 65020.
    "aspa": (SOUND | Table.of(aspa(65010, 65030)), {"11.0.0.0/16", "13.0.0.0/24"}),
}


class Site:
    """Caches, a router and its neighbour, in one network namespace."""

    def __init__(self, kind, stack):
        self.stack, self.kind = stack, kind
        self.scratch = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        self.sandbox = stack.enter_context(Sandbox(self.scratch / "router", kind.root()))
        self.daemons = []

    def start_cache(self, port, *options):
        """Returns its validator's folder."""
        folder = Folder(self.scratch / str(port))
        folder.publish(SOUND)
        daemon = Daemon("--notify-interval", 0, "--control", self.scratch / f"{port}.sock", *options, folder,
                        listen=[f"127.0.0.1:{port}"], wrapper=self.sandbox.namespace.enter)
        self.daemons.append(self.stack.enter_context(daemon))
        self.wait(lambda: any(": loaded " in line for line in daemon.log.lines), "the first table")
        return folder

    def start_router(self):
        start_neighbor(self.sandbox, ROUTES)
        self.router = self.kind(self.sandbox)
        self.wait(lambda: any(one["serial"] for one in self.ask("routers")["routers"]), "the router")
        self.wait(lambda: self.router.accepted() == set(ROUTES), "the neighbour's routes")

    def ask(self, *command, port=PORT):
        return ctl("--control", self.scratch / f"{port}.sock", *command, "--json").json()

    def wait(self, probe, what):
        return wait_until(probe, what, timeout=60, interval=0.3)

    def wait_until_router_holds(self, table):
        wanted = self.router.expected(table.served(self.router.version))
        self.wait(lambda: self.router.shown() == wanted, "the router's RPKI table")


@contextmanager
def open_site(kind):
    with ExitStack() as stack:
        site = Site(kind, stack)
        try:
            yield site
        except Exception as failure:
            for note in (site.sandbox.output()[-2000:], *(daemon.log.tail() for daemon in site.daemons)):
                failure.add_note(note)
            raise


def prefixes(routes):
    return {route["prefix"] for route in routes}


def copy_of_whole_dump(site, dump):
    """A router writes its dump in place."""
    content = dump.read_bytes() if dump.exists() else b""
    counts = ctl("validate", "--routes", "-", "--against", site.scratch / str(PORT) / "rpki.ccr", "--json",
                 stdin=content).json()["counts"]
    return counts["routes"] == len(ROUTES) and replace(site.scratch / DUMP, content)


@pytest.mark.parametrize("kind, harm", [
    (FrrBgp, "roa"), (GoBgpBgp, "roa"), (Bird2Bgp, "roa"), (OpenBgpd7Bgp, "roa"),
    (Bird3Bgp, "aspa"), (OpenBgpd8Bgp, "aspa")])
def test_router_rejects_exactly_the_predicted_routes(kind, harm):
    harmful, victims = HARMS[harm]
    enforced = ["--aspa-enforced"] if harm == "aspa" else []
    with open_site(kind) as site:
        route_file = replace(site.scratch / DUMP, b"")
        folder = site.start_cache(PORT, "--bmp", f"127.0.0.1:{BMP_PORT}", "--routes", route_file, *enforced)
        site.start_router()
        site.wait_until_router_holds(SOUND)
        if dump := site.router.dump():
            site.wait(lambda: copy_of_whole_dump(site, dump), "the router's dump")
        site.wait(lambda: site.ask("routes")["counts"]["routes"] == len(ROUTES), "the routes at the cache")
        known = site.ask("routes")["routes"]
        assert {route["prefix"]: route["path"] for route in known} == {p: [65002, *path] for p, path in ROUTES.items()}
        if not dump:
            route_file = site.scratch / "routes.txt"
            route_file.write_text("".join(f"{r['prefix']} {' '.join(map(str, r['path']))}\n" for r in known))

        coming = replace(site.scratch / "coming.ccr", folder.encode(harmful))
        difference = ctl("diff", folder.file, coming, "--routes", route_file, *enforced, "--json", status=1).json()
        predicted = prefixes(difference["impact"]["invalidated"])
        assert predicted == victims

        folder.put(coming.read_bytes())
        site.wait_until_router_holds(harmful)
        site.router.filter_again()
        site.wait(lambda: not predicted & site.router.accepted(), "the router to reject them")
        assert set(ROUTES) - site.router.accepted() == predicted
        impact = site.wait(lambda: site.ask("changes")["changes"][-1]["impact"], "the impact in the journal")
        assert prefixes(impact["invalidated"]) == predicted


class BirdWithTwoCaches(Bird3Bgp):
    ports = [PORT, PORT + 1]


@pytest.mark.parametrize("first", ["protecting", "plain"])
def test_one_protecting_cache_of_two_keeps_a_route(first):
    protected, unprotected = "11.0.1.0/24", "11.0.2.0/24"
    with open_site(BirdWithTwoCaches) as site:
        own = replace(site.scratch / "own.txt", f"{protected} AS65010\n".encode())
        caches = [site.start_cache(PORT, "--protect", own, "--state-dir", site.scratch / "state"),
                  site.start_cache(PORT + 1)]
        site.start_router()
        site.wait(lambda: site.router.show("roa4").count("[rpki") == 2 * len(SOUND.vrps), "both caches' VRPs")

        for done, folder in enumerate(caches if first == "protecting" else caches[::-1], 1):
            folder.publish(TOO_SHORT)
            site.wait(lambda: short_roas(site) == done, "the short ROA at the router")
        site.wait(lambda: unprotected not in site.router.accepted(), "the unprotected route to go")
        assert site.router.accepted() == set(ROUTES) - {unprotected}
        # The filter logs each rejection, however brief.
        site.wait(lambda: f"rejected {unprotected}" in site.sandbox.output(), "the rejection in the router's log")
        assert f"rejected {protected}" not in site.sandbox.output()


def short_roas(site):
    """From how many caches the router has it."""
    return site.router.birdc("show route table t_roa4 where net.len = 16 && net.maxlen = 16").count("[rpki")
