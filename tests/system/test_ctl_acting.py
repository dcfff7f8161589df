"""The words, statuses and JSON of the commands for the daemon's routes, exceptions, held records and lost routers."""
import getpass
import json
import re
import time

import pytest

from harness import ccr
from harness.folder import replace
from harness.table import Table, aspa, generation, vrp
from harness.toolbox import ctl
from harness.wait import wait_until

OWN = vrp("192.0.2.0/24", 64496)
TABLE = generation(0) | Table.of(OWN, vrp("198.51.100.0/24", 64497), aspa(64496, 64500))
ROUTES = """\
TABLE_DUMP2|0|B|192.0.2.9|64500|192.0.2.0/24|64500 64496|IGP|192.0.2.9|0|0||NAG||
TABLE_DUMP2|0|B|192.0.2.1|64501|192.0.2.0/24|64501 64496|IGP|192.0.2.1|0|0||NAG||
TABLE_DUMP2|0|B|192.0.2.9|64500|198.51.100.0/24|64500 64499|IGP|192.0.2.9|0|0||NAG||
TABLE_DUMP2|0|B|192.0.2.9|64500|203.0.113.0/24|64500 64498|IGP|192.0.2.9|0|0||NAG||
"""


def rows(text):
    return [re.split(" {2,}", line.strip()) for line in text.splitlines()]


@pytest.fixture
def routed(manage, folder, tmp_path):
    """Starts a daemon that serves TABLE and knows ROUTES. AS64501 is its customer, so one path is a leak."""
    def start_routed(*arguments):
        folder.publish(TABLE)
        config = replace(tmp_path / "ccrtrd.toml", b'[[neighbor]]\nasn = 64501\nrole = "customer"\n')
        cache = manage("--config", config, "--routes", replace(tmp_path / "routes.txt", ROUTES.encode()),
                       "--state-dir", tmp_path / "state", *arguments, folder)
        cache.wait_status(lambda status: status["routes"] and status["routes"]["valid"] >= 2)
        return cache

    return start_routed


def test_routes_and_their_feed(routed, tmp_path):
    cache = routed()
    summary = "4 routes: 2 valid, 1 invalid, 1 not-found by origin; 1 invalid path by ASPA, which is not enforced"
    assert rows(cache.says("routes"))[:4] == [
        [summary], [""], ["invalid", "198.51.100.0/24 AS64499", "path 64500 64499 (ASPA valid); from 192.0.2.9"],
        ["valid", "192.0.2.0/24 AS64496",
         "AS64501 is not a provider of AS64496; path 64501 64496 (ASPA invalid); from 192.0.2.1"]]
    assert cache.says("routes", "--invalid").startswith("1 route: 0 valid, 1 invalid")
    assert cache.says("routes", "AS64498").startswith("1 route: 0 valid, 0 invalid, 1 not-found")
    assert cache.says("routes", "--peer", "192.0.2.9", "--prefix", "192.0.0.0/16").startswith("1 route: 1 valid")
    assert cache.says("routes", "--asn", 1) == "no such route among the 4 known\n"
    assert json.loads(cache.says("routes", "--json")) == cache.http.api("routes")
    status = rows(cache.says("status"))
    feed = next(row for row in status if row[0] == str(tmp_path / "routes.txt"))
    assert ["Routes", summary] in status and (feed[1], feed[4:9]) == ("file", ["4", "2", "1", "1", "1"])
    assert re.search(r"\nRoutes +2 routes: 2 valid.*\n +valid +192.0.2.0/24 AS64496  AS64501 is not a provider",
                     cache.says("why", "192.0.2.0/24"))


def test_a_daemon_without_routes_says_how_to_give_it_some(cache):
    assert "--routes FILE or --bmp" in cache.says("routes")
    assert "Routes" not in cache.says("status") + cache.ctl("why", "11.0.0.0/24").stdout


def test_a_list_is_judged_as_the_daemon_judges_its_own(routed, tmp_path):
    cache = routed("--aspa-enforced")
    listed = json.loads(cache.says("validate", "--routes", tmp_path / "routes.txt", "--json"))
    own = cache.http.api("routes")
    assert listed["counts"] == own["counts"] and sorted(listed["routes"], key=str) == sorted(own["routes"], key=str)
    done = cache.ctl("validate", "--routes", tmp_path / "routes.txt", "--strict")
    assert done.returncode == 1 and "\ninvalid   192.0.2.0/24 AS64496  AS64501 is not a provider" in done.stdout


