"""The commands of ccrtrctl that ask a running daemon."""
import json
import re

from harness import ccr, pdu, slurm
from harness.daemon import run
from harness.folder import replace
from harness.table import Table, aspa, generation, vrp


def rows(text):
    return [re.split(" {2,}", line.strip()) for line in text.splitlines()]


def test_status_of_a_healthy_cache(cache):
    router = cache.daemon.synced_router()
    table = cache.wait_status(lambda status: status["routers"]["states"]["current"])["table"]
    shown = rows(cache.says("status"))
    assert shown[0] == ["healthy"]
    for row in (["Table", "6 VRPs, 4 ASPAs, 3 router keys"], ["Digest", table["digest"]], ["Routers", "1: 1 current"]):
        assert row in shown
    assert json.loads(cache.says("status", "--json"))["table"]["serial"] == router.serial


def test_status_gives_each_problem_with_its_remedy(manage, folder):
    cache = manage(folder)
    done, scripted = cache.ctl("status"), cache.ctl("status", "--json")
    assert (done.returncode, scripted.returncode) == (1, 1) and done.stdout.startswith("unhealthy")
    problems = json.loads(scripted.stdout)["problems"]
    assert problems and all(f"{p['text']}\n    {p['remedy']}\n" in done.stdout for p in problems)
    refused = cache.ctl("show")
    assert (refused.returncode, refused.stdout) == (2, "") and problems[0]["text"] in refused.stderr


def test_status_counts_the_matches_of_slurm_rules(manage, folder, tmp_path):
    folder.publish(generation(0))
    filters = [{"asn": 64500, "comment": "ticket 7"}, *({"asn": n} for n in range(1, 105))]
    cache = manage("--slurm", replace(tmp_path / "rules.json", slurm.encode(prefixFilters=filters)), folder)
    shown = rows(cache.says("status"))
    assert ["filter AS64500", "removes 2 records", f"{tmp_path}/rules.json: prefixFilters[0]", "ticket 7"] in shown
    assert shown[-2:] == [["and 5 more, which --json lists"],
                          ["104 filters match nothing: mistyped, or no longer needed"]]
    assert [rule["matches"] for rule in json.loads(cache.says("status", "--json"))["slurm"]["rules"]] == [2] + [0] * 104
    few = cache.http.api("status", max_rules=1)["slurm"]
    assert (few["total"], len(few["rules"])) == (105, 1)


def test_routers_that_are_behind_come_first(cache, folder):
    assert cache.says("routers") == "no router is connected\n"
    quick, slow = cache.daemon.synced_router(2), cache.daemon.synced_router(1)
    cache.publish(folder, generation(1))
    quick.next_table()
    cache.wait_status(lambda status: status["routers"]["states"]["current"] == 1)
    text = cache.says("routers")
    _, first, second = rows(text)
    assert first[:6] == [f"127.0.0.1:{slow.socket.getsockname()[1]}", "-", "tcp", "1", "behind", str(slow.serial)]
    assert re.fullmatch(r"\d+s", first[6]) and second[3:7] == ["2", "current", str(quick.serial), "-"]
    assert len({line.index(word) for line, word in zip(text.splitlines(), ("STATE", "behind", "current"))}) == 1


def test_router_that_cannot_read_an_aspa_is_shown_as_downgraded(cache):
    router = cache.daemon.synced_router()
    an_aspa = bytes.fromhex("020b0100 00000010 0000fbf3 0000fbf4")
    router.send(pdu.error_report(2, pdu.Code.CORRUPT_DATA, b"bad length", an_aspa))
    router.read_to_end()
    cache.daemon.synced_router(1)
    text = cache.says("routers")
    assert "1 (downgraded)" in text and "bad length" in text and "could not read an ASPA" in text
    assert cache.http.metrics()["ccrtrd_routers_downgraded"] == 1


def test_status_of_a_follower_lists_its_leaders(cache, manage):
    leader = "{}:{}".format(*cache.daemon.address)
    shown = rows(manage("--follow", leader).says("status"))
    assert ["Digest", cache.http.api("status")["table"]["digest"]] in shown
    assert shown[-2][0] == "LEADER" and shown[-1][:3] == [leader, "sound", "yes"]


