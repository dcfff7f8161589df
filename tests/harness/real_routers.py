"""How to start each real router, and how to read its table."""
import json
import re
from abc import ABC, abstractmethod
from collections.abc import Hashable, Set
from pathlib import Path

from .sandbox import HOME, Sandbox, debian_13
from .table import Record, RouterKey, Table, Vrp, aspa, vrp
from .wait import wait_until

PORT = 3323


class RealRouter(ABC):
    """Starts when it is made, and looks for its cache on its own loopback.

    BIRD and OpenBGPD also take another `port`, and a `transport` statement in their own syntax.
    """
    version = 1
    reconnects_with_serial = True

    def __init__(self, sandbox: Sandbox, port: int = PORT, transport: str = ""):
        self.sandbox, self.port, self.transport = sandbox, port, transport
        self.start()

    @staticmethod
    def root() -> Path:
        return Path("/")

    @abstractmethod
    def start(self) -> None:
        ...

    @abstractmethod
    def shown(self) -> Set[Hashable]:
        """All that the router tells of its table. Call it once the router has connected."""

    def expected(self, table: Table) -> Set[Hashable]:
        """What `shown` gives when the cache serves that table."""
        return table.vrps

    def wait_for_socket(self, name: str) -> None:
        wait_until((self.sandbox.files / name).exists, f"the control socket of {type(self).__name__}")


class Bird2(RealRouter):
    tables = ["roa4", "roa6"]

    def start(self) -> None:
        config = self.sandbox.write("bird.conf", f"""
            log stderr all;
            router id 192.0.2.1;
            {" ".join(f"{kind} table t_{kind};" for kind in self.tables)}
            protocol rpki {{
                {" ".join(f"{kind} {{ table t_{kind}; }};" for kind in self.tables)}
                remote 127.0.0.1 port {self.port};
                {self.transport}
            }}
        """)
        self.sandbox.spawn("bird", "-f", "-c", config, "-s", "control")
        self.wait_for_socket("control")

    def show(self, kind: str) -> str:
        return self.sandbox.run("birdc", "-s", "control", f"show route table t_{kind} all")

    def shown(self) -> Set[Hashable]:
        rows = re.findall(r"^(\S+/\d+-\d+) AS(\d+)", self.show("roa4") + self.show("roa6"), re.MULTILINE)
        return {vrp(prefix, int(asn)) for prefix, asn in rows}

    def expected(self, table: Table) -> Set[Hashable]:
        return {v for v in table.vrps if not v.prefix.startswith("127.")}  # BIRD ignores these as bogus


class Bird3(Bird2):
    version = 2
    reconnects_with_serial = False
    tables = ["roa4", "roa6", "aspa"]
    root = staticmethod(debian_13)
    PROVIDERS_SHOWN = 50  # BIRD cuts a longer line short

    def shown(self) -> Set[Hashable]:
        rows = re.findall(r"^(\d+) +\[.*?aspa_providers: ([^\n]*)", self.show("aspa"), re.MULTILINE | re.DOTALL)
        return super().shown() | {aspa(int(customer), *map(int, providers.split()[:self.PROVIDERS_SHOWN]))
                                  for customer, providers in rows}

    def expected(self, table: Table) -> Set[Hashable]:
        return super().expected(table) | {aspa(a.customer, *a.providers[:self.PROVIDERS_SHOWN]) for a in table.aspas}


class OpenBgpd7(RealRouter):
    """It shows only counts, but sends an Error Report for any duplicate or unknown withdrawal."""

    def start(self) -> None:
        config = self.sandbox.write("bgpd.conf", f"""
            AS 64512
            router-id 192.0.2.1
            fib-update no
            listen on 127.0.0.1 port 1179
            socket "{HOME}/control"
            rtr 127.0.0.1 {{
                port {self.port}
                {self.transport}
                {"min-version 2" if self.version == 2 else ""}
            }}
        """.rstrip(" "))
        self.sandbox.run("mkdir", "/run/openbgpd")
        self.sandbox.spawn("bgpd", "-dv", "-f", config)
        self.wait_for_socket("control")

    def shown(self) -> Set[Hashable]:
        sets = json.loads(self.sandbox.run("bgpctl", "-j", "-s", "control", "show", "sets")).get("sets", [])
        return {(name, count) for one in sets for name, count in one.items() if name.startswith("num_") and count}

    def expected(self, table: Table) -> Set[Hashable]:
        prefixes = {v.prefix for v in table.vrps}
        ipv6 = sum(":" in prefix for prefix in prefixes)
        counts = {"num_IPv4": len(prefixes) - ipv6, "num_IPv6": ipv6, "num_ASnum": len(table.aspas)}
        return {(name, count) for name, count in counts.items() if count}