def test_a_path_gets_the_same_words_with_and_without_a_daemon(routed):
    cache = routed("--aspa-enforced")
    url = "rtr://{}:{}".format(*cache.daemon.address)
    for path, status in (([64502, 64496], 1), ([64500, 64496], 0), (["64500 {64496,64497}"], 1)):
        route = ["192.0.2.0/24", *path, "--from", "peer"]
        asked = cache.ctl("validate", *route, "--strict")
        local = ["validate", *route, "--against", url, "--aspa-enforced"]
        assert (asked.returncode, asked.stdout) == (status, ctl(*local).text)
        assert ctl(*local, "--json").json().items() <= json.loads(cache.says("validate", *route, "--json")).items()
        assert cache.says("why", *route).splitlines()[0] == asked.stdout.splitlines()[0]
    assert "AS64501 is not a provider of AS64496" in cache.says("why", "192.0.2.0/24", 64501, 64496)


def test_changes_give_their_impact(routed, folder):
    cache = routed()
    cache.publish(folder, TABLE | Table.of(vrp("203.0.0.0/16", 0)))
    cache.publish(folder, TABLE | Table.of(vrp("203.0.0.0/16", 0), vrp("10.0.0.0/8", 1)))
    wait_until(lambda: all(change["impact"] for change in cache.http.api("changes")["changes"]), "the impacts")
    for period in ([], ["--since", "1h"]):
        harmful, impact, route, harmless = rows(cache.says("changes", *period))
        assert harmful[:2] == impact[:2] == route[:2] != harmless[:2]
        assert impact[2].startswith("impact of this serial: 1 route")
        assert route[2:4] == ["now invalid", "203.0.113.0/24 AS64498"] and route[-1] == "(cut off)"


def test_held_lists_the_records_and_what_accept_would_do(routed, folder):
    cache = routed()
    assert cache.says("held") == "nothing is held: no withdrawal waits\n"
    cache.publish(folder, (TABLE - Table.of(OWN)) | Table.of(vrp("192.0.0.0/16", 1)), anchors=[ccr.ALPHA])
    text = cache.says("held")
    assert text.startswith("routers still get 1 VRP, 0 ASPAs") and "\nimpact of accept: 2 routes" in text
    assert re.search(r"\nccrtrctl accept would take .*: 1 record withdrawn, 0 announced\n", text)
    assert "now invalid   192.0.2.0/24 AS64496" in text
    assert text.endswith(f"\nvrp {OWN!r}  until {cache.http.api('status')['hold']['until']}\n")
    assert cache.says("held", "AS1").endswith("\nnone of them matches AS1\n")
    assert json.loads(cache.says("held", "--json"))["impact"]["cut_off"] == ["192.0.2.0/24"]


def test_held_tells_what_accept_would_do_with_a_refused_file(routed, folder):
    cache = routed()
    folder.publish(TABLE | Table.of(vrp("203.0.0.0/16", 0)), produced_at=time.time() - 3600)
    cache.daemon.wait_refused()
    cache.wait_status(lambda status: status["problems"])
    lines = cache.says("held").splitlines()
    assert lines[0].startswith("nothing is held") and lines[1].endswith(": 0 records withdrawn, 1 announced")
    assert lines[2].startswith("impact of accept: 1 route")


def test_the_life_of_an_exception(routed):
    cache = routed()
    route = ["198.51.100.0/24", "AS64499"]
    allow = ["exception", "allow", *route, "--for", "2h", "--comment", "ticket 7 & more"]
    tried = cache.says(*allow, "--dry-run")
    assert tried.endswith("nothing was changed; run it again without --dry-run\n")
    assert cache.says("exception", "list") == "no exception is in force\n"

    made = cache.says(*allow)
    for text in (tried, made):
        assert "\n  + vrp 198.51.100.0/24-24 AS64499\nimpact: 1 route recovers\n  now valid " in text
    [exception] = json.loads(cache.says("exception", "list", "--json"))["exceptions"]
    assert made.endswith(f"ccrtrctl exception remove {exception['id']}\n") and exception["until"] in made
    _, row = rows(cache.says("exception", "list"))
    assert row[:2] + row[3:] == [str(exception["id"]), exception["rule"], getpass.getuser(), "ticket 7 & more"]
    assert ["Exceptions", "1 in force; see ccrtrctl exception list"] in rows(cache.says("status"))
    for command in ("show", "validate", "why"):
        assert re.search(r"vrp 198.51.100.0/24-24 AS64499 .*\(exception\)\n", cache.says(command, *route)), command
    assert f"added by exception {exception['id']} of {getpass.getuser()}," in cache.says("why", *route)

    removed = cache.says("exception", "remove", exception["id"])
    assert "\n  - vrp 198.51.100.0/24-24 AS64499\n" in removed and "now invalid" in removed
    again = cache.ctl("exception", "remove", exception["id"])
    assert (again.returncode, again.stdout) == (2, "") and str(exception["id"]) in again.stderr


