"""The repositories behind the table, and what they say about a withdrawal."""
import sqlite3
from contextlib import closing

import pytest

from harness import ccr, rpki_json
from harness.clock import Clock
from harness.folder import replace
from harness.rpki import REGISTRIES, Validator
from harness.samples import foreign
from harness.table import Table, generation, numbered_vrps, vrp
from harness.toolbox import ctl
from harness.wait import wait_until

NORTH, SOUTH = REGISTRIES[:2]
STEADY = numbered_vrps(range(100)) | Table.of(vrp("192.0.0.0/16", 64500))
CUSTOMER = Table.of(vrp("192.0.2.0/24", 64496))
MEMBERS = "rpki.members.example"


@pytest.fixture
def clock(tmp_path):
    return Clock(tmp_path, passes_time=True)


@pytest.fixture
def validator(tmp_path, clock):
    made = Validator(tmp_path / "validator", clock)
    made.run(STEADY | CUSTOMER, manifests={MEMBERS: 30})
    return made


@pytest.fixture
def cache(manage, validator, clock, tmp_path):
    return manage("--state-dir", tmp_path / "state", validator, wrapper=clock.wrapper)


def why(cache):
    return wait_until(lambda: "was withdrawn" in (text := cache.says("why", "192.0.2.0/24", "AS64496")) and text, "why")


def states(cache):
    listed = cache.http.api("repositories")["repositories"]
    return {one["host"]: [seen["state"] for seen in one["sources"]] for one in listed}


def test_deleted_roa_points_to_the_holder(cache, validator):
    validator.run(STEADY, manifests={MEMBERS: 30})
    assert "no manifest vanished" in why(cache) and "Ask the holder" in why(cache)
    assert set(map(tuple, states(cache).values())) == {("current",)}


def test_small_loss_of_manifests_is_counted_and_not_called_an_outage(cache, validator):
    validator.run(STEADY, manifests={MEMBERS: 29})
    assert f"1 of the 30 manifests of {MEMBERS}" in why(cache) and "may be unrelated" in why(cache)
    cache.daemon.log.wait(f"1 of the 30 manifests of {MEMBERS}")


def test_held_loss_keeps_what_vanished_since_the_hold_began(cache, validator, clock):
    validator.run(STEADY)
    cache.wait_status(lambda status: status["hold"])
    assert MEMBERS in cache.says("held")
    assert next(iter(states(cache).items())) == (MEMBERS, ["gone"])
    assert cache.http.metrics()[f'ccrtrd_repository_state{{source="{validator.path}",host="{MEMBERS}",state="gone"}}']
    clock.advance(3700)
    validator.run(STEADY)
    assert f"since the hold began, 30 of the 30 manifests of {MEMBERS}" in why(cache)
    assert "points to an outage" in why(cache)
    change = cache.http.api("changes", since="1d")["changes"][-1]
    assert change["repositories"] == [{"host": MEMBERS, "lost": 30, "of": 30}]
    assert MEMBERS in cache.says("changes", "--since", "1d")


def test_two_validators_stand_side_by_side(manage, validator, clock, tmp_path):
    other = Validator(tmp_path / "other", clock)
    other.run(STEADY | CUSTOMER, manifests={MEMBERS: 30})
    cache = manage(validator, other, wrapper=clock.wrapper)
    for _ in range(4):
        clock.advance(1800)
        validator.run(STEADY | CUSTOMER, reaches=[host for host in REGISTRIES if host != NORTH])
        other.run(STEADY | CUSTOMER, reaches=REGISTRIES)
        cache.says("reload")
    assert states(cache)[NORTH] == ["behind", "current"] and states(cache)[SOUTH] == ["current", "current"]
    (line,) = [line for line in cache.says("repositories").splitlines() if line.startswith(NORTH)]
    assert "source 1 has not reached it since" in line


def test_old_data_and_a_quiet_repository_are_named_by_their_hosts(cache, validator, clock):
    def problem(code):
        status = cache.wait_status(lambda status: any(one["code"] == code for one in status["problems"]))
        return next(one for one in status["problems"] if one["code"] == code)

    clock.advance(4 * 3600)
    validator.run(STEADY | CUSTOMER, reaches=[SOUTH], manifests={MEMBERS: 30})
    cache.says("reload")
    assert NORTH in problem("aging")["text"] and SOUTH not in problem("aging")["text"]

    clock.advance(22 * 3600)
    validator.run(STEADY | CUSTOMER, reaches=[*REGISTRIES[1:], MEMBERS], manifests={MEMBERS: 30})
    cache.says("reload")
    assert f"Search the validator's log for {NORTH}" in problem("repository")["remedy"]
    assert states(cache)[NORTH] == ["quiet"] and states(cache)[SOUTH] == ["current"]
    age = cache.http.metrics()[f'ccrtrd_repository_age_seconds{{source="{validator.path}",host="{NORTH}"}}']
    assert 26 * 3600 <= age < 27 * 3600


