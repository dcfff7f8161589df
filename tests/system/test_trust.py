"""The data decides what is served, and not the clock. All of it runs at default settings, over days of moved time."""
import bz2
import json
import signal
import socket
import threading
import time
from datetime import datetime

import pytest

from harness import rpki_json, slurm
from harness.clock import Clock
from harness.daemon import run
from harness.folder import replace
from harness.rpki import OWN_CA, REGISTRIES, Validator
from harness.samples import foreign
from harness.table import Table, aspa, generation, numbered_vrps, vrp
from harness.wait import wait_until

MINUTE, HOUR, DAY = 60, 3600, 86400
WHOLE = numbered_vrps(range(5000))


@pytest.fixture
def clock(tmp_path):
    return Clock(tmp_path, passes_time=True)


@pytest.fixture
def first(tmp_path, clock):
    return Validator(tmp_path / "first", clock)


@pytest.fixture
def second(tmp_path, clock):
    return Validator(tmp_path / "second", clock)


@pytest.fixture
def serve(manage, clock, monkeypatch):
    """Starts a cache under the moved clock."""
    monkeypatch.setenv("no_proxy", "*")
    return lambda *arguments, **options: manage(*arguments, wrapper=clock.wrapper, **options)


def settled(*caches):
    """Has each cache read its sources, and returns the status of the last."""
    for cache in caches:
        cache.says("reload")
    # A write to the journal that was under way when the clock was moved has taken hours, until it ends.
    return caches[-1].wait_status(lambda status: "state_dir" not in codes(status))


def codes(status):
    return sorted({problem["code"] for problem in status["problems"]})


def vrps(status):
    return status["table"]["counts"]["vrps"]


def in_use(status):
    return [source["in_use"] for source in status["sources"]].index(True)


def address_of(cache):
    return "%s:%d" % cache.daemon.address


def global_json(path, built_at, first=0, end=101_200):
    """A global table, which JSON makes more quickly than our CCR writer."""
    roas = ",".join(f'{{"asn":1,"prefix":"{11 + (n >> 16)}.{n >> 8 & 255}.{n & 255}.0/24","maxLength":24}}'
                    for n in range(first, end))
    stamp = time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(built_at))
    return replace(path, f'{{"metadata":{{"buildtime":"{stamp}"}},"roas":[{roas}]}}'.encode())


def link_both(serve, tmp_path, sources, by):
    """Two caches, each with its own validator first and the other cache second."""
    configs = [replace(tmp_path / f"{n}.toml", f'sources = ["{source}"]'.encode()) for n, source in enumerate(sources)]
    caches = [serve("--config", config) for config in configs]
    for config, source, other in zip(configs, sources, reversed(caches)):
        url = f"rtr://{address_of(other)}" if by == "rtr" else "http://%s:%d/rpki.json" % other.http.where
        replace(config, f'sources = ["{source}", "{url}"]'.encode())
    settled(*caches)
    return caches


def test_a_validator_that_loses_its_network_withdraws_nothing(serve, first, clock):
    first.run(WHOLE)
    cache = serve(first)
    for hour in range(3, 28, 3):
        clock.advance(3 * HOUR + 1)
        first.run(numbered_vrps(range(180 * hour, 5000)), reaches=[])
        status = settled(cache)
        assert vrps(status) == 5000 and "holding" in codes(status)
        assert cache.http.get("/healthz").status == (200 if hour < 24 else 503)
    first.run(WHOLE)
    assert codes(settled(cache)) == []


@pytest.mark.parametrize("by", ["rtr", "export"])
def test_caches_that_list_each_other_let_a_common_loss_out(serve, first, second, clock, tmp_path, by):
    for validator in first, second:
        validator.run(WHOLE)
    caches = link_both(serve, tmp_path, [first.path, second.path], by)
    for run_number in range(1, 7):
        clock.advance(25 * MINUTE)
        for validator in first, second:
            validator.run(numbered_vrps(range(1100, 5000 + run_number)))
        settled(*caches)
        for cache in caches:
            status = settled(cache)
            assert (in_use(status), vrps(status)) == (0, (5000 if run_number < 4 else 3900) + run_number)