def test_changes_say_when_a_prefix_or_an_as_changed(cache, folder):
    assert cache.says("changes").startswith("no change since the first table")
    new = Table.of(vrp("192.0.2.0/24", 64496), aspa(64496, 64510))
    came = cache.publish(folder, generation(0) | new)["table"]["recent_changes"][-1]
    went = cache.publish(folder, generation(0))["table"]["recent_changes"][-1]
    assert rows(cache.says("changes", "--prefix", "192.0.2.9")) == [
        [step["time"], f"serial {step['serial']}", f"{sign} vrp 192.0.2.0/24-24 AS64496"]
        for step, sign in ((came, "+"), (went, "-"))]
    assert [row[2] for row in rows(cache.says("changes", "--asn", "as64510"))] == [
        f"{sign} aspa AS64496 providers AS64510" for sign in "+-"]
    assert cache.says("changes", "--asn", 1) == f"no such change in history, which goes back to {came['time']}\n"
    assert json.loads(cache.says("changes", "--json")) == cache.http.api("changes")


def test_validate_starts_with_the_verdict(cache):
    for prefix, asn, verdict, reason in [
        ("11.0.1.0/25", "AS64501", "valid", "vrp 11.0.1.0/24-25 AS64501  matches"),
        ("11.0.1.1", "as64501", "invalid", "longer than /25"),
        ("11.0.1.0/24", "64500", "invalid", "another AS"),
        ("2001:db9::/32", "64500", "not-found", "no VRP covers it"),
    ]:
        text = cache.says("validate", prefix, asn)
        assert text.split()[0] == verdict and reason in text
    assert json.loads(cache.says("validate", "11.0.1.0/25", 64501, "--json"))["validity"] == "valid"


def test_answers_from_stale_data_come_with_a_warning(manage, folder):
    folder.publish(generation(0))
    cache = manage("--max-age", "1m", "--when-stale", "serve", folder)
    for command in (["show"], ["validate", "11.0.0.0/24", 64500]):
        done = cache.ctl(*command)
        assert done.returncode == 0 and "11.0.0.0/24" in done.stdout and "stale" in done.stderr


def test_show_lists_every_kind_of_record(cache):
    kinds = [line.split()[0] for line in cache.says("show").splitlines()]
    assert kinds == 6 * ["vrp"] + 4 * ["aspa"] + 3 * ["router-key"]
    assert cache.says("show", "--asn", "AS200001") == "aspa AS200001 providers AS64500 AS64501\n"
    assert cache.says("show", "--asn", 1) == ""


def test_accept_ends_a_hold(cache, folder):
    cache.publish(folder, generation(1), anchors=[ccr.ALPHA])
    router = cache.daemon.synced_router()
    assert router.table == generation(0) | generation(1)
    assert re.search("ccrtrctl accept.*\nHeld +2 VRPs", cache.says("status"), re.DOTALL)
    assert cache.says("accept").strip()
    assert cache.http.api("status")["hold"] is None
    assert router.next_table() == generation(1)


def test_reload_reads_the_config_and_reports_a_fault(manage, folder, tmp_path):
    folder.publish(generation(0))
    config = replace(tmp_path / "ccrtrd.toml", b'max-age = "2h"\n')
    cache = manage("--config", config, folder)
    replace(config, b'max-age = "3h"\n')
    assert json.loads(cache.says("reload", "--json"))["message"]
    assert cache.http.api("status")["max_age_seconds"] == 3 * 3600
    replace(config, b'max-aeg = "4h"\n')
    done = cache.ctl("reload")
    assert done.returncode == 2 and "max-aeg" in done.stderr


def test_where_the_daemon_is_looked_for(cache, tmp_path, monkeypatch):
    monkeypatch.setenv("CCRTRD_CONTROL", str(cache.control.where))
    monkeypatch.setenv("http_proxy", f"http://127.0.0.1:{cache.daemon.address[1]}")
    assert run("status", program="ccrtrctl").returncode == 0
    done = run("status", "--control", tmp_path / "elsewhere", program="ccrtrctl")
    assert done.returncode == 2 and f"no daemon answers at {tmp_path}/elsewhere: No such file" in done.stderr
    cache.daemon.kill()
    done = run("routers", program="ccrtrctl")
    assert done.returncode == 2 and f"{cache.control.where}: Connection refused" in done.stderr
    monkeypatch.delenv("CCRTRD_CONTROL")
    assert "/run/ccrtrd/control" in run("--help", program="ccrtrctl").stdout


def test_bad_arguments_need_no_daemon_to_be_named(tmp_path):
    for arguments, cause in [(["validate", "192.0.2.1/24", 1], "want 192.0.2.0/24"),
                             (["validate", "192.0.2.0/24"], "AS is required"),
                             (["show", "--asn", "ASx"], "not an AS number"),
                             (["changes", "--prefix", "example.net"], "not an IP prefix")]:
        done = run("--control", tmp_path / "control", *arguments, program="ccrtrctl")
        assert done.returncode == 2 and cause in done.stderr
