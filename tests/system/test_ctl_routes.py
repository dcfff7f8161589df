"""validate --against and diff --routes, which need no daemon."""
import gzip
import os
import pty
import random
import re
import subprocess

import pytest

from harness import ccr, slurm
from harness.daemon import command_line
from harness.table import Table, aspa, vrp
from harness.toolbox import ctl, refusal
from harness.wait import TIMEOUT

TABLE = Table.of(vrp("192.0.2.0/24", 64496), vrp("198.51.100.0/24", 64497), aspa(64496, 64500), aspa(64500, 64510))
ROUTES = b"""\
192.0.2.0/24 64500 64496
203.0.113.0/24 AS64498
192.0.2.128/25 64496
198.51.100.0/24 64499
192.0.2.0/24 64510 64500 64496
192.0.2.0/24 64501 64496
"""


@pytest.fixture
def save(tmp_path):
    def write(name, content):
        (tmp_path / name).write_bytes(ccr.encode(content, 1_800_000_000) if isinstance(content, Table) else content)
        return tmp_path / name

    return write


@pytest.fixture
def table(save):
    return save("rpki.ccr", TABLE)


def test_one_route(table):
    assert ctl("validate", "192.0.2.0/25", "AS64496", "--against", table).text == (
        "invalid 192.0.2.0/25 AS64496\n  vrp 192.0.2.0/24-24 AS64496  the route is longer than /24\n")
    assert ctl("validate", "192.0.2.0/24", 64497, "--against", table, "--json", "--strict", status=1).json() == {
        "validity": "invalid", "prefix": "192.0.2.0/24", "asn": 64497, "path": None, "aspa": None, "hops": [],
        "aspa_enforced": False,
        "vrps": [{"prefix": "192.0.2.0/24", "max_length": 24, "asn": 64496, "effect": "other_as"}]}
    assert ctl("validate", "203.0.113.0/24", 1, "--against", table, "--strict").text.startswith("not-found")


def test_an_invalid_path_counts_only_where_aspa_is_enforced(table):
    leak = ["validate", "192.0.2.0/24", 64501, 64496, "--from", "customer", "--against", table, "--strict"]
    text = ctl(*leak).text
    assert text.startswith("valid 192.0.2.0/24 AS64496\n") and "counts only with --aspa-enforced" in text
    assert "AS64501 is not a provider of AS64496, whose ASPA lists AS64500\n" in text
    text = ctl(*leak, "--aspa-enforced", status=1).text
    assert text.startswith("invalid 192.0.2.0/24 AS64496\n") and "the origin alone is valid" in text
    answer = ctl(*leak, "--json").json()
    assert (answer["validity"], answer["aspa"], answer["path"]) == ("valid", "invalid", [64501, 64496])
    assert answer["hops"] == [{"customer": 64496, "provider": 64501, "providers": [64500]}]


@pytest.mark.parametrize("words, origin, path, verdict", [
    ([64496], 64496, None, None),
    ([64496, "--from", "peer"], 64496, [64496], "valid"),
    ([64501, 64496], 64496, [64501, 64496], "valid"),
    (["AS64500,AS64496", "--from", "customer"], 64496, [64500, 64496], "valid"),
    (["AS", 64502, "AS", 64501, "--from", "customer"], 64501, [64502, 64501], "unknown"),
    (["[64501,", "64496]"], 64496, [64501, 64496], "valid"),
    (["64500 {64496,64497}"], None, [64500, [64496, 64497]], "invalid"),
])
def test_what_is_a_path(table, words, origin, path, verdict):
    answer = ctl("validate", "192.0.2.0/24", *words, "--against", table, "--json").json()
    assert (answer["asn"], answer["path"], answer["aspa"]) == (origin, path, verdict)