@pytest.mark.parametrize("by", ["rtr", "export"])
def test_caches_that_list_each_other_go_stale_when_both_validators_die(serve, first, second, clock, tmp_path, by):
    for validator in first, second:
        validator.run(WHOLE)
    caches = link_both(serve, tmp_path, [first.path, second.path], by)
    for hour in range(6, 54, 6):
        clock.advance(6 * HOUR + 1)
        assert [settled(cache)["healthy"] for cache in caches] == [hour < 24] * 2


def test_followers_in_a_ring_go_stale_when_their_leader_dies(serve, clock, tmp_path):
    leader = serve(global_json(tmp_path / "rpki.json", clock.now()))
    near = serve("--follow", address_of(leader), "--state-dir", tmp_path / "near")
    far = serve("--follow", address_of(near), "--follow", address_of(leader))
    near.daemon.stop()
    near = serve("--follow", address_of(far), "--follow", address_of(leader), "--state-dir", tmp_path / "near",
                 listen=[address_of(near)])
    leader.daemon.stop()
    for hours, healthy in (12, True), (11, True), (2, False), (96, False):
        clock.advance(hours * HOUR)
        for cache in near, far:
            now = datetime.fromtimestamp(clock.now()).astimezone()
            cache.wait_status(lambda status: status["healthy"] == healthy and (not healthy or (
                datetime.fromisoformat(status["sources"][0]["read_at"] or "2001-01-01T00:00:00Z") > now)))


@pytest.mark.parametrize("arguments", [
    ["--listen", "127.0.0.1:8399", "rtr://127.0.0.1:8399"],
    ["--listen", "[::]:8399", "rtr+tls://127.0.0.2:8399"],
    ["--listen", ":8399", f"rtr://{socket.gethostname()}:8399"],
    ["rtr://localhost:8323"],
    ["--http", "[::1]:8399", "http://user:secret@[::1]:8399/rpki.json"],
    ["--follow", "127.0.0.1:8323"],
])
def test_a_cache_that_lists_itself_is_refused(arguments):
    done = run("--check", *arguments)
    assert done.returncode == 2 and "is this cache itself" in done.stderr and "secret" not in done.stderr


def test_another_cache_on_the_same_port_is_not_this_one():
    assert run("--check", "--listen", ":323", "rtr://192.0.2.1:323").returncode == 0
    assert run("--check", "--listen", "127.0.0.1:323", "rtr://127.0.0.2:323").returncode == 0


def test_a_follower_is_not_taken_back_by_a_leader_that_boots_with_an_old_table(serve, first, second, clock):
    first.run(generation(0))
    old = serve(first)
    old.daemon.stop()
    clock.advance(20 * HOUR)
    second.run(generation(5))
    follower = serve("--follow", address_of(old), "--follow", address_of(serve(second)))
    old = serve(first, listen=[address_of(old)])
    status = follower.wait_status(lambda status: status["sources"][0]["state"] == "sound")
    assert (in_use(status), codes(status)) == (1, ["source"])
    assert follower.daemon.router().load() == generation(5)

    first.run(generation(6))
    follower.wait_status(lambda status: in_use(status) == 0)
    assert follower.daemon.router().load() == generation(6)


def test_a_refused_connection_takes_routers_to_no_old_standby(serve, first, second, clock):
    second.run(generation(0))
    clock.advance(20 * HOUR)
    first.run(generation(5))
    upstream = serve(first)
    cache = serve(f"rtr://{address_of(upstream)}", second)
    upstream.daemon.stop()
    assert settled(cache)["sources"][0]["state"] == "missing"
    assert cache.daemon.router().load() == generation(5)


@pytest.mark.parametrize("frozen", ["leader", "local source"])
def test_a_frozen_source_is_left_for_a_live_one_over_rtr(serve, first, second, clock, frozen):
    for validator in first, second:
        validator.run(generation(0))
    live = serve(second)
    if frozen == "leader":
        cache = serve("--follow", address_of(serve(first)), "--follow", address_of(live))
    else:
        cache = serve(first, f"rtr://{address_of(live)}")
    cache.wait_status(lambda status: all(source["state"] == "sound" for source in status["sources"]))
    for n in 1, 2, 3:
        clock.advance(45 * MINUTE)
        second.run(generation(n) | numbered_vrps(range(100, 100 + n)))
        size = vrps(settled(live))
        status = cache.wait_status(lambda status: status["sources"][1]["counts"]["vrps"] == size)
        assert in_use(status) == (0 if n < 3 else 1)


