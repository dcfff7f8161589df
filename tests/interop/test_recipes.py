"""Each recipe of docs/routes.md, taken from that page, gives ccrtrd a real router's routes."""
import ipaddress
import re
import shlex
import struct
import subprocess
import tempfile
import textwrap
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import pytest

from harness.bmp import bgp_message
from harness.daemon import Daemon
from harness.folder import Folder
from harness.paths import PROJECT
from harness.sandbox import HOME, Sandbox, debian_13
from harness.table import Table, vrp
from harness.toolbox import ctl
from harness.wait import wait_until

pytestmark = pytest.mark.side_by_side

# The page has the router's AS, its neighbour and the station.
NEIGHBOR, ROUTER, STATION = "192.0.2.1", "192.0.2.2", "192.0.2.9"
NEXT_HOPS = {4: "192.0.2.3", 6: "2001:db8:ffff::3"}
LEARNED = {"11.0.0.0/24": [64500, 64496], "2a00:1::/32": [64500, 64497]}
OWN = "12.0.0.0/24"
DUMPS = f"{HOME}/dumps"


def recipe(words):
    """The indented block that has these words. Only the file and the time between dumps are changed."""
    blocks = re.findall(r"(?m)(?:^    .*\n)+", (PROJECT / "docs" / "routes.md").read_text())
    block, = (block for block in blocks if words in block)
    return re.sub(r" 300$", " 2", textwrap.dedent(block).strip().replace("FILE", f"{DUMPS}/routes.mrt"))


