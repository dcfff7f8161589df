"""Real routers that take routes from a neighbour, reject the invalid ones, and tell a cache what they have."""
import json
import re
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from pathlib import Path

from .real_routers import PORT, Bird2, Bird3, Frr, GoBgp, OpenBgpd7, OpenBgpd8, RealRouter
from .sandbox import HOME, Sandbox

ROUTER, NEIGHBOR, NEXT_HOP = "10.0.0.1", "10.0.0.2", "10.0.0.3"
ROUTER_AS, NEIGHBOR_AS = 65001, 65002
BMP_PORT = 11019
DUMP = "routes.mrt"


def start_neighbor(sandbox: Sandbox, routes: Mapping[str, Sequence[int]]) -> None:
    """The router's provider, which announces each prefix with its own AS in front of that path."""
    for address in (ROUTER, NEIGHBOR):
        sandbox.namespace.run("ip", "address", "add", f"{address}/24", "dev", "lo")
    statics = "\n".join(f"route {prefix} blackhole {{ {''.join(f'bgp_path.prepend({asn});' for asn in path[::-1])} }};"
                        for prefix, path in routes.items())
    config = sandbox.write("neighbor.conf", f"""
        router id {NEIGHBOR};
        protocol static {{ ipv4; {statics} }}
        protocol bgp {{
            local {NEIGHBOR} port 1179 as {NEIGHBOR_AS};
            neighbor {ROUTER} as {ROUTER_AS};
            multihop; strict bind; connect delay time 1; connect retry time 1; error wait time 1, 1;
            ipv4 {{ import none; export all; next hop address {NEXT_HOP}; }};
        }}
    """)
    sandbox.spawn("bird", "-f", "-c", config, "-s", "neighbor")


def prefixes_in(text: str) -> set[str]:
    return set(re.findall(r"\b\d+\.\d+\.\d+\.\d+/\d+", text))


class BgpRouter(RealRouter):
    """It sends BMP to its own loopback, unless it has a `dump`."""

    @abstractmethod
    def accepted(self) -> set[str]:
        """The prefixes that its import policy lets through."""

    def filter_again(self) -> None:
        """For those that leave their routes alone when the RPKI changes."""

    def dump(self) -> Path | None:
        """An MRT file of its routes, which may be yet to come."""
        return None


class Bird2Bgp(BgpRouter, Bird2):
    ports = [PORT]
    more_checks = ""

    def start(self) -> None:
        channels = " ".join(f"{kind} {{ table t_{kind}; }};" for kind in self.tables)
        config = self.sandbox.write("bird.conf", f"""
            log stderr all;
            router id {ROUTER};
            {" ".join(f"{kind} table t_{kind};" for kind in self.tables)}
            {" ".join(f"protocol rpki {{ {channels} remote 127.0.0.1 port {port}; retry 1; }}" for port in self.ports)}
            filter sound {{
                if roa_check(t_roa4, net, bgp_path.last) = ROA_INVALID then reject "rejected ", net;
                {self.more_checks}
                accept;
            }}
            protocol bgp upstream {{
                local {ROUTER} as {ROUTER_AS};
                neighbor {NEIGHBOR} as {NEIGHBOR_AS};
                multihop; strict bind; passive;
                ipv4 {{ import table on; import filter sound; export none; }};
            }}
        """)
        self.sandbox.spawn("bird", "-f", "-c", config, "-s", "control")
        self.wait_for_socket("control")

    def birdc(self, command: str) -> str:
        return self.sandbox.run("birdc", "-s", "control", command)

    def accepted(self) -> set[str]:
        return prefixes_in(self.birdc("show route table master4"))

    def filter_again(self) -> None:
        self.birdc("reload in upstream")

    def dump(self) -> Path:
        # A second dump would be appended.
        (self.sandbox.files / DUMP).unlink(missing_ok=True)
        self.birdc(f'mrt dump table master4 to "{HOME}/{DUMP}"')
        return self.sandbox.files / DUMP


class Bird3Bgp(Bird2Bgp, Bird3):
    more_checks = "if aspa_check(t_aspa, bgp_path, false) = ASPA_INVALID then reject;"

    def filter_again(self) -> None:
        pass


