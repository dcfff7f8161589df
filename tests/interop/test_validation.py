"""Our verdict on a route is the one that BIRD reaches from the table that we gave it."""
import ipaddress
import json
import random
import re
from collections import Counter
from http.client import HTTPConnection

from harness.http import HTTP, Http
from harness.lab import open_lab
from harness.real_routers import Bird2
from harness.sandbox import HOME
from harness.table import Table, vrp

BIRD_VERDICTS = ["not-found", "valid", "invalid"]  # ROA_UNKNOWN, ROA_VALID, ROA_INVALID
ASNS = [0, 64496, 64497, 4200000000]
SPACES = [ipaddress.ip_network("11.0.0.0/8"), ipaddress.ip_network("2001:db8::/32")]


def inside(dice, network, more_bits):
    length = min(network.prefixlen + more_bits, network.max_prefixlen)
    return type(network)((int(network[dice.randrange(network.num_addresses)]), length), strict=False)


def random_table(dice):
    """Nests of VRPs, of every length down to single addresses."""
    vrps = []
    for _ in range(500):
        network = inside(dice, dice.choice(SPACES), 10)
        for _ in range(4):
            network = inside(dice, network, dice.randint(0, network.max_prefixlen // 4))
            max_length = min(network.prefixlen + dice.choice([0, 1, 4]), network.max_prefixlen)
            vrps.append(vrp(f"{network}-{max_length}", dice.choice(ASNS)))
    return Table.of(*vrps)


def test_10000_random_routes():
    dice = random.Random(6811)
    table = random_table(dice)
    networks = [ipaddress.ip_network(one.prefix) for one in sorted(table.vrps)]
    routes = [(inside(dice, dice.choice(networks).supernet(dice.choice([0, 0, 2])), dice.randint(0, 4)),
               dice.choice(ASNS)) for _ in range(10_000)]
    with open_lab(Bird2) as lab:
        lab.folder.publish(table)
        lab.start_daemon(*HTTP)
        lab.assert_reaches(table)
        lab.sandbox.write("routes", "".join(f"eval roa_check(t_roa{p.version}, {p}, {asn})\n" for p, asn in routes))
        printed = lab.sandbox.run("sh", "-c", f"birdcl -s control <{HOME}/routes")
        theirs = [BIRD_VERDICTS[int(n)] for n in re.findall(r"\(enum \w+\)(\d)", printed)]

        connection, ours = HTTPConnection(*Http.of(lab.daemon).where), []
        for prefix, asn in routes:
            connection.request("GET", f"/api/v1/validate?prefix={prefix}&asn={asn}")
            ours.append(json.load(connection.getresponse())["validity"])
        connection.close()

    assert [row for row in zip(routes, ours, theirs, strict=True) if row[1] != row[2]] == []
    assert min(Counter(ours)[verdict] for verdict in BIRD_VERDICTS) > 500