def test_a_healthy_hourly_validator_is_never_left_for_a_cache(serve, first, second, clock):
    for validator in first, second:
        validator.run(generation(0))
    standby = serve(second)
    cache = serve(first, f"rtr://{address_of(standby)}")
    for n in range(1, 13):
        clock.advance(20 * MINUTE)
        second.run(generation(n))
        if n % 3 == 0:
            first.run(generation(n - 1))
        status = settled(standby, cache)
        assert (in_use(status), codes(status)) == (0, [])


def test_a_small_table_that_stands_still_stays_fresh_on_a_follower(serve, first, clock):
    first.run(generation(0))
    leader = serve(first)
    follower = serve("--follow", address_of(leader))
    for _ in range(3):
        clock.advance(20 * HOUR)
        first.run(generation(0))
        settled(leader)
        follower.wait_status(lambda status: not status["problems"] and status["table"]["age_seconds"] < HOUR)


def test_one_reachable_ca_makes_no_file_fresh(serve, first, second, clock):
    for validator in first, second:
        validator.run(WHOLE)
    alone, with_standby = serve(first), serve(first, second)
    for hour in range(5, 31, 5):
        clock.advance(5 * HOUR)
        first.run(WHOLE, reaches=[OWN_CA])
        second.run(WHOLE)
        assert in_use(settled(with_standby)) == 1
        assert ("aging" if hour < 24 else "stale") in codes(settled(alone))


def test_an_unreachable_registry_is_a_problem_and_a_reason_to_switch(serve, first, second, clock):
    for validator in first, second:
        validator.run(WHOLE)
    alone, with_standby = serve(first), serve(first, second)
    for hour in range(5, 31, 5):
        clock.advance(5 * HOUR)
        first.run(WHOLE, reaches=REGISTRIES[1:])
        second.run(WHOLE)
        status = settled(alone)
        assert codes(status) == ["repository"] * (hour > 24)
        assert hour == 5 or in_use(settled(with_standby)) == 1
        settled(with_standby)
    assert REGISTRIES[0] in status["problems"][0]["text"]


@pytest.fixture
def real_runs(clock):
    """The two real runs, with the clock at the time of the second."""
    runs = [bz2.decompress(foreign(f"real/run-{name}.json.bz2").read_bytes()) for name in ("0931", "1001")]
    clock.advance(int(datetime.fromisoformat("2025-07-20T10:02:00Z").timestamp() - clock.now()))
    return runs


def test_the_real_table_raises_nothing_until_it_expires(serve, real_runs, clock, tmp_path):
    source = replace(tmp_path / "rpki.json", real_runs[0])
    cache = serve(source)
    replace(source, real_runs[1])
    status = settled(cache)
    assert (codes(status), status["table"]["as_of"]) == ([], "2025-07-20T10:01:43Z")
    clock.advance(20 * HOUR)
    assert "have expired" in cache.wait_status(lambda status: status["stale"])["problems"][0]["text"]


