"""What exceptions and --protect do to the table that routers get."""
import os
import re

import pytest

from harness import slurm
from harness.clock import Clock
from harness.daemon import run
from harness.folder import replace
from harness.table import Table, vrp
from harness.toolbox import ctl
from harness.wait import wait_until

OWN = Table.of(vrp("192.0.2.0/24", 64496))
GOOD = Table.of(vrp("192.0.0.0/22-24", 64496))
SHORT = Table.of(vrp("192.0.0.0/22", 64496))


def codes(status):
    return [problem["code"] for problem in status["problems"]]


@pytest.fixture
def own_routes(tmp_path):
    return replace(tmp_path / "own.txt", b"192.0.2.0/24 AS64496\n")


def test_an_exception_reaches_routers_and_ends_by_itself(manage, folder, tmp_path):
    folder.publish(SHORT)
    cache = manage("--state-dir", tmp_path / "state", folder)
    router = cache.daemon.synced_router()
    cache.says("exception", "allow", "192.0.2.0/24", "AS64496", "--for", "1s")
    cache.daemon.log.wait("exception 1 .* ran out")
    assert router.follow(cache.http.api("status")["table"]["serial"]) == SHORT
    changes = cache.http.api("changes", since="1h")["changes"]
    assert [change["cause"] for change in changes] == ["exception", "exception"]
    assert [len(change["announced"]["vrps"]) for change in changes] == [1, 0]
    assert not any(change["file"] or change["file_hash"] for change in changes)


def test_an_exception_is_on_disk_when_the_command_returns(manage, folder, tmp_path):
    folder.publish(SHORT)
    cache = manage("--state-dir", tmp_path / "state", folder)
    cache.says("exception", "allow", "192.0.2.0/24", "AS64496", "--for", "1h")
    cache.daemon.kill()
    cache = manage("--state-dir", tmp_path / "state", folder)
    assert cache.daemon.router().load() == SHORT | OWN
    cache.says("exception", "remove", 1)
    cache.daemon.kill()
    assert manage("--state-dir", tmp_path / "state", folder).daemon.router().load() == SHORT


@pytest.mark.parametrize("spoil", [lambda file: file.unlink(), lambda file: file.write_bytes(b"junk")],
                         ids=["removed", "damaged"])
def test_an_exception_that_is_lost_with_the_state_file_leaves_an_event(manage, folder, tmp_path, spoil):
    def ended(cache):
        events = cache.http.api("events")["events"]
        return [re.sub(r" of \S+Z", "", one["text"]) for one in events if one["kind"] == "exception_ended"]

    folder.publish(SHORT)
    arguments = ["--state-dir", tmp_path / "state", folder]
    cache = manage(*arguments)
    cache.says("exception", "allow", "192.0.2.0/24", "AS64496", "--for", "1h")
    cache.control.post("exception/ignore", aspa=64500, **{"for": "1h"})
    cache.daemon.stop()
    manage(*arguments).daemon.stop()

    spoil(tmp_path / "state" / "state")
    cache = manage(*arguments)
    assert wait_until(lambda: ended(cache), "the events") == [
        f"exception {rule} has ended, since the state file does not have it"
        for rule in ("1 (allow 192.0.2.0/24-24 AS64496)", "2 (ignore the ASPA of AS64500)")]


def test_an_exception_that_a_backup_brings_back_leaves_an_event(manage, folder, tmp_path):
    folder.publish(SHORT)
    arguments = ["--state-dir", tmp_path / "state", folder]
    cache = manage(*arguments)
    cache.says("exception", "allow", "192.0.2.0/24", "AS64496", "--for", "1h")
    backup = (tmp_path / "state" / "state").read_bytes()
    cache.says("exception", "remove", 1)
    cache.daemon.stop()
    (tmp_path / "state" / "state").write_bytes(backup)
    cache = manage(*arguments)
    wait_until(lambda: "(allow 192.0.2.0/24-24 AS64496) is in force again" in cache.says("events"), "the event")


def test_the_list_has_the_user_who_ran_sudo_and_says_what_is_not_needed(manage, folder):
    folder.publish(SHORT)
    cache = manage(folder)
    ctl("--control", cache.control.where, "exception", "allow", "192.0.2.0/24", "AS64496", "--for", "1h",
        env={"SUDO_USER": "operator"})
    listed = cache.says("exception", "list")
    assert ("root (sudo by operator)" in listed) == (os.geteuid() == 0) and "not needed" not in listed
    cache.publish(folder, GOOD)
    assert "exception 1 is not needed at present" in cache.says("exception", "list")