def test_a_list_leads_with_its_summary_and_the_invalid_routes(table):
    assert ctl("validate", "--routes", "-", "--against", table, "--from", "customer", stdin=ROUTES).text == """\
6 routes: 3 valid, 2 invalid, 1 not-found by origin; 1 invalid path by ASPA, which is not enforced
dropping the invalid ones cuts off 1 prefix

invalid   192.0.2.128/25 AS64496  too long for vrp 192.0.2.0/24-24 AS64496
invalid   198.51.100.0/24 AS64499  covered by vrp 198.51.100.0/24-24 AS64497  (cut off)
valid     192.0.2.0/24 AS64496  AS64501 is not a provider of AS64496, whose ASPA lists AS64500; \
path 64501 64496 (ASPA invalid)
valid     192.0.2.0/24 AS64496  2 routes
not-found 203.0.113.0/24 AS64498
"""


def test_a_list_in_json_keeps_each_route_and_the_order(table, save):
    report = ctl("validate", "--routes", save("routes.gz", gzip.compress(ROUTES)), "--against", table, "--json",
                 "--strict", status=1).json()
    assert report["counts"] == {"routes": 6, "valid": 3, "invalid": 2, "not_found": 1, "aspa_invalid": 0}
    assert [route["prefix"] for route in report["routes"]] == [line.split()[0] for line in ROUTES.decode().splitlines()]
    assert report["routes"][1] == {"prefix": "203.0.113.0/24", "origin": 64498, "path": None, "peer": None,
                                   "validity": "not-found", "aspa": None}


def test_slurm_is_applied_to_the_table(table, save):
    rules = save("local.json", slurm.encode(prefixAssertions=[{"prefix": "192.0.2.128/25", "asn": 64496}],
                                            prefixFilters=[{"asn": 64497}]))
    text = ctl("validate", "--routes", "-", "--against", table, "--slurm", rules, "--strict", stdin=ROUTES).text
    assert text.startswith("6 routes: 4 valid, 0 invalid, 2 not-found\n\n")


def test_a_bad_line_prints_no_verdict_and_an_empty_list_is_warned_of(table):
    for form in ([], ["--json"]):
        message = refusal("validate", "--routes", "-", "--against", table, *form, stdin=ROUTES + b"192.0.2.0/33 1\n")
        assert "standard input: line 7" in message
    done = ctl("validate", "--routes", "-", "--against", table, "--json", stdin=b"# none\n")
    assert done.json()["routes"] == [] and "it has no route" in done.errors


def test_a_long_sorted_list_has_one_line_for_each_prefix_and_origin(table):
    prefixes = [f"10.{n >> 8}.{n & 255}.0/24" for n in range(33_000)]
    routes = "".join(f"{prefix} {asn}\n" for prefix in prefixes for asn in (1, 2, 1))
    lines = ctl("validate", "--routes", "-", "--against", table, stdin=routes.encode()).text.splitlines()[2:]
    assert lines == [f"not-found {prefix} {rest}" for prefix in prefixes for rest in ("AS1  2 routes", "AS2")]


def test_validate_and_diff_agree_on_what_is_cut_off(save):
    chance = random.Random(14)

    def prefix(shortest):
        length = chance.randint(shortest, 24)
        return f"10.{chance.randrange(4)}.{chance.getrandbits(length - 16) << (24 - length)}.0/{length}"

    table = save("rpki.ccr", Table.of(*(vrp(prefix(16), chance.randint(1, 2)) for _ in range(60))))
    lines = ["0.0.0.0/0 1", *(f"{prefix(18)} {chance.randint(1, 2)}" for _ in range(200))]
    routes = save("routes.txt", "\n".join(lines).encode())
    impact = ctl("diff", save("none.ccr", Table.of()), table, "--routes", routes, "--json", status=1).json()["impact"]
    text = ctl("validate", "--routes", routes, "--against", table).text
    assert set(re.findall(r"^invalid +(\S+).*\(cut off\)$", text, re.M)) == set(impact["cut_off"])
    assert 0 < len(impact["cut_off"]) < len({route["prefix"] for route in impact["invalidated"]})


