"""Two faults at once leave routers with the right table, and the status says what is wrong."""
import json
import resource
import threading
import time

import pytest

from harness import ccr, pdu, rpki_json, slurm
from harness.clock import Clock
from harness.folder import Folder, replace
from harness.pdu import Code, Pdu, Type
from harness.peers import Peer, full_response, http_response, read_pdu
from harness.table import Table, aspa, generation, numbered_vrps, vrp
from harness.wait import TIMEOUT, wait_until
from harness.web import Web

HOUR = 3600
ANCHORS = [bytes([0xa0 + n]) * 20 for n in range(5)]


@pytest.fixture
def standby(tmp_path):
    return Folder(tmp_path / "standby")


def problems(status):
    return {problem["code"]: problem for problem in status["problems"]}


def wait_problem(cache, code):
    """The problem must be in the status, in the metrics and in what ccrtrctl prints, and fail no health check."""
    problem = problems(cache.wait_status(lambda status: code in problems(status)))[code]
    assert cache.http.metrics()[f'ccrtrd_problems{{code="{code}"}}'] >= 1
    assert cache.says("status").startswith("healthy, with ")
    assert cache.http.get("/healthz").status == 200
    return problem


def address_of(cache):
    return "%s:%d" % cache.daemon.address


def test_an_old_standby_keeps_no_loss_from_its_hold(manage, folder, standby):
    before, after = numbered_vrps(range(5000)), numbered_vrps(range(1500, 5001))
    folder.publish(before)
    standby.publish(before, produced_at=time.time() - 6 * HOUR)
    cache = manage("--hold-time", "1s", folder, standby)
    for _ in range(2):
        cache.publish(folder, after)
    assert cache.daemon.router().load() == after
    changes = cache.http.api("status")["table"]["recent_changes"]
    assert [(change["announced"], change["withdrawn"]) for change in changes] == [(1, 0), (0, 1500)]
    assert [source["state"] for source in cache.http.api("status")["sources"]] == ["sound", "behind"]


@pytest.mark.parametrize("hours, advice", [(25, "do not accept"), (3, "ccrtrctl accept")])
def test_a_new_stamp_on_old_data_is_refused(cache, folder, hours, advice):
    router = cache.daemon.synced_router()
    folder.publish(generation(1), updated_at=time.time() - hours * HOUR)
    assert advice in wait_problem(cache, "refused")["remedy"]
    assert cache.http.api("status")["sources"][0]["refusal"]["cause"] == "older"
    assert router.update().empty
    if hours == 3:
        cache.says("accept")
        assert router.next_table() == generation(1)