def test_an_exception_that_cannot_be_stored_is_in_force_and_says_so(manage, folder, tmp_path):
    folder.publish(SHORT)
    (tmp_path / "state" / "state.new").mkdir(parents=True)
    cache = manage("--state-dir", tmp_path / "state", folder)
    done = cache.ctl("exception", "allow", "192.0.2.0/24", "AS64496", "--for", "1h")
    assert done.returncode == 0 and "a restart may undo it" in done.stdout + done.stderr
    assert cache.daemon.router().load() == SHORT | OWN


def test_a_step_of_the_clock_does_not_end_an_exception(manage, folder, tmp_path):
    clock = Clock(tmp_path)
    folder.publish(SHORT)
    cache = manage("--state-dir", tmp_path / "state", folder, wrapper=clock.wrapper)
    cache.says("exception", "allow", "192.0.2.0/24", "AS64496", "--for", "1h")
    clock.shift(2 * 3600)
    cache.says("reload")
    assert cache.daemon.router().load() == SHORT | OWN


def test_a_follower_serves_the_leaders_exceptions_and_makes_none(manage, folder, own_routes):
    folder.publish(SHORT)
    leader = manage("--protect", own_routes, folder)
    address = "{}:{}".format(*leader.daemon.address[:2])
    follower = manage("--follow", address)
    assert follower.daemon.router().load() == SHORT | OWN
    done = follower.ctl("exception", "ignore", "--asn", 64496, "--for", "1h")
    assert done.returncode == 2 and address in done.stderr


def test_a_protected_route_is_valid_in_every_table(manage, folder, own_routes):
    folder.publish(GOOD)
    cache = manage("--protect", own_routes, folder)
    router = cache.daemon.synced_router()
    folder.publish(SHORT)
    assert router.next_table() == SHORT | OWN
    cache.wait_status(lambda status: codes(status) == ["protecting"])
    folder.publish(GOOD)
    assert router.next_table() == GOOD
    cache.wait_status(lambda status: codes(status) == [])
    causes = re.findall(r"([-+]) vrp (\S+) AS64496  cause: (\w+)", cache.ctl("changes", "--since", "1h").stdout)
    assert [(sign, cause) for sign, vrp, cause in causes if vrp == "192.0.2.0/24-24"] == [
        ("+", "exception"), ("-", "exception")]
    assert [cause for _, vrp, cause in causes if vrp != "192.0.2.0/24-24"] == ["source"] * 4


def test_a_protection_that_ran_out_is_not_renewed_by_a_restart(manage, folder, own_routes, tmp_path):
    folder.publish(SHORT)
    arguments = ["--state-dir", tmp_path / "state", "--protect", own_routes, folder]
    cache = manage("--protect-for", "1s", *arguments)
    cache.daemon.log.wait("ran out, though the RPKI still makes that invalid")
    cache.daemon.stop()
    cache = manage(*arguments)
    assert cache.daemon.router().load() == SHORT
    assert codes(cache.http.api("status")) == ["protecting"]


def test_the_protect_file_is_watched_and_its_last_good_routes_stay(manage, folder, own_routes):
    folder.publish(GOOD)
    cache = manage("--protect", replace(own_routes, b""), folder)
    router = cache.daemon.synced_router()
    folder.publish(SHORT)
    assert router.next_table() == SHORT
    replace(own_routes, b"\xef\xbb\xbfprefix,origin\r\n192.0.2.0/24,64496\r\n")
    assert router.next_table() == SHORT | OWN
    for content, cause in ((b"192.0.2.0/24 AS64496\n192.0.2.0/33 AS64496\n", "line 2"), (b"", "lists no route")):
        replace(own_routes, content)
        cache.wait_status(lambda status: re.search(f"{cause}.* are still protected", status["problems"][-1]["text"]))
    for table, wanted in ((GOOD, GOOD), (SHORT, SHORT | OWN)):
        folder.publish(table)
        assert router.next_table() == wanted


@pytest.mark.parametrize("count, status", [(10_000, 0), (10_001, 2)])
def test_a_protect_file_has_ten_thousand_routes_at_most(folder, own_routes, count, status):
    folder.publish(GOOD)
    own_routes.write_text("".join(f"10.{n >> 8}.{n & 255}.0/24 64496\n" * 2 for n in range(count)))
    done = run("--check", "--protect", own_routes, folder)
    assert done.returncode == status
    assert ("shield every hijack" in done.stderr) == (status == 2)


def test_check_warns_of_a_route_that_slurm_keeps_from_being_protected(folder, own_routes, tmp_path):
    folder.publish(GOOD)
    assertion = slurm.prefix_assertion(vrp("192.0.2.0/24", 7))
    rules = replace(tmp_path / "rules.json", slurm.encode(prefixAssertions=[assertion]))
    done = run("--check", "--protect", own_routes, "--slurm", rules, folder)
    assert done.returncode == 0 and "will never protect 1 route" in done.stderr
