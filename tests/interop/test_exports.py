"""Real routers load the tables that ccrtrctl writes for them."""
import json
import re

from harness.paths import DATA
from harness.samples import sample_table
from harness.table import vrp
from harness.toolbox import ctl
from harness.wait import wait_until

TABLE = sample_table("run-1").served()


def exported(to):
    return ctl("convert", DATA / "run-1.ccr", "--to", to).text


def test_bird_loads_the_export(sandbox):
    config = sandbox.write("bird.conf", "router id 192.0.2.1;\n" + exported("bird"))
    sandbox.spawn("bird", "-f", "-c", config, "-s", "ctl")
    wait_until((sandbox.files / "ctl").exists, "BIRD")

    def shown(*tables):
        return "".join(sandbox.run("birdc", "-s", "ctl", f"show route table {table}") for table in tables)

    def vrps():
        rows = re.findall(r"(?m)^(\S+/\d+-\d+) AS(\d+)", shown("ROAS4", "ROAS6"))
        return {vrp(prefix, int(asn)) for prefix, asn in rows}

    # BIRD ignores 127.0.0.0/8 as bogus.
    wait_until(lambda: vrps() == {one for one in TABLE.vrps if not one.prefix.startswith("127.")}, "the VRPs")
    assert set(map(int, re.findall(r"(?m)^(\d+) +\[", shown("ASPAS")))) == {one.customer for one in TABLE.aspas}


def test_openbgpd_loads_the_export(sandbox):
    start = 'AS 64512\nrouter-id 192.0.2.1\nfib-update no\nlisten on 127.0.0.1 port 1179\nsocket "/run/test/ctl"\n'
    sandbox.run("mkdir", "/run/openbgpd")
    sandbox.spawn("bgpd", "-dv", "-f", sandbox.write("bgpd.conf", start + exported("openbgpd")))
    wait_until((sandbox.files / "ctl").exists, "OpenBGPD")

    def counts():
        sets = json.loads(sandbox.run("bgpctl", "-j", "-s", "ctl", "show", "sets")).get("sets", [])
        return [sum(one.get(name, 0) for one in sets) for name in ("num_IPv4", "num_IPv6", "num_ASnum")]

    prefixes = {one.prefix for one in TABLE.vrps}
    ipv6 = sum(":" in prefix for prefix in prefixes)
    wait_until(lambda: counts() == [len(prefixes) - ipv6, ipv6, len(TABLE.aspas)], "the table")