def test_a_hold_outlasts_a_stop_and_its_time_until_its_url_answers(manage, folder, tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    with Web(http_response(folder.encode(generation(0)))) as server:
        arguments = ["--state-dir", tmp_path / "state", server.url()]
        cache = manage(*arguments)
        server.conduct = http_response(folder.encode(generation(1), anchors=[ccr.ALPHA]))
        cache.says("reload")
        assert cache.http.api("status")["hold"]
        cache.daemon.stop()

        go_on = threading.Event()
        server.conduct = lambda to: go_on.wait(TIMEOUT) and to.sendall(http_response(folder.encode(generation(2))))
        cache = manage("--hold-time", "1s", *arguments)
        router = cache.daemon.synced_router()
        assert router.table == generation(0) | generation(1)
        assert "confirms the loss" in wait_problem(cache, "holding")["text"]
        status = cache.http.api("status")
        assert status["hold"]["until"] < status["time"]
        go_on.set()
        assert router.next_table() == generation(2)
        cache.daemon.stop()


def test_a_large_loss_during_a_small_ones_hold_gets_its_own(manage, folder):
    whole, small, large = (numbered_vrps(range(first, 50)) for first in (0, 1, 25))
    folder.publish(whole, anchors=ANCHORS)
    cache = manage("--hold-time", "2s", folder)
    folder.publish(small, anchors=ANCHORS, manifests=ANCHORS[1:])
    cache.wait_status(lambda status: status["hold"])
    # Each file is written a second after the one before.
    for holds in 2, 1, None:
        folder.publish(large, anchors=ANCHORS[:1], manifests=[])
        status = cache.wait_status(lambda status: (status["hold"] and status["hold"]["waits"]) == holds)
    assert [change["withdrawn"] for change in status["table"]["recent_changes"]] == [1, 24]
    assert cache.daemon.router().load() == large


def test_a_drip_adds_up(manage, folder):
    folder.publish(numbered_vrps(range(20_000)))
    cache = manage(folder)
    for n in range(1, 20):
        folder.publish(numbered_vrps(range(990 * n, 20_000)))
        cache.wait_status(lambda status: status["sources"][0]["counts"]["vrps"] == 20_000 - 990 * n)
    assert "earlier files withdrew" in wait_problem(cache, "holding")["text"]
    assert cache.http.api("status")["table"]["counts"]["vrps"] == 20_000 - 990


def test_vanished_aspas_are_held(manage, folder):
    folder.publish(generation(0) | Table.of(*(aspa(400_000 + n, 64500) for n in range(5000))))
    cache = manage(folder)
    folder.publish(generation(0))
    assert "5000 of 5004 ASPAs" in wait_problem(cache, "holding")["text"]
    assert cache.http.metrics()['ccrtrd_held_withdrawals{type="aspa"}'] == 5000


@pytest.mark.parametrize("added, said", [(Table.of(vrp("0.0.0.0/0", 0)), "0.0.0.0/0-0 AS0"),
                                         (numbered_vrps(range(100, 1101)), "grew the table")])
def test_a_drastic_update_is_served_and_told_of_over_a_restart(manage, folder, tmp_path, added, said):
    folder.publish(generation(0))
    cache = manage("--state-dir", tmp_path / "state", folder)
    folder.publish(generation(0) | added)
    assert said in wait_problem(cache, "drastic")["text"]
    cache.daemon.log.wait(f"warning: .*{said}")
    assert cache.daemon.router().load() == generation(0) | added
    cache.daemon.stop()
    assert said in wait_problem(manage("--state-dir", tmp_path / "state", folder), "drastic")["text"]


@pytest.mark.parametrize("expiring, drastic", [(1000, False), (1001, True)])
def test_mass_expiry_is_drastic(manage, folder, tmp_path, expiring, drastic):
    clock = Clock(tmp_path)
    expires = dict.fromkeys(numbered_vrps(range(expiring)).vrps, time.time() + HOUR)
    source = folder.put(rpki_json.encode(numbered_vrps(range(3000)), time.time(), expires), "rpki.json")
    cache = manage("--max-age", 0, source, wrapper=clock.wrapper)
    clock.shift(2 * HOUR)
    status = cache.wait_status(lambda status: status["table"]["counts"]["vrps"] == 3000 - expiring)
    assert list(problems(status)) == ["shrunk", "drastic"] * drastic
    if drastic:
        assert "withdrew 1001 of 3000 records, which had expired" in wait_problem(cache, "drastic")["text"]


def test_aspas_stay_beside_a_standby_without_that_aspect(manage, folder, standby):
    vrps = numbered_vrps(range(20))
    aspas = Table.of(*(aspa(400_000 + n, 64500) for n in range(1001)))
    folder.publish(vrps | aspas)
    standby.publish(vrps, produced_at=time.time(), aspects={ccr.ASPAS: None})
    cache = manage(folder, standby)
    assert not cache.http.api("status")["problems"]
    folder.path.rename(folder.path.with_name("gone"))
    assert "cannot carry the 1001 ASPAs" in cache.wait_status(lambda status: status["problems"])["problems"][-1]["text"]
    assert cache.daemon.router().load() == vrps | aspas


def test_no_empty_table_comes_between_an_expired_source_and_its_standby(manage, folder, standby, tmp_path):
    clock = Clock(tmp_path)
    first, second, now = numbered_vrps(range(20)), numbered_vrps(range(1, 22)), time.time()
    cache = manage(folder.put(rpki_json.encode(first, now, dict.fromkeys(first.vrps, now + HOUR)), "rpki.json"),
                   standby.put(rpki_json.encode(second, now), "rpki.json"), wrapper=clock.wrapper)
    cache.wait_status(lambda status: status["sources"][1]["state"] == "sound")
    clock.shift(2 * HOUR)
    changes = cache.wait_status(lambda status: status["sources"][1]["in_use"])["table"]["recent_changes"]
    assert [(change["announced"], change["withdrawn"]) for change in changes] == [(2, 1)]
    assert cache.daemon.router().load() == second


def test_held_does_not_say_that_routers_get_a_stale_table(manage, folder, tmp_path):
    clock = Clock(tmp_path)
    folder.publish(numbered_vrps(range(5000)))
    cache = manage(folder, wrapper=clock.wrapper)
    folder.publish(numbered_vrps(range(3000)))
    wait_problem(cache, "holding")
    assert cache.says("held").startswith("routers still get 2000 VRPs")
    clock.shift(30 * HOUR)
    cache.wait_status(lambda status: "stale" in problems(status))
    said = cache.says("held")
    assert said.startswith("routers get no table at present; ccrtrctl status says why\nthe table has 2000")


def test_a_hold_gives_the_reason_of_its_newest_file(manage, folder):
    folder.publish(numbered_vrps(range(5000)))
    cache = manage(folder)
    folder.publish(numbered_vrps(range(3000, 5000)))
    assert "3000 of 5000 VRPs" in wait_problem(cache, "holding")["text"]
    folder.publish(numbered_vrps(range(1500, 5000)))
    status = cache.wait_status(lambda status: status["sources"][0]["counts"]["vrps"] == 3500)
    assert "1500 of 5000 VRPs" in problems(status)["holding"]["text"]


def test_a_file_of_only_bad_records_is_refused_for_them(manage, folder):
    source = folder.put(rpki_json.encode(generation(0), None), "rpki.json")
    cache = manage("--bad-records", "skip", source)
    replace(source, json.dumps({"roas": [{"asn": n, "prefix": "192.0.2.0/24", "maxLength": 2} for n in (1, 2, 3)]})
            .encode())
    assert "it has no VRP, and 3 bad records such as roas[0]" in wait_problem(cache, "refused")["text"]
    assert cache.daemon.router().load() == generation(0)


def test_an_accept_outlives_a_kill_right_after_its_reply(manage, folder, tmp_path):
    # The table is large so that its writing would lose the race with the kill.
    table = numbered_vrps(range(50_000))
    folder.publish(table)
    cache = manage("--state-dir", tmp_path / "state", folder)
    folder.publish(table - numbered_vrps(range(2000)))
    cache.wait_status(lambda status: status["hold"])
    reply = cache.control.request("POST", "/api/v1/accept")
    cache.daemon.kill()
    assert reply.status == 200
    status = manage("--state-dir", tmp_path / "state", folder).http.api("status")
    assert (status["hold"], status["table"]["counts"]["vrps"]) == (None, 48_000)


def test_a_first_table_is_not_drastic_unless_slurm_leaves_no_vrp(manage, folder, tmp_path):
    folder.publish(generation(0) | Table.of(vrp("0.0.0.0/0", 0)))
    rules = replace(tmp_path / "rules.json", slurm.encode())
    cache = manage("--slurm", rules, folder)
    assert not cache.http.api("status")["problems"]
    replace(rules, slurm.encode(prefixFilters=[{"prefix": "0.0.0.0/0"}, {"prefix": "::/0"}]))
    assert "SLURM" in wait_problem(cache, "drastic")["remedy"]


def test_a_lost_anchor_stays_a_problem_until_it_is_accepted(manage, folder):
    folder.publish(generation(0))
    cache = manage("--hold-time", "1s", folder)
    for _ in range(2):
        cache.publish(folder, generation(1), anchors=[ccr.ALPHA])
    assert f"rpki.example.net ({ccr.BETA.hex().upper()})" in wait_problem(cache, "lost_anchor")["text"]
    assert cache.http.metrics()["ccrtrd_lost_anchors"] == 1
    assert "the loss of trust anchor" in cache.says("accept")
    assert not cache.http.api("status")["problems"]


def test_aging_data_is_a_problem(manage, folder):
    folder.publish(generation(0), produced_at=time.time() - 23 * HOUR)
    assert "23h" in wait_problem(manage(folder), "aging")["text"]
    assert not manage("--max-age", 0, folder).http.api("status")["problems"]


def test_sources_that_disagree_are_a_problem(manage, folder, standby):
    folder.publish(generation(0))
    standby.publish(generation(0) | numbered_vrps(range(100, 1101)))
    assert "1001 records" in wait_problem(manage(folder, standby), "disagree")["text"]


def test_a_suspect_file_beside_a_standby_is_not_shown_as_in_use(manage, folder, standby):
    folder.publish(numbered_vrps(range(20)), produced_at=time.time() - 600)
    standby.publish(numbered_vrps(range(20)), produced_at=time.time() - 900)
    cache = manage(folder, standby)
    folder.publish(numbered_vrps(range(7)), produced_at=time.time(), anchors=[ccr.ALPHA])
    problem = wait_problem(cache, "source")
    assert "is not used" in problem["text"] and "ccrtrctl accept" in problem["remedy"]
    first = cache.http.api("status")["sources"][0]
    assert (first["counts"]["vrps"], first["unused"]["counts"]["vrps"]) == (20, 7)
    assert "earlier file" in cache.says("status")
    cache.says("accept")
    assert cache.daemon.router().load() == numbered_vrps(range(7))


def test_a_sound_first_source_that_is_not_in_use_is_a_problem_until_it_is_accepted(manage, folder, standby):
    standby.publish(generation(1), produced_at=time.time())
    cache = manage(folder, standby)
    folder.publish(generation(0))
    cache.wait_status(lambda status: status["sources"][0]["state"] == "sound")
    problem = wait_problem(cache, "source")
    assert "sound, but not in use" in problem["text"] and "ccrtrctl accept" in problem["remedy"]
    assert cache.says("accept").startswith(f"accepted {folder.file} ")
    cache.says("reload")
    assert cache.daemon.router().load() == generation(0)
    assert not cache.http.api("status")["problems"]


def test_an_undated_url_is_no_younger_after_a_restart(manage, tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    with Web(http_response(b'{"roas": [{"asn": 1, "prefix": "192.0.2.0/24", "maxLength": 24}]}')) as server:
        cache = manage("--state-dir", tmp_path / "state", server.url())
        as_of = cache.wait_status(lambda status: status["table"]["age_seconds"] >= 1)["table"]["as_of"]
        cache.daemon.stop()
        cache = manage("--state-dir", tmp_path / "state", server.url())
        assert cache.wait_status(lambda status: status["sources"][0]["read_at"])["table"]["as_of"] == as_of
        cache.daemon.stop()


def test_a_follower_that_knew_its_data_to_be_stale_still_does_after_a_restart(manage, folder, tmp_path):
    folder.publish(generation(0))
    config = replace(tmp_path / "leader.toml", b"")
    leader = manage("--config", config, folder)
    following = ["--state-dir", tmp_path / "state", "--follow", address_of(leader)]
    follower = manage(*following)
    replace(config, b'max-age = "1m"')
    leader.says("reload")
    follower.wait_status(lambda status: status["stale"])
    leader.daemon.stop()
    follower.daemon.stop()
    follower = manage(*following)
    assert follower.http.api("status")["stale"]
    assert follower.daemon.router().reset_query().code == Code.NO_DATA


def leader_at(serial, table, after_answer=b"", queries=None):
    def lead(connection):
        while True:
            query = read_pdu(connection)
            if queries is not None:
                queries.append(time.monotonic())
            records = table if query.type == Type.RESET_QUERY else Table()
            connection.sendall(b"".join(full_response(2, records, serial=serial)) + after_answer)
    peer = Peer(lead)
    peer.daemon_threads = True  # Else a test that fails would wait for ever for its follower to hang up.
    return peer


def test_a_follower_leaves_a_frozen_leader(manage):
    with leader_at(42, generation(0)) as frozen, leader_at(50, generation(8)) as live:
        follower = manage("--failover-after", "1s", "--follow", frozen.address, "--follow", live.address)
        router = follower.daemon.synced_router()
        assert router.follow(50) == generation(8)
        wait_until(lambda: "lies in this cache's past" in wait_problem(follower, "source")["text"], "the problem")
        follower.daemon.stop()


def test_a_missing_leader_keeps_the_counts_of_its_last_table(manage, daemon):
    follower = manage("--follow", "%s:%d" % daemon.address)
    counts = follower.wait_status(lambda status: status["table"])["table"]["counts"]
    daemon.stop()
    status = follower.wait_status(lambda status: status["sources"][0]["state"] == "missing")
    assert status["sources"][0]["counts"] == counts


def test_a_follower_paces_its_queries_whatever_its_leader_sends(manage):
    queries = []
    notify = bytes(Pdu(2, Type.SERIAL_NOTIFY, 7, (43).to_bytes(4, "big")))
    with leader_at(42, generation(0), notify, queries) as leader:
        follower = manage("--follow", leader.address)
        wait_until(lambda: len(queries) >= 7, "seven queries")
        # A lower bound, which no load on the machine can break.
        assert queries[6] - queries[0] >= 2
        follower.daemon.stop()


def test_a_follower_outlives_a_lack_of_descriptors(manage, start, folder):
    folder.publish(generation(0))
    leader = start(folder)
    follower = manage("--follow", f"localhost:{leader.address[1]}")
    router = follower.daemon.synced_router()
    pid = follower.daemon.process.pid
    limits = resource.prlimit(pid, resource.RLIMIT_NOFILE)
    resource.prlimit(pid, resource.RLIMIT_NOFILE, (3, limits[1]))
    leader.stop()
    follower.daemon.log.wait("warning: leader localhost.*open files")
    router.send(pdu.serial_query(2, router.session, router.serial))
    assert router.read_answer(full=False).empty

    folder.publish(generation(1))
    start(folder, listen=["%s:%d" % leader.address])
    resource.prlimit(pid, resource.RLIMIT_NOFILE, limits)
    follower.daemon.log.wait(": loaded localhost.*Session ID")
    assert follower.daemon.router().load() == generation(1)