class OpenBgpd7Bgp(BgpRouter, OpenBgpd7):
    def start(self) -> None:
        checks_paths = self.version == 2
        config = self.sandbox.write("bgpd.conf", f"""
            AS {ROUTER_AS}
            router-id {ROUTER}
            fib-update no
            listen on {ROUTER}
            socket "{HOME}/control"
            dump rib Adj-RIB-In table-v2 "{HOME}/{DUMP}" 3
            rtr 127.0.0.1 {{
                port {PORT}
                {"min-version 2" if checks_paths else ""}
            }}
            neighbor {NEIGHBOR} {{
                remote-as {NEIGHBOR_AS}
                passive
                multihop 2
                {"role customer" if checks_paths else ""}
            }}
            allow from any
            deny from any ovs invalid
            {"deny from any avs invalid" if checks_paths else ""}
        """.rstrip(" "))
        self.sandbox.run("mkdir", "/run/openbgpd")
        self.sandbox.spawn("bgpd", "-dv", "-f", config)
        self.wait_for_socket("control")

    def accepted(self) -> set[str]:
        routes = json.loads(self.sandbox.run("bgpctl", "-j", "-s", "control", "show", "rib")).get("rib", [])
        return {route["prefix"] for route in routes}

    def dump(self) -> Path:
        return self.sandbox.files / DUMP


class OpenBgpd8Bgp(OpenBgpd7Bgp, OpenBgpd8):
    pass


class GoBgpBgp(BgpRouter, GoBgp):
    def start(self) -> None:
        config = self.sandbox.write("gobgpd.toml", f"""
            [global]
            config = {{ as = {ROUTER_AS}, router-id = "{ROUTER}", local-address-list = ["{ROUTER}"] }}
            apply-policy.config = {{ import-policy-list = ["sound"], default-import-policy = "accept-route" }}
            [[rpki-servers]]
            config = {{ address = "127.0.0.1", port = {PORT} }}
            [[bmp-servers]]
            config = {{ address = "127.0.0.1", port = {BMP_PORT}, route-monitoring-policy = "all" }}
            [[neighbors]]
            config = {{ neighbor-address = "{NEIGHBOR}", peer-as = {NEIGHBOR_AS} }}
            transport.config = {{ passive-mode = true }}
            [[policy-definitions]]
            name = "sound"
            [[policy-definitions.statements]]
            conditions.bgp-conditions = {{ rpki-validation-result = "invalid" }}
            actions = {{ route-disposition = "reject-route" }}
        """)
        self.sandbox.spawn("gobgpd", "-p", "-f", config, "--api-hosts", "127.0.0.1:50051", "--pprof-disable")

    def accepted(self) -> set[str]:
        return prefixes_in(self.sandbox.run("gobgp", "global", "rib"))

    def filter_again(self) -> None:
        self.sandbox.run("gobgp", "neighbor", NEIGHBOR, "softresetin")


class FrrBgp(BgpRouter, Frr):
    def start(self) -> None:
        config = self.sandbox.write("frr.conf", f"""
            rpki
             rpki cache 127.0.0.1 {PORT} preference 1
             exit
            route-map sound deny 10
             match rpki invalid
            route-map sound permit 20
            router bgp {ROUTER_AS}
             bgp router-id {ROUTER}
             neighbor {NEIGHBOR} remote-as {NEIGHBOR_AS}
             neighbor {NEIGHBOR} passive
             neighbor {NEIGHBOR} ebgp-multihop
             address-family ipv4 unicast
              neighbor {NEIGHBOR} soft-reconfiguration inbound
              neighbor {NEIGHBOR} route-map sound in
             exit-address-family
             bmp targets cache
              bmp connect 127.0.0.1 port {BMP_PORT} min-retry 100 max-retry 1000
              bmp monitor ipv4 unicast pre-policy
        """)
        self.sandbox.spawn("/usr/lib/frr/bgpd", "-M", "rpki", "-M", "bmp", "--skip_runas", "--no_zebra", "-l", ROUTER,
                           "-P", "0", "-f", config, "-i", f"{HOME}/pid", "--vty_socket", HOME, "--log", "stdout")
        self.wait_for_socket("bgpd.vty")

    def vtysh(self, command: str) -> str:
        return self.sandbox.run("vtysh", "--vty_socket", HOME, "-d", "bgpd", "-c", command)

    def accepted(self) -> set[str]:
        return set(json.loads(self.vtysh("show bgp ipv4 unicast json")).get("routes", {}))

    def filter_again(self) -> None:
        self.vtysh("clear bgp * soft in")