class OpenBgpd8(OpenBgpd7):
    version = 2
    root = staticmethod(debian_13)


class GoBgp(RealRouter):
    version = 0
    reconnects_with_serial = False

    def start(self) -> None:
        config = self.sandbox.write("gobgpd.toml", f"""
            [global.config]
            as = 64512
            router-id = "192.0.2.1"
            port = -1
            [[rpki-servers]]
            [rpki-servers.config]
            address = "127.0.0.1"
            port = {PORT}
        """)
        self.sandbox.spawn("gobgpd", "-p", "-f", config, "--api-hosts", "127.0.0.1:50051", "--pprof-disable")

    def shown(self) -> Set[Hashable]:
        text = "".join(self.sandbox.run("gobgp", "rpki", "table", "-a", family) for family in ("ipv4", "ipv6"))
        rows = re.findall(r"^(\S+/\d+) +(\d+) +(\d+)", text, re.MULTILINE)
        return {vrp(f"{prefix}-{max_length}", int(asn)) for prefix, max_length, asn in rows}


class Frr(RealRouter):
    def start(self) -> None:
        config = self.sandbox.write("frr.conf", f"rpki\n rpki cache 127.0.0.1 {PORT} preference 1\n exit\n")
        self.sandbox.spawn("/usr/lib/frr/bgpd", "-M", "rpki", "--skip_runas", "--no_zebra", "-p", "0", "-P", "0",
                           "-f", config, "-i", f"{HOME}/pid", "--vty_socket", HOME, "--log", "stdout")
        self.wait_for_socket("bgpd.vty")

    def shown(self) -> Set[Hashable]:
        text = self.sandbox.run("vtysh", "--vty_socket", HOME, "-d", "bgpd", "-c", "show rpki prefix-table")
        rows = re.findall(r"^(\S+) +(\d+) - +(\d+) +(\d+)$", text, re.MULTILINE)
        return {vrp(f"{address}/{length}-{max_length}", int(asn)) for address, length, max_length, asn in rows}


class RtrClient(RealRouter):
    """It prints each change to its table, router keys too."""
    CHANGE = re.compile(r"^([+-]) (?:(\S+) +(\d+) - +(\d+) +(\d+)\n"
                        r"|HOST:.*\nASN: +(\d+)\n +SKI: +(\S+)\n +SPKI: +((?:\w\w:\s*){90}\w\w))", re.MULTILINE)

    def start(self) -> None:
        self.sandbox.spawn("stdbuf", "-oL", "rtrclient", "tcp", "-k", "-p", "127.0.0.1", str(PORT))

    def shown(self) -> Set[Hashable]:
        held: set[Record] = set()
        for sign, address, length, max_length, asn, key_asn, ski, spki in self.CHANGE.findall(self.sandbox.output()):
            record: Record = (
                vrp(f"{address}/{length}-{max_length}", int(asn) % 2**32) if address else
                RouterKey(bytes.fromhex(ski.replace(":", "")), bytes.fromhex(spki.replace(":", "")), int(key_asn)))
            (held.add if sign == "+" else held.discard)(record)
        return held

    def expected(self, table: Table) -> Set[Hashable]:
        return {*table.vrps, *table.keys}


def dumped_vrps(path: Path) -> Set[Vrp]:
    """Of a file that rtrdump wrote."""
    return {vrp(f"{r['prefix']}-{r['maxLength']}", int(str(r["asn"]).removeprefix("AS")))
            for r in json.loads(path.read_bytes())["roas"]}