def test_progress_shows_on_a_terminal(table, save):
    routes = save("routes.txt", b"# padding of the file\n" * 100_000 + ROUTES)
    ours, theirs = pty.openpty()
    with open(ours, "rb", buffering=0) as terminal:
        subprocess.run(command_line("ccrtrctl", ["validate", "--routes", routes, "--against", table]),
                       stdout=subprocess.DEVNULL, stderr=theirs, check=True, timeout=TIMEOUT)
        os.close(theirs)
        assert re.search(rb"reading routes: [\d.]+ MB of 2\.2 MB", terminal.read(4096))


def test_diff_with_slurm_is_the_dry_run_of_an_edit(table, save):
    rules = save("local.json", slurm.encode(prefixFilters=[{"asn": 64497}],
                                            prefixAssertions=[{"prefix": "203.0.0.0/16", "asn": 0}]))
    arguments = ["diff", table, table, "--slurm", rules, "--routes", "-"]
    text = ctl(*arguments, stdin=ROUTES, status=1).text
    assert text.index("\nimpact on 6 routes: 1 route ") < text.index("\n+ vrp")
    assert "  now invalid   203.0.113.0/24 AS64498  covered by vrp 203.0.0.0/16-16 AS0  (cut off)\n" in text
    assert "  now not-found 198.51.100.0/24 AS64499\n" in text
    impact = ctl(*arguments, "--json", stdin=ROUTES, status=1).json()["impact"]
    assert [[route["prefix"] for route in impact[name]] for name in ("invalidated", "recovered")] == [
        ["203.0.113.0/24"], ["198.51.100.0/24"]]
    assert impact["cut_off"] == ["203.0.113.0/24"]
    assert ctl(*arguments, "--json", "--asn", 64497, stdin=ROUTES, status=1).json()["impact"] == impact


def test_an_aspa_has_an_impact_only_where_it_is_enforced(table, save):
    before = save("before.ccr", Table.of(*TABLE.vrps))

    def invalidated(first, *options, status=1):
        report = ctl("diff", first, table, "--routes", "-", "--json", "--from", "customer", *options, stdin=ROUTES,
                     status=status).json()
        return [route["path"] for route in report["impact"]["invalidated"]]

    assert invalidated(before) == []
    assert invalidated(before, "--aspa-enforced") == [[64501, 64496]]
    csv = save("before.csv", ctl("convert", table, "--to", "csv").output)
    assert invalidated(csv, "--aspa-enforced", status=0) == [[64501, 64496]]
    assert "takes it to have none" in ctl("diff", csv, table, "--routes", "-", "--aspa-enforced", stdin=ROUTES).errors


def test_diff_names_a_prefix_that_only_loses_its_cover(table, save):
    after = save("after.ccr", TABLE | Table.of(vrp("192.0.0.0/16", 0)))
    text = ctl("diff", table, after, "--routes", "-", stdin=b"192.0.0.0/16 1\n192.0.2.0/25 1\n", status=1).text
    assert "2 prefixes are cut off" in text and text.count("now cut off") == 1
    assert "  now cut off   192.0.2.0/25  it was invalid already" in text


def test_verdicts_that_rest_on_expired_records_are_warned_of(table, save):
    old = save("old.json", b'{"roas": [{"prefix": "192.0.2.0/24", "maxLength": 24, "asn": 1, "expires": 1700000000}]}')
    assert "1 expired record" in ctl("validate", "192.0.2.0/24", 1, "--against", old).errors
    assert "1 expired record" in ctl("diff", table, old, "--routes", "-", stdin=ROUTES, status=1).errors


def test_diff_lists_every_route_unless_it_is_a_summary(table, save):
    after = save("after.ccr", TABLE | Table.of(vrp("10.0.0.0/8", 0)))
    routes = save("routes.txt", "".join(f"10.{n >> 8}.{n & 255}.0/24 1\n" for n in range(1500)).encode())
    arguments = ["diff", table, after, "--routes", routes]
    assert len(ctl(*arguments, "--json", status=1).json()["impact"]["invalidated"]) == 1500
    assert ctl(*arguments, status=1).text.count("now invalid") == 1500
    text = ctl(*arguments, "--summary", status=1).text
    assert text.count("now invalid") == 15 and "1500 routes" in text and "and more that turn invalid" in text