def test_validators_that_disagree_name_the_repository_that_one_lacks(manage, validator, clock, tmp_path):
    other = Validator(tmp_path / "other", clock)
    other.run(STEADY | numbered_vrps(range(2000)), manifests={MEMBERS: 30, "rpki.large.example": 40})
    status = manage(validator, other).wait_status(lambda status: status["problems"])
    (problem,) = [one for one in status["problems"] if one["code"] == "disagree"]
    assert "rpki.large.example" in problem["text"] and "log for rpki.large.example" in problem["remedy"]


def test_history_has_a_sample_for_each_half_hour(cache, validator, clock):
    def samples():
        listed = cache.http.api("repositories/history", since="3h", buckets=180)["repositories"]
        return next(([one["manifests"] for one in host["samples"]] for host in listed if host["host"] == MEMBERS), [])

    for count, wanted in [(31, [30, 31]), (32, [30, 31, 32])]:
        wait_until(lambda: samples() == wanted[:-1], "the last sample")
        clock.advance(1900)
        validator.run(STEADY | CUSTOMER, manifests={MEMBERS: count})
    wait_until(lambda: samples() == [30, 31, 32], "all samples")


def test_other_sources_say_what_stands_in(manage, tmp_path):
    first = manage(replace(tmp_path / "rpki.json", rpki_json.encode(generation(0), None)))
    answer = first.http.api("repositories")
    assert answer["repositories"] == [] and "lists no manifests" in answer["notes"][0]
    host, port = first.daemon.address
    assert "Ask that cache" in manage(f"rtr://{host}:{port}").says("repositories")
    labelled = replace(tmp_path / "rpki.csv", b"ASN,IP Prefix,Max Length,Trust Anchor\nAS1,192.0.2.0/24,24,north\n")
    http = manage(labelled).http
    assert http.api("repositories")["labels"] == [{"source": str(labelled), "label": "north", "vrps": 1}]
    assert http.metrics()[f'ccrtrd_label_vrps{{source="{labelled}",label="north"}}'] == 1


def test_inspect_counts_the_manifests_of_a_real_file():
    text = ctl("inspect", foreign("public/old-format-manifests-only.ccr")).text
    rows = [line for line in text.splitlines() if line.startswith("repository:")]
    assert any("rpki-repo.registro.br" in row and "3157" in row for row in rows)
    assert any("repository.lacnic.net" in row and "2978" in row for row in rows)


@pytest.mark.slow
def test_hosts_from_strangers_are_bounded_and_stay_text(manage, folder, tmp_path):
    odd = ["<img src=x onerror=alert(1)>", 'a"b\\c\x1b[2J\n', "x" * 5000]

    def publish(table, hosts):
        listed = [ccr.Manifest(n.to_bytes(20, "big"), host, 1_700_000_000) for n, host in enumerate(hosts)]
        folder.publish(table, aspects={ccr.MANIFESTS: ccr.state_of_manifests(listed)})

    publish(STEADY | CUSTOMER, [*odd * 2000, *(f"host-{n}.example" for n in range(100_000))])
    cache = manage("--max-age", 0, "--hold-time", 0, "--state-dir", tmp_path / "state", folder)
    assert 3 < len(cache.http.api("repositories")["repositories"]) <= 1000
    assert len([name for name in cache.http.metrics() if name.startswith("ccrtrd_repository_manifests")]) <= 3
    assert "\x1b" not in cache.says("repositories")
    publish(STEADY, [f"other-{n}.example" for n in range(100_000)])
    assert "\x1b" not in why(cache) and len(why(cache)) < 3000
    cache.daemon.stop()
    with closing(sqlite3.connect(tmp_path / "state" / "journal.sqlite")) as journal:
        for table in ("manifest_losses", "repositories"):
            count, longest = journal.execute(f"SELECT count(*), max(length(host)) FROM {table}").fetchone()
            assert 0 < count <= 48 and longest <= 1100