def test_an_exception_that_does_nothing_is_warned_of(routed):
    done = routed().ctl("exception", "ignore", "--prefix", "192.0.2.128/25", "--for", "1h")
    assert done.returncode == 0 and "no record changes" in done.stdout
    assert done.stderr.startswith("ccrtrctl: warning: ") and "192.0.2.0/24" in done.stderr


def test_a_long_list_of_changed_records_is_cut(manage, folder):
    folder.publish(Table.of(OWN, *(vrp(f"10.0.{n}.0/24", 1) for n in range(25))))
    cache = manage(folder)
    ignore = ["exception", "ignore", "AS1", "--for", "1h", "--dry-run"]
    text = cache.ctl(*ignore).stdout
    assert text.count("  - vrp") == 20 and "and 5 more: 25 withdrawn and 0 announced in all\n" in text
    assert len(json.loads(cache.ctl(*ignore, "--json").stdout)["withdrawn"]["vrps"]) == 25


def test_exceptions_as_slurm_give_the_table_being_served(routed, tmp_path):
    cache = routed()
    for rule in (["allow", "203.0.113.0/24", 64498, "--max-length", 26, "--comment", 'say "why"'],
                 ["ignore", "--prefix", "11.0.0.0/16", "--asn", 64500], ["ignore", "--aspa", "AS64496"]):
        assert cache.ctl("exception", *rule, "--for", "1h").returncode == 0
    assert f"removed by exception 2 of {getpass.getuser()}," in cache.says("why", "11.0.0.0/24", 64500)
    rules = replace(tmp_path / "rules.json", cache.says("exception", "list", "--slurm").encode())
    ctl("diff", "rtr://{}:{}".format(*cache.daemon.address), "-", "--slurm", rules, stdin=ccr.encode(TABLE, 0))
    first = json.loads(cache.says("exception", "list", "--slurm", 1))
    assert first["slurmVersion"] == 1 and first["validationOutputFilters"] == {"prefixFilters": [], "bgpsecFilters": []}
    assert first["locallyAddedAssertions"]["prefixAssertions"][0]["comment"].startswith('say "why"; was exception 1')
    assert "exception 9 is not in force" in cache.ctl("exception", "list", 9).stderr


def test_why_names_protection(routed, tmp_path):
    cache = routed("--protect", replace(tmp_path / "own.txt", b"198.51.100.0/24 64499\n"))
    text = cache.says("why", "198.51.100.0/24", 64499)
    assert text.startswith("valid") and "added by --protect, since the RPKI makes your route invalid" in text


def test_routers_that_are_absent_refused_or_back_again(manage, folder, tmp_path):
    folder.publish(TABLE)
    cache = manage("--config", replace(tmp_path / "ccrtrd.toml", b"""
        [[listen]]
        address = "127.0.0.1:0"
        allow = ["127.0.0.2"]
        [[router]]
        name = "edge1"
        prefix = "127.0.0.2"
        [[router]]
        name = "edge2"
        prefix = "127.0.0.3"
        """), folder, listen=())
    cache.daemon.addresses = [cache.daemon.wait_listening()]
    cache.daemon.router(source="127.0.0.3")
    first = cache.daemon.router(source="127.0.0.2")
    first.load()
    first.close()
    wait_until(lambda: [one for one in cache.http.api("routers")["absent"] if one["flaps"]], "the loss")
    cache.daemon.router(source="127.0.0.2").load()
    [absent] = cache.http.api("routers")["absent"]
    _, back, refused, missing = (rows(part) for part in cache.says("routers").split("\n\n"))
    assert back[1] == ["127.0.0.2", "edge1", "1"]
    assert refused[0][0] == "REFUSED" and refused[1][:2] + refused[1][3:4] == ["127.0.0.3", "edge2", "1"]
    assert missing[0][0] == "ABSENT" and missing[1][:2] + missing[1][4:] == ["127.0.0.3", "edge2", absent["cause"]]
    assert re.search(r"\nRouters .*; 1 absent", cache.ctl("status").stdout)


def test_a_router_that_waits_for_our_notify_is_not_at_fault(manage, folder):
    folder.publish(generation(0))
    cache = manage("--notify-interval", "1h", folder)
    router = cache.daemon.synced_router()
    cache.publish(folder, generation(1))
    router.next_table()
    cache.publish(folder, generation(2))
    cache.wait_status(lambda status: status["routers"]["awaits_notify"])
    text = cache.says("routers")
    assert rows(text)[1][4] == "behind (not yet notified)" and "not at fault" in text
    assert "1 not yet notified" in cache.says("status")
