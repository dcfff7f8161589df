"""The real rpki-client validates a private repository, offline, into the watched folder."""
import json
import subprocess
import sys
import time

from harness import ccr
from harness.paths import DATA, PROJECT
from harness.samples import sample_table
from harness.table import Table
from harness.wait import wait_until


def validate(sandbox, *options):
    """Returns the table in rpki-client's JSON."""
    home = sandbox.files / "repository"
    subprocess.run([sys.executable, "-m", "harness.repository", home, "7", "--extremes", *options],
                   cwd=PROJECT / "tests", check=True, stdout=subprocess.DEVNULL)
    sandbox.run("chown", "-R", "_rpki-client", "repository")
    sandbox.run("env", "--chdir=repository", "rpki-client", "-n", "-j", "-d", "cache",
                "-t", "alpha.tal", "-t", "beta.tal", "output")
    return Table.from_json(home / "output" / "json")


def test_runs_reach_routers_and_a_lost_trust_anchor_does_not(start, sandbox):
    daemon = start("--notify-interval", 0, sandbox.files / "repository" / "output")
    first = validate(sandbox)
    assert len(first.vrps) > 400 and first.aspas and first.keys
    daemon.wait_loaded("rpki.ccr")
    routers = [daemon.synced_router(version) for version in (0, 1, 2)]
    for router in routers:
        assert router.table == first.served(router.version)

    second = validate(sandbox, "--step", "2")
    for router in routers:
        assert router.next_table() == second.served(router.version)

    assert len(validate(sandbox, "--step", "2", "--lose", "beta")) < len(second)
    daemon.log.wait(" warning: .*trust anchor")
    for router in routers:
        assert router.update().empty


def test_a_missing_repository_is_held_until_a_later_run_confirms_it(manage, sandbox):
    whole = validate(sandbox, "--members", "10")
    cache = manage("--hold-time", "1s", "--state-dir", sandbox.files / "state", sandbox.files / "repository" / "output")
    router = cache.daemon.synced_router()

    less = validate(sandbox, "--members", "10", "--members-down")
    assert len(whole) - len(less) == 10
    hold = cache.wait_status(lambda status: status["hold"])["hold"]
    assert "10 of the 10 manifests of rpki.members.example" in hold["reason"]
    cache.wait_status(lambda status: status["time"] > hold["until"])
    assert router.update().empty and router.table == whole.served()

    validate(sandbox, "--members", "10", "--members-down")
    assert router.next_table() == less.served()
    assert [problem["code"] for problem in cache.http.api("status")["problems"]] == ["repository"]
    assert "10 of the 10 manifests of rpki.members.example" in why_withdrawn(cache, whole - less)


def why_withdrawn(cache, lost):
    """What `why` says of a route that has lost its VRP, once the journal has the change."""
    one = min(lost.vrps)
    return wait_until(lambda: "was withdrawn" in (text := cache.says("why", one.prefix)) and text, "the change")


def test_a_deleted_roa_comes_with_no_loss_of_manifests(manage, sandbox):
    whole = validate(sandbox)
    cache = manage("--state-dir", sandbox.files / "state", sandbox.files / "repository" / "output")
    assert "no manifest vanished" in why_withdrawn(cache, whole - validate(sandbox, "--step", "2"))


def test_ccr_writer_of_the_tests_agrees_with_rpki_client(sandbox):
    (sandbox.files / "ours.ccr").write_bytes(ccr.encode(sample_table("run-1"), time.time()))
    decoded = json.loads(sandbox.run("rpki-client", "-d", ".", "-j", "-f", "ours.ccr"))
    theirs = json.loads((DATA / "run-1.json").read_bytes())["metadata"]
    for state, name in [("roapayload", "vrps"), ("aspapayload", "vaps"), ("routerkey", "brks")]:
        assert decoded[f"{state}_state"]["hash"] == theirs[f"ccr_{name}_hash"]