def test_a_loss_in_the_real_table_is_held(serve, real_runs, tmp_path):
    source = replace(tmp_path / "rpki.json", real_runs[0])
    cache = serve(source)
    later = json.loads(real_runs[1])
    of_afrinic = [roa for roa in later["roas"] if roa["ta"] == "afrinic"]
    others = [roa for roa in later["roas"] if roa["ta"] != "afrinic"]
    for loss, words in [({"roas": others + of_afrinic[len(of_afrinic) * 48 // 100:]}, 'trust anchor "afrinic"'),
                        ({"aspas": []}, "100 of 100 ASPAs")]:
        replace(source, json.dumps({**later, **loss}).encode())
        status = settled(cache)
        assert any(words in problem["text"] for problem in status["problems"])
        assert vrps(status) > 723_500 and status["table"]["counts"]["aspas"] == 100


def test_a_small_registry_and_the_aspas_are_guarded(serve, clock, tmp_path):
    aspas = Table.of(*(aspa(400_000 + n, 64500) for n in range(100)))
    source = replace(tmp_path / "rpki.json", rpki_json.encode(WHOLE | aspas, clock.now()))
    cache = serve(source)
    replace(source, rpki_json.encode(WHOLE, clock.now() + 1))
    assert settled(cache)["hold"]["withheld"]["aspas"] == 100


@pytest.mark.parametrize("left, served", [(50, False), (3000, True)])
def test_the_first_file_after_three_days_down(serve, first, clock, tmp_path, left, served):
    first.run(WHOLE)
    serve("--state-dir", tmp_path / "state", first).daemon.stop()
    clock.advance(3 * DAY)
    first.run(numbered_vrps(range(left)))
    cache = serve("--state-dir", tmp_path / "state", first)
    status = settled(cache)
    assert (status["ready"], codes(status)) == (served, ["shrunk"] if served else ["holding", "stale"])
    assert served or status["hold"]["until"] is None
    cache.says("accept")
    status = settled(cache)
    assert (vrps(status), codes(status)) == (left, [])


def test_a_complete_standby_is_used_after_a_loss_was_confirmed(serve, first, second, clock):
    first.run(WHOLE)
    cache = serve(first, second)
    for _ in range(2):
        clock.advance(HOUR + 1)
        first.run(numbered_vrps(range(3000)), manifests={REGISTRIES[0]: 0})
        status = settled(cache)
    assert vrps(status) == 3000 and {"lost_anchor", "shrunk"} < set(codes(status))
    clock.advance(MINUTE)
    second.run(WHOLE)
    status = settled(cache)
    assert (vrps(status), [source["state"] for source in status["sources"]]) == (5000, ["suspect", "sound"])


@pytest.mark.parametrize("then", ["the file is deleted", "the next run is good"])
def test_one_bad_run_is_never_served(serve, first, clock, then):
    first.run(WHOLE)
    cache = serve(first)
    first.run(numbered_vrps(range(3000)))
    settled(cache)
    if then == "the file is deleted":
        first.file.unlink()
    clock.advance(HOUR + 10 * MINUTE)
    assert vrps(settled(cache)) == 5000
    first.run(WHOLE)
    status = settled(cache)
    assert (codes(status), status["table"]["recent_changes"]) == ([], [])


def test_accept_takes_only_the_hold_that_was_seen(serve, first):
    first.run(WHOLE)
    cache = serve(first)
    first.run(numbered_vrps(range(1100, 5000)))
    settled(cache)
    assert "  hold 1: it would withdraw 1100 of 5000 VRPs" in cache.says("held")
    first.run(numbered_vrps(range(4000, 5000)))
    assert [hold["id"] for hold in settled(cache) and cache.http.api("held")["waits"]] == [1, 2]
    assert cache.http.api("held", id=2)["accept"]["withdrawn"] == 2900

    undecided = cache.ctl("accept")
    assert undecided.returncode == 2 and "accept 1`" in undecided.stderr and "accept 2`" in undecided.stderr
    assert cache.says("accept", 1).startswith("accepted hold 1, the withdrawal of 1100 records")
    cache.daemon.log.wait("info: accepted hold 1, ")
    assert cache.daemon.router().load() == numbered_vrps(range(1100, 5000))


def test_hold_keeps_a_loss_back_for_longer_also_over_a_kill(serve, first, clock, tmp_path):
    first.run(WHOLE)
    cache = serve("--state-dir", tmp_path / "state", first)
    assert "nothing is held" in cache.ctl("hold", "--for", "2h").stderr
    first.run(numbered_vrps(range(3000)))
    settled(cache)
    assert cache.says("hold", "--for", "2h").startswith("hold 1 is kept until")
    cache.daemon.stop(signal.SIGKILL)
    cache = serve("--state-dir", tmp_path / "state", first)
    for hours, size in (2, 5000), (1, 3000):
        clock.advance(hours * HOUR + 1)
        first.run(numbered_vrps(range(3000)))
        assert vrps(settled(cache)) == size


def test_why_gives_the_hold_of_the_record(serve, first, clock):
    early, late = vrp("192.0.2.0/24", 1), vrp("198.51.100.0/24", 1)
    first.run(WHOLE | Table.of(early, late))
    cache = serve(first)
    for table in numbered_vrps(range(1100, 5000)) | Table.of(late), numbered_vrps(range(2200, 5000)):
        clock.advance(10 * MINUTE)
        first.run(table)
        settled(cache)
    holds = cache.http.api("held")["waits"]
    for hold, record in zip(holds, (early, late), strict=True):
        assert cache.http.api("why", prefix=record.prefix, asn=1)["held_until"] == hold["until"]
        told = cache.ctl("why", record.prefix, "AS1").stdout
        assert f"{hold['until']} at least, or until ccrtrctl accept {hold['id']}" in told


def rules_for(record):
    return slurm.encode(prefixAssertions=[slurm.prefix_assertion(record)])


def test_a_slurm_folder_that_is_being_rewritten_publishes_no_half(manage, folder, tmp_path):
    rules = tmp_path / "rules"
    rules.mkdir()
    records = [vrp(f"192.0.2.{n}/32", 1) for n in range(4)]
    for n, record in enumerate(records[:3]):
        replace(rules / f"{n}.json", rules_for(record))
    folder.publish(generation(0))
    cache = manage("--slurm", rules, folder)

    # As git does it: all files go, and then come again one by one. The pauses are the fault, and wait for nothing.
    for checkout in range(40):
        for n in range(3):
            (rules / f"{n}.json").unlink()
        for n, record in enumerate([*records[:2], records[2 + checkout % 2]]):
            threading.Event().wait(0.02)
            (rules / f"{n}.json").write_bytes(rules_for(record))
    changes = cache.wait_status(lambda status: status["table"]["recent_changes"])["table"]["recent_changes"]
    assert [(change["announced"], change["withdrawn"]) for change in changes] == [(1, 1)]


def test_an_emptied_slurm_folder_keeps_its_rules_until_a_reload(manage, folder, tmp_path):
    rules = tmp_path / "rules"
    rules.mkdir()
    local = Table.of(vrp("192.0.2.0/24", 1))
    file = replace(rules / "local.json", rules_for(*local.vrps))
    folder.publish(generation(0))
    cache = manage("--slurm", rules, folder)
    file.unlink()
    assert "has turned empty" in cache.wait_status(lambda status: status["problems"])["problems"][0]["text"]
    assert cache.daemon.router().load() == generation(0) | local
    assert codes(settled(cache)) == []
    assert cache.daemon.router().load() == generation(0)


@pytest.mark.parametrize("words, risk", [
    (["ignore", "--prefix", "::/0"], "it would remove 5000 VRPs"),
    (["allow", "8.0.0.0/7", "AS1"], "covers more than any registry hands out"),
    (["allow", "192.0.2.0/24", "AS1"], "it would cut off 1 of your known prefixes"),
])
def test_a_risky_exception_needs_force(manage, folder, tmp_path, words, risk):
    folder.publish(WHOLE)
    cache = manage("--routes", replace(tmp_path / "routes.txt", b"192.0.2.0/24 AS64496\n"), folder)
    wait_until(lambda: cache.http.api("status")["feeds"][0]["state"] == "ready", "the routes")
    command = ["exception", *words, "--for", "1d"]
    refused = cache.ctl(*command)
    assert refused.returncode == 2 and refused.stdout.startswith("would ") and risk in refused.stderr
    assert "--force" in cache.ctl(*command, "--dry-run").stdout
    assert cache.control.request("POST", "/api/v1/exception/ignore?prefix=::/0&for=1d").status == 409
    assert cache.http.api("status")["exceptions"] == 0
    assert cache.ctl(*command, "--force").returncode == 0
    assert cache.http.api("status")["exceptions"] == 1


def test_extension_of_a_hold_outlasts_a_switch_to_another_cache(serve, first, second, clock):
    less = numbered_vrps(range(2000, 5000))
    for validator in (first, second):
        validator.run(WHOLE)
    other = serve(second)
    host, port = other.daemon.address
    cache = serve(first, f"rtr://{host}:{port}")
    clock.advance(MINUTE)
    first.run(less)
    settled(cache)
    cache.says("hold", "--for", "12h")
    until = cache.control.api("status")["hold"]["until"]
    for step in range(1, 5):
        clock.advance(HOUR)
        second.run(WHOLE | numbered_vrps(range(5000, 5000 + step)))
        status = settled(other, cache)
    assert status["hold"] is None and status["table"]["source"].startswith("rtr://")
    first.run(less)
    assert settled(cache)["hold"]["until"] == until