def update(prefix, as_path):
    network = ipaddress.ip_network(prefix)
    nlri = bytes([network.prefixlen]) + network.network_address.packed[:network.prefixlen // 8]
    next_hop = ipaddress.ip_address(NEXT_HOPS[network.version]).packed
    attributes = bytes([0x40, 1, 1, 0, 0x40, 2, len(as_path)]) + as_path
    if network.version == 4:
        attributes += bytes([0x40, 3, 4]) + next_hop
    else:
        reach = struct.pack("!HBB", 2, 1, 16) + next_hop + b"\0" + nlri
        attributes, nlri = attributes + bytes([0x80, 14, len(reach)]) + reach, b""
    return bgp_message(2, struct.pack("!HH", 0, len(attributes)) + attributes + nlri)


def sequence(path):
    return struct.pack(f"!BB{len(path)}I", 2, len(path), *path)


class Site:
    """ccrtrd, a router, and a neighbour that sends whatever bytes a test wants."""

    def __init__(self, stack, root):
        self.stack = stack
        self.daemon = self.session = self.seen = None
        scratch = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        self.sandbox = stack.enter_context(Sandbox(scratch / "router", root))
        for address in (NEIGHBOR, ROUTER, STATION):
            self.sandbox.namespace.run("ip", "address", "add", f"{address}/32", "dev", "lo")
        self.dumps = self.sandbox.files / "dumps"
        self.dumps.mkdir()
        self.dumps.chmod(0o777)
        self.sandbox.files.chmod(0o777)
        self.control = scratch / "control"
        self.folder = Folder(scratch / "rpki")
        self.folder.publish(Table.of(vrp("11.0.0.0/24", 64496)))

    def start_cache(self, *options):
        self.daemon = self.stack.enter_context(
            Daemon("--control", self.control, *options, self.folder, wrapper=self.sandbox.namespace.enter))
        self.daemon.log.wait(": loaded ")

    def announce(self):
        def connected():
            with suppress(ConnectionError), ExitStack() as failed:
                session = failed.enter_context(self.sandbox.namespace.socket())
                session.settimeout(30)
                session.bind((NEIGHBOR, 0))
                session.connect((ROUTER, 179))
                capabilities = bytes([1, 4, 0, 1, 0, 1, 1, 4, 0, 2, 0, 1]) + struct.pack("!BBI", 65, 4, 64500)
                # With a hold time of 0, no further KEEPALIVE is needed.
                session.sendall(bgp_message(1, struct.pack("!BHHIBBB", 4, 64500, 0, 1, len(capabilities) + 2, 2,
                                                           len(capabilities)) + capabilities))
                if session.recv(4096)[18:19] == b"\x01":
                    self.stack.enter_context(failed.pop_all())
                    return session
            return None

        self.session = self.wait(connected, "the BGP session")
        self.session.sendall(bgp_message(4, b"") + b"".join(update(p, sequence(path)) for p, path in LEARNED.items()))

    def ask(self, *command):
        return ctl("--control", self.control, *command, "--json").json()

    def wait(self, probe, what):
        return wait_until(probe, what, timeout=60, interval=0.3)

    def wait_for_routes(self, wanted):
        def known():
            self.seen = sorted((route["prefix"], route["path"]) for route in self.ask("routes")["routes"])
            return self.seen == sorted(wanted.items())

        self.wait(known, f"the routes {wanted}")


@contextmanager
def open_site(root=Path("/")):
    with ExitStack() as stack:
        site = Site(stack, root)
        try:
            yield site
        except Exception as failure:
            failure.add_note(f"{site.seen}\n{site.sandbox.output()[-2000:]}")
            if site.daemon:
                failure.add_note(site.daemon.log.tail())
            raise


def start_frr(site, more, neighbor_option="description plain"):
    """As the user frr, as its package runs it."""
    config = site.sandbox.write("frr.conf", f"""
        router bgp 64511
         bgp router-id {ROUTER}
         no bgp ebgp-requires-policy
         no bgp network import-check
         neighbor {NEIGHBOR} remote-as 64500
         neighbor {NEIGHBOR} passive
         neighbor {NEIGHBOR} ebgp-multihop
         neighbor {NEIGHBOR} {neighbor_option}
         address-family ipv4 unicast
          network {OWN}
         exit-address-family
         address-family ipv6 unicast
          neighbor {NEIGHBOR} activate
         exit-address-family
        exit
        {more}
    """)
    site.sandbox.run("chown", "frr:", config)
    site.sandbox.spawn("/usr/lib/frr/bgpd", "-M", "bmp", "--no_zebra", "-l", ROUTER, "-P", "0", "-f", config,
                       "-i", f"{HOME}/pid", "--vty_socket", HOME, "--log", "stdout")


def start_bird(site, more=""):
    config = site.sandbox.write("bird.conf", f"""
        log stderr all;
        router id {ROUTER};
        {more}
        protocol bgp {{
            local {ROUTER} as 64511;
            neighbor {NEIGHBOR} as 64500;
            multihop; strict bind; passive;
            ipv4 {{ import table on; import all; export none; }};
            ipv6 {{ import table on; import all; export none; }};
        }}
    """)
    site.sandbox.run("mkdir", "/run/bird")
    site.sandbox.spawn("bird", "-f", "-c", config)


@pytest.mark.parametrize("option", ["description plain", "local-as 64510", "local-as 64510 no-prepend"])
def test_frr_bmp(option):
    with open_site() as site:
        site.start_cache("--bmp", f"{STATION}:11019")
        start_frr(site, recipe("bmp targets"), option)
        site.announce()
        site.wait_for_routes({**LEARNED, OWN: []})


@pytest.mark.parametrize("setting", ["soft-reconfiguration"])
def test_frr_that_only_withdraws_is_told_what_it_lacks(setting):
    lines = [line for line in recipe("bmp targets").splitlines() if setting not in line and "post-policy" not in line]
    with open_site() as site:
        site.start_cache("--bmp", f"{STATION}:11019")
        start_frr(site, "\n".join(lines))
        site.wait(lambda: site.ask("status")["feeds"], "the router's BMP connection")
        site.announce()
        site.wait(lambda: any(setting in one["remedy"] for one in site.ask("status")["problems"]), "the problem")


@pytest.mark.parametrize("bad_path", [b"\x02\x05\x00\x00", b"\x02\x02\x00\x00\xfb\xf4"], ids=["cut", "two-byte"])
def test_gobgp_bmp_with_a_bad_as_path_from_its_neighbour(bad_path):
    with open_site() as site:
        site.start_cache("--bmp", f"{STATION}:11019")
        config = site.sandbox.write("gobgpd.toml", f"""
            [global]
            config = {{ as = 64511, router-id = "{ROUTER}", local-address-list = ["{ROUTER}"] }}
            [[neighbors]]
            config = {{ neighbor-address = "{NEIGHBOR}", peer-as = 64500 }}
            transport.config = {{ passive-mode = true }}
            afi-safis = [{{ config.afi-safi-name = "ipv4-unicast" }}, {{ config.afi-safi-name = "ipv6-unicast" }}]
            {recipe("[[bmp-servers]]")}
        """)
        site.sandbox.spawn("gobgpd", "-p", "-f", config, "--api-hosts", "127.0.0.1:50051", "--pprof-disable")
        site.wait(lambda: site.ask("status")["feeds"], "the router's BMP connection")
        site.announce()
        site.wait_for_routes(LEARNED)
        site.session.sendall(update("11.0.0.0/24", bad_path) + update("13.0.0.0/24", sequence([64500])))
        site.wait_for_routes({"2a00:1::/32": LEARNED["2a00:1::/32"], "13.0.0.0/24": [64500]})
        site.wait(lambda: site.ask("status")["feeds"][0]["bad_entries"] == 1, "the count of bad messages")
        assert not site.daemon.log.matching("lost BMP router")


@pytest.mark.parametrize("root", [debian_13])
def test_bird_bmp(root):
    with open_site(root()) as site:
        site.start_cache("--bmp", f"{STATION}:11019")
        start_bird(site, recipe("protocol bmp"))
        # BIRD 3 can miss a session that comes up while it connects to the station.
        site.wait(lambda: site.ask("status")["feeds"], "the BMP connection")
        site.announce()
        site.wait_for_routes(LEARNED)


@pytest.mark.parametrize("times", [2])
def test_bird_dump(times):
    with open_site() as site:
        start_bird(site)
        site.announce()
        site.wait(lambda: all(prefix in site.sandbox.run("birdc", "show route") for prefix in LEARNED), "the routes")
        for _ in range(times):
            site.sandbox.run(*shlex.split(recipe("birdc")))
        site.start_cache("--routes", site.dumps)
        site.wait_for_routes(LEARNED)


def keep_one_dump(site, routes):
    """A dump that is rewritten every two seconds never rests for as long as the daemon wants."""
    def whole_dump():
        with suppress(FileNotFoundError, AssertionError):
            content = (site.dumps / "routes.mrt").read_bytes()
            answer = ctl("validate", "--routes", "-", "--against", site.folder.file, "--json", stdin=content).json()
            return answer["counts"]["routes"] == routes and content
        return None

    kept = site.sandbox.files / "kept.mrt"
    kept.write_bytes(site.wait(whole_dump, "a dump"))
    return kept


@pytest.mark.parametrize("group", ["frr"])
def test_frr_dump(group):
    with open_site() as site:
        start_frr(site, recipe("dump bgp"))
        site.announce()
        site.start_cache("--routes", keep_one_dump(site, 3))
        site.wait_for_routes({**LEARNED, OWN: []})

        def may_read(*groups):
            user = [*site.sandbox.namespace.enter, "setpriv", "--reuid=nobody", "--regid=nogroup", *groups]
            return subprocess.run([*user, "test", "-r", f"{DUMPS}/routes.mrt"]).returncode == 0

        assert may_read(f"--groups={group}") and not may_read("--clear-groups")


@pytest.mark.parametrize("policy", ["deny"])
def test_openbgpd_dump_has_rejected_routes(policy):
    with open_site() as site:
        config = site.sandbox.write("bgpd.conf", f"""
            AS 64511
            router-id {ROUTER}
            fib-update no
            listen on {ROUTER}
            {recipe("dump rib")}
            neighbor {NEIGHBOR} {{
                remote-as 64500
                passive
                multihop 2
                announce IPv4 unicast
                announce IPv6 unicast
            }}
            {policy} from any
        """.rstrip(" "))
        site.sandbox.run("mkdir", "/run/openbgpd")
        site.sandbox.spawn("bgpd", "-dv", "-f", config)
        site.announce()
        site.start_cache("--routes", keep_one_dump(site, 2))
        site.wait_for_routes(LEARNED)
