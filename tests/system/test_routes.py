"""Route files in the daemon, and the impact of updates on their routes."""
import os

import pytest

from harness import slurm
from harness.folder import replace
from harness.hang import hanging
from harness.namespace import Namespace
from harness.table import Table, aspa, generation, vrp
from harness.wait import wait_until

ROUTES = b"""\
10.1.0.0/16 64500 64496
10.1.1.0/24 64500 64497
10.2.0.0/16 64500 64497
2001:db8::/32 64501 64496
"""
SOUND = Table.of(vrp("10.1.0.0/16", 64496), vrp("10.1.1.0/24", 64497))
AS0 = Table.of(vrp("0.0.0.0/0", 0))


@pytest.fixture
def routes(tmp_path):
    (tmp_path / "dumps").mkdir()
    return replace(tmp_path / "dumps" / "routes.txt", ROUTES)


def wait_feed(cache, state, routes):
    return cache.wait_status(lambda s: [(f["state"], f["counts"]["routes"]) for f in s["feeds"]] == [(state, routes)])


def problems(status):
    return {problem["code"]: problem["text"] for problem in status["problems"]}


def last_impact(cache):
    return wait_until(lambda: cache.control.api("changes")["changes"][-1].get("impact"), "the impact of a change")


def test_one_vrp_for_as0_shows_its_harm_everywhere_until_it_goes(manage, folder, routes, tmp_path):
    folder.publish(SOUND)
    cache = manage("--routes", routes, "--state-dir", tmp_path / "state", folder)
    router = cache.daemon.synced_router()
    cache.wait_status(lambda status: status["routes"]["valid"] == 2)
    assert not cache.daemon.log.matching("impact")

    serial = cache.publish(folder, SOUND | AS0)["table"]["serial"]
    assert router.next_table() == SOUND | AS0
    cache.daemon.log.wait(rf"warning: impact of serial {serial}: 1 route of 1 prefix turns invalid, 1 prefix is cut "
                          r"off; the first invalid one is 10\.2\.0\.0/16 from AS64497")
    status = cache.wait_status(lambda status: "impact" in problems(status) and status["routes"]["invalid"] == 1)
    assert f"serial {serial}" in problems(status)["impact"] and status["healthy"]
    impact = last_impact(cache)
    assert impact["invalidated"] == [{"prefix": "10.2.0.0/16", "origin": 64497, "path": [64500, 64497], "peer": None,
                                      "validity": "invalid", "aspa": "valid"}]
    assert (impact["cut_off"], impact["recovered"]) == (["10.2.0.0/16"], [])
    assert "10.2.0.0/16" in cache.says("changes")
    metrics = cache.http.metrics()
    assert metrics['ccrtrd_routes{validity="invalid"}'] == metrics["ccrtrd_impact_cut_off_prefixes_total"] == 1

    cache.publish(folder, SOUND)
    cache.daemon.log.wait(r"info: impact of serial \d+: 1 route recovers")
    cache.wait_status(lambda status: "impact" not in problems(status) and status["routes"]["invalid"] == 0)


def test_a_first_table_has_no_impact_but_the_first_update_after_a_restart_has(manage, folder, routes, tmp_path):
    arguments = ["--routes", routes, "--state-dir", tmp_path / "state", folder]
    folder.publish(SOUND | AS0)
    cache = manage(*arguments)
    assert "impact" not in problems(cache.wait_status(lambda status: status["routes"]["invalid"] == 1))
    cache.daemon.stop()
    assert not cache.daemon.log.matching("impact")

    folder.publish(SOUND)
    cache = manage(*arguments)
    cache.daemon.log.wait(r"impact of serial \d+: 1 route recovers")
    assert [route["prefix"] for route in last_impact(cache)["recovered"]] == ["10.2.0.0/16"]


@pytest.mark.parametrize("new_file", [False, True])
def test_a_rule_that_was_edited_while_the_daemon_was_down_has_its_impact(manage, folder, routes, tmp_path, new_file):
    rules = replace(tmp_path / "rules.slurm", slurm.encode())
    arguments = ["--routes", routes, "--slurm", rules, "--state-dir", tmp_path / "state", folder]
    folder.publish(SOUND)
    manage(*arguments).daemon.stop()

    replace(rules, slurm.encode(prefixFilters=[{"prefix": "10.1.1.0/24"}]))
    if new_file:
        folder.publish(SOUND | Table.of(vrp("10.9.0.0/16", 64496)))
    cache = manage(*arguments)
    cache.daemon.log.wait(r"impact of serial \d+: 1 route of 1 prefix turns invalid")
    cache.wait_status(lambda status: "impact" in problems(status))

    def impact_of_rule():
        changes = cache.control.api("changes", since="1h")["changes"]
        return next((change["impact"] for change in changes if change["cause"] == "slurm"), None)

    impact = wait_until(impact_of_rule, "the impact of the rule")
    assert [route["prefix"] for route in impact["invalidated"]] == ["10.1.1.0/24"]


def test_a_file_is_read_again_and_a_bad_one_leaves_the_last_routes(manage, folder, routes):
    folder.publish(SOUND)
    cache = manage("--routes", routes, folder)
    wait_feed(cache, "ready", 4)
    replace(routes, ROUTES + b"10.3.0.0/33 64496\n")
    wait_feed(cache, "failed", 4)
    assert "line 5" in problems(cache.wait_status(lambda status: "routes" in problems(status)))["routes"]
    routes.write_bytes(ROUTES + b"10.3.0.0/16 64496\n")
    wait_feed(cache, "ready", 5)
    cache.wait_status(lambda status: "routes" not in problems(status))


@pytest.mark.parametrize("spoil, cause", [(lambda path: path.write_bytes(b""), "empty"), (os.mkfifo, "regular"),
                                          (lambda path: path.write_bytes(b"prefix,asn\n"), "it has no route")],
                         ids=["empty", "fifo", "header"])
def test_what_is_no_dump_leaves_the_last_routes(manage, folder, routes, spoil, cause):
    folder.publish(SOUND)
    cache = manage("--routes", routes, folder)
    wait_feed(cache, "ready", 4)
    spoil(routes.with_name("new"))
    routes.with_name("new").replace(routes)
    assert cause in wait_feed(cache, "failed", 4)["feeds"][0]["detail"]


def test_a_reload_adds_and_removes_files_and_roles(manage, folder, routes, tmp_path):
    config = replace(tmp_path / "ccrtrd.toml", b"")
    folder.publish(SOUND)
    cache = manage("--config", config, folder)
    assert cache.control.api("status")["routes"] is None

    settings = f'routes = ["{routes}"]\naspa-enforced = true\n'
    config.write_text(settings + '[[neighbor]]\nasn = 64500\nrole = "customer"\n')
    cache.says("reload")
    wait_feed(cache, "ready", 4)
    cache.publish(folder, SOUND | Table.of(aspa(64497, 64510)))
    impact = last_impact(cache)
    assert [route["prefix"] for route in impact["invalidated"]] == ["10.1.1.0/24", "10.2.0.0/16"]
    assert impact["cut_off"] == ["10.2.0.0/16"]
    cache.wait_status(lambda status: "impact" in problems(status) and status["routes"]["aspa_invalid"] == 2)
    why = cache.ctl("why", "10.1.1.0/24", "64497").stdout
    assert why.startswith("valid 10.1.1.0/24 AS64497 by origin, but ASPA makes a route of yours invalid\n")
    assert "AS64500 is not a provider of AS64497, whose ASPA lists AS64510" in why
    assert "64510" in cache.ctl(*why.split("came: ccrtrctl ")[1].split()).stdout
    for what in (["10.1.1.0/24", "64500", "64497"], ["--routes", routes]):
        errors = cache.ctl("validate", *what, "--from", "provider").stderr
        assert errors.count("--from does not count for AS64500") == 1

    config.write_text(settings)
    cache.says("reload")
    cache.wait_status(lambda status: "impact" not in problems(status) and status["routes"]["aspa_invalid"] == 0)

    config.write_text("")
    cache.says("reload")
    status = cache.control.api("status")
    assert (status["routes"], status["feeds"]) == (None, [])


def test_a_hung_route_file_stops_no_update_no_other_file_and_no_stop(manage, folder, routes, tmp_path):
    other = replace(tmp_path / "other.txt", b"10.9.0.0/16 64496\n")
    folder.publish(generation(0))
    with Namespace() as namespace:
        cache = manage("--routes", routes, "--routes", other, folder, wrapper=namespace.enter)
        router = cache.daemon.synced_router()
        cache.wait_status(lambda status: status["routes"]["routes"] == 5)
        with hanging(namespace, routes.parent):
            replace(other, b"10.8.0.0/16 64496\n10.9.0.0/16 64496\n")
            cache.wait_status(lambda status: status["routes"]["routes"] == 6)
            folder.publish(generation(0) | AS0)
            assert router.next_table() == generation(0) | AS0
            cache.daemon.log.wait("5 routes of 5 prefixes turn invalid")
            cache.daemon.stop()
