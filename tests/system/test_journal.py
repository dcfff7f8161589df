"""The journal: its API, its file, and its faults."""
import errno
import hashlib
import os
import re
import shutil
import sqlite3
import time
from contextlib import closing

import pytest

from harness.clock import Clock
from harness.folder import replace
from harness.namespace import Namespace
from harness.paths import PROJECT
from harness.table import Table, generation, numbered_vrps, vrp
from harness.toolbox import table_at
from harness.wait import last_second, wait_until

DATA = PROJECT / "tests/data"
EVER = "2001-01-01"


@pytest.fixture
def state(tmp_path):
    (tmp_path / "state").mkdir()
    return tmp_path / "state"


@pytest.fixture
def launch(manage, folder, state):
    folder.publish(generation(0))
    return lambda *arguments, **options: manage("--state-dir", state, *arguments, folder, **options)


def changes(cache, **parameters):
    return cache.control.api("changes", **(parameters or {"since": EVER}))


def exported(cache, when):
    """The table, or why there is none."""
    reply = cache.control.get(f"/rpki.ccr?at={when}")
    assert reply.status in (200, 404), reply.body
    return table_at("-", stdin=reply.body) if reply.status == 200 else reply.json()["error"]


def cut(file):
    os.truncate(file, 0)


def wait_trouble(cache, cause):
    cache.wait_status(lambda status: any(re.search(f"journal.*{cause}", one["text"]) for one in status["problems"]))


def wait_sound(cache):
    cache.wait_status(lambda status: not status["problems"])


def test_change_names_its_file_and_table(launch, folder):
    cache = launch()
    change = cache.publish_change(folder, generation(1))
    assert (change["cause"], change["source"], change["file"]) == ("source", str(folder.path), str(folder.file))
    assert change["file_hash"] == hashlib.sha256(folder.file.read_bytes()).hexdigest().upper()
    assert change["digest"] == cache.control.api("status")["table"]["digest"]


def test_cursor_gives_each_change_once_across_a_restart(launch, folder):
    cache = launch()
    serials = [cache.publish_change(folder, generation(n))["serial"] for n in (1, 2, 3)]
    first = changes(cache, limit=2)
    cache.daemon.stop()
    cache = launch()
    serials.append(cache.publish_change(folder, generation(4))["serial"])
    second = changes(cache, cursor=first["cursor"])
    assert [one["serial"] for one in first["changes"] + second["changes"]] == serials
    assert (first["more"], second["more"], [gap["cause"] for gap in second["gaps"]]) == (True, False, ["down"])
    last = changes(cache, cursor=second["cursor"])
    assert last["changes"] == last["gaps"] == []


@pytest.mark.parametrize("target, status, cause", [
    ("changes?cursor=junk", 400, "cursor"),
    ("changes?cursor=000000000000-c-1-1", 410, "another journal"),
    ("changes?since=1h&until=2h", 400, "later than"),
    ("events?limit=many", 400, "limit"),
    ("why?asn=1", 400, "want a prefix"),
    ("export", 400, "want a format"),
    ("payloads?at=2001-01-01", 404, "before the journal"),
    ("payloads?at=2199-01-01", 400, "yet to come"),
    ("payloads?at=5M", 400, "months or minutes"),
    ("payloads?at=01/02/2026", 400, "at")])
def test_bad_question_is_told_its_cause(launch, target, status, cause):
    reply = launch().http.get(f"/api/v1/{target}")
    assert reply.status == status and cause in reply.json()["error"]


def test_answer_of_many_pages_is_whole(launch, folder, state):
    cache = launch("--hold-time", 0)
    tables = [numbered_vrps(range(8000 * n, 8000 * n + 8000)) for n in range(4)]
    serials = [cache.publish(folder, table)["table"]["serial"] for table in tables]
    wait_until(lambda: changes(cache, limit=0)["serial"] == serials[-1], "the last change")
    assert [one["serial"] for one in changes(cache)["changes"]] == serials
    assert cache.says("changes", "--since", "1h").count("  + vrp 2001:db8:") == 32000 - 3


def test_time_that_came_twice_gives_the_later_table_and_says_so(launch, folder, tmp_path):
    clock = Clock(tmp_path)
    cache = launch(wrapper=clock.wrapper)
    twice = last_second()
    last_second()
    cache.publish_change(folder, generation(1))
    clock.shift(-6)
    cache.wait_status(lambda status: status["time"] < twice)
    wait_until(lambda: changes(cache)["gaps"], "the step")
    cache.wait_status(lambda status: status["time"] > twice)
    assert cache.control.api("payloads", at=twice)["ambiguous"] and exported(cache, twice) == generation(1)
    done = cache.ctl("show", "--at", twice)
    assert "clock" in done.stdout + done.stderr


def test_gaps_keep_their_place_when_the_clock_goes_back(launch, folder, tmp_path):
    clock = Clock(tmp_path)
    cache = launch(wrapper=clock.wrapper)
    cache.publish_change(folder, generation(1))
    clock.shift(-600)
    wait_until(lambda: changes(cache)["gaps"], "the step")
    cache.publish_change(folder, generation(2))
    lines = cache.says("changes", "11.0.0.0/22", "--since", "1h").splitlines()
    assert ["gap" in line for line in lines] == [False, False, True, False]


def test_first_change_after_a_gap_holds_all_of_it(launch, folder):
    cache = launch()
    before = last_second()
    cache.daemon.stop()
    last_second()
    down = last_second()
    folder.publish(generation(5))
    cache = launch()
    wait_until(lambda: changes(cache)["changes"], "the change")
    after = last_second()
    assert (exported(cache, before), exported(cache, after)) == (generation(0), generation(5))
    assert re.search("in a gap.*ccrtrd was not running", exported(cache, down))
    why = cache.control.api("why", prefix="11.0.0.0/24", asn=64500)
    assert (why["validity"], why["before"]) == ("not-found", "valid")


def test_stale_time_is_a_gap(manage, folder, state, tmp_path):
    clock = Clock(tmp_path)
    folder.publish(generation(0), produced_at=time.time())
    cache = manage("--state-dir", state, "--max-age", "1h", folder, wrapper=clock.wrapper)
    wait_until(lambda: changes(cache)["since"], "the first table")
    clock.shift(7200)
    cache.wait_status(lambda status: status["stale"])
    wait_until(lambda: changes(cache)["gaps"], "the gap")
    assert "in a gap" in exported(cache, "0s") and "in a gap" in exported(cache, "1h")
    assert exported(cache, changes(cache)["since"]) == generation(0)


def test_follower_keeps_its_own(cache, manage, folder, state):
    follower = manage("--state-dir", state, "--follow", "%s:%d" % cache.daemon.address)
    follower.wait_status(lambda status: status["table"])
    before = last_second()
    change = follower.publish_change(folder, generation(1))
    assert (change["cause"], change["serial"]) == ("leader", cache.control.api("status")["table"]["serial"])
    assert exported(follower, before) == generation(0)


def test_oldest_go_first_and_the_size_holds(launch, folder, state):
    def table(n):
        return numbered_vrps(range(300 * n, 300 * n + 300))

    cache = launch("--history-size", "200K", "--hold-time", 0)
    first = cache.publish_change(folder, table(0))
    cursor = changes(cache)["cursor"]
    last_second()
    for n in range(1, 20):
        last = cache.publish_change(folder, table(n))
    kept = [one["sequence"] for one in changes(cache)["changes"]]
    assert kept == list(range(kept[0], last["sequence"] + 1)) and kept[0] > first["sequence"] + 1
    assert "before the journal" in exported(cache, first["time"])
    assert cache.control.get(f"/api/v1/changes?cursor={cursor}").status == 410
    assert sum(file.stat().st_size for file in state.glob("journal.sqlite*") if "-shm" not in file.name) <= 200 * 1024


def test_limit_of_0_leaves_the_disk_alone(launch, folder, state):
    cache = launch("--keep-history", 0)
    cache.publish_change(folder, generation(1))
    assert changes(cache)["kept"] == "memory" and not list(state.glob("journal*"))


@pytest.mark.parametrize("damage", ["junk", "cut", "records"])
def test_damaged_journal_is_set_aside(launch, folder, state, damage):
    cache = launch()
    before = last_second()
    cache.publish_change(folder, generation(1))
    cache.daemon.stop()
    file = state / "journal.sqlite"
    if damage == "records":
        with closing(sqlite3.connect(file)) as database, database:
            database.execute("UPDATE deltas SET records = zeroblob(32)")
    else:
        replace(file, b"junk" * 2000 if damage == "junk" else file.read_bytes()[:9000])

    cache = launch()
    router = cache.daemon.synced_router()
    assert router.table == generation(1)
    assert cache.control.get(f"/rpki.ccr?at={before}").status in (404, 503)
    cache.daemon.log.wait("journal is damaged.*set aside")
    wait_until(lambda: changes(cache)["since"], "the new journal")
    cache.publish_change(folder, generation(2))
    assert router.next_table() == generation(2)
    assert "journal_damaged" in [one["kind"] for one in cache.control.api("events")["events"]]
    assert list(state.glob("journal.sqlite.damaged-*"))


def test_locked_journal_is_a_gap_and_a_problem(launch, folder, state):
    cache = launch()
    router = cache.daemon.synced_router()
    cache.publish_change(folder, generation(1))
    assert router.next_table() == generation(1)
    with closing(sqlite3.connect(state / "journal.sqlite", isolation_level=None)) as database:
        database.execute("BEGIN EXCLUSIVE")
        last_second()
        folder.publish(generation(2))
        assert router.next_table() == generation(2)
        wait_trouble(cache, "locked")
        folder.put(b"junk")
        cache.daemon.wait_refused()
        unwritten = last_second()
        folder.publish(generation(2))
        why = cache.control.api("why", prefix="11.0.4.0/24", asn=64500)
        assert why["validity"] == "valid" and why["journal_error"]
    wait_sound(cache)
    assert "could not be written" in exported(cache, unwritten)
    assert exported(cache, last_second()) == generation(2)
    assert [one["after_gap"] for one in changes(cache)["changes"]] == [False, True]
    kinds = [one["kind"] for one in cache.control.api("events", until=unwritten)["events"]]
    assert "journal_failed" in kinds and "refused" in kinds


@pytest.mark.parametrize("pattern, harm", [("", os.unlink), ("*", os.unlink), ("*", cut), ("-shm", cut), ("-wal", cut)])
def test_journal_that_is_removed_or_cut_while_in_use(launch, folder, state, pattern, harm):
    cache = launch()
    cache.publish_change(folder, generation(1))
    last_second()
    for file in list(state.glob("journal.sqlite" + pattern)):
        harm(file)
    cache.daemon.log.wait("another program removed or changed journal")
    wait_until(lambda: exported(cache, "0s") == generation(1), "the journal to go on")
    change = cache.publish_change(folder, generation(2))
    cache.daemon.stop()
    cache = launch()
    assert change in changes(cache)["changes"]
    assert "journal_touched" in [one["kind"] for one in cache.control.api("events")["events"]]


def test_clock_that_is_far_ahead_erases_nothing(launch, folder, tmp_path):
    cache = launch()
    change = cache.publish_change(folder, generation(1))
    cache.daemon.stop()
    clock = Clock(tmp_path)
    clock.shift(500 * 86400)
    cache = launch("--max-age", 0, wrapper=clock.wrapper)
    cache.publish_change(folder, generation(2))
    cache.daemon.stop()
    assert changes(launch())["changes"][0] == change


def test_stale_gap_keeps_its_name_over_a_restart(launch, folder):
    folder.publish(generation(0), produced_at=time.time() - 3596)
    cache = launch("--max-age", "1h")
    wait_until(lambda: changes(cache)["gaps"], "the gap")
    cache.daemon.stop()
    folder.publish(generation(1), produced_at=time.time())
    cache = launch()
    wait_until(lambda: changes(cache)["changes"], "the change")
    assert [gap["cause"] for gap in changes(cache)["gaps"]] == ["stale"]


def test_read_only_journal_costs_no_service(launch, folder, state):
    with Namespace() as namespace:
        namespace.mount_tmpfs(state, "ro")
        cache = launch(wrapper=namespace.enter)
        router = cache.daemon.synced_router()
        folder.publish(generation(1))
        assert router.next_table() == generation(1)
        wait_trouble(cache, "")
        assert cache.control.get("/api/v1/events").status == 503


def test_journal_goes_on_after_a_full_disk(launch, folder, state):
    with Namespace() as namespace:
        disk = namespace.mount_tmpfs(state, "size=2m")
        cache = launch(wrapper=namespace.enter)
        cache.publish_change(folder, generation(1))
        with pytest.raises(OSError) as full:
            (disk / "filler").write_bytes(bytes(2**22))
        assert full.value.errno == errno.ENOSPC
        large = generation(2) | numbered_vrps(range(5000))
        cache.publish(folder, large)
        assert cache.daemon.synced_router().table == large
        wait_trouble(cache, "full")
        (disk / "filler").unlink()
        wait_until(lambda: exported(cache, "0s") == large, "the journal to catch up")
        cache.daemon.log.wait("the journal can be written again")


def test_later_schema_is_left_as_it_is(launch, state):
    file = shutil.copy(DATA / "journal-1.sqlite", state / "journal.sqlite")
    with closing(sqlite3.connect(file)) as database:
        database.execute("PRAGMA user_version = 3")
    content = file.read_bytes()
    cache = launch()
    wait_trouble(cache, "schema version 3, want 2")
    cache.daemon.stop()
    assert file.read_bytes() == content


@pytest.fixture
def open_pinned(manage, state, tmp_path):
    """Starts on a pinned file, with the clock soon after it was written so that nothing is pruned."""
    def start(sample, name, now):
        shutil.copy(DATA / sample, state / name)
        clock = Clock(tmp_path)
        clock.shift(now - int(time.time()))
        return manage("--state-dir", state, tmp_path / "absent", wrapper=clock.wrapper)

    return start


def test_state_of_format_1_begins_the_journal(open_pinned):
    cache = open_pinned("state-format-1", "state", 1_800_010_000)
    history = cache.control.api("changes")["changes"]
    journaled = changes(cache)["changes"]
    assert history and [{name: one[name] for name in history[0]} for one in journaled[:len(history)]] == history


@pytest.mark.parametrize("sample", ["journal-1.sqlite", "journal-2.sqlite"])
def test_pinned_journal_opens_whole(open_pinned, sample):
    cache = open_pinned(sample, "journal.sqlite", 1_798_300_000)
    answer = changes(cache)
    times = [answer["since"], *(one["time"] for one in answer["changes"][:2])]
    assert [exported(cache, when) for when in times] == [Table.from_json(DATA / f"run-{n}.json") for n in (1, 2, 3)]
    assert answer["gaps"][0]["until"] == times[2]
    assert [one["kind"] for one in cache.control.api("events", since=EVER)["events"][:2]] == ["started", "stopped"]


def test_pinned_journal_of_schema_2_has_its_large_change_and_its_exception(open_pinned):
    cache = open_pinned("journal-2.sqlite", "journal.sqlite", 1_798_300_100)
    assert [one["sequence"] for one in changes(cache, since=EVER, prefix="2001:db8:0:3e8::/64")["changes"]][-1] == 4
    why = cache.control.api("why", prefix="192.0.2.0/24", asn=64496, at="@1798300001")
    assert "ticket 7" in [one["rule"]["comment"] for one in why["vrps"] if one["rule"]]
    (third,) = changes(cache, sequence=3)["changes"]
    assert third["repositories"] == [{"host": "rpki.example.net", "lost": 3, "of": 6}]
    (repository,) = cache.control.api("repositories/history", since=EVER)["repositories"]
    assert (repository["host"], repository["samples"][0]["manifests"]) == ("rpki.example.net", 3)


def test_upgrade_of_schema_1_keeps_every_row(open_pinned, state, tmp_path):
    cache = open_pinned("journal-1.sqlite", "journal.sqlite", 1_798_300_000)
    assert changes(cache)["changes"]
    with (closing(sqlite3.connect(f"file:{state}/journal.sqlite?mode=ro", uri=True)) as new,
          closing(sqlite3.connect(shutil.copy(DATA / "journal-1.sqlite", tmp_path))) as old):
        assert new.execute("PRAGMA user_version").fetchone() == (2,)
        for (table,) in old.execute("SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT LIKE 'sqlite%'"):
            columns = ", ".join(name for (name,) in old.execute("SELECT name FROM pragma_table_info(?)", [table]))
            before, after = (database.execute(f"SELECT {columns} FROM {table}").fetchall() for database in (old, new))
            assert (after[:len(before)] if table == "events" else after) == before, table


def test_schema_is_the_pinned_and_documented_one(launch, folder, state, tmp_path):
    manual = (PROJECT / "docs/internals/journal-schema.md").read_text()
    launch().publish_change(folder, generation(1) | Table.of(vrp("192.0.2.0/24", 64496)))
    schema = "SELECT name, sql FROM sqlite_master"
    with (closing(sqlite3.connect(f"file:{state}/journal.sqlite?mode=ro", uri=True)) as new,
          closing(sqlite3.connect(shutil.copy(DATA / "journal-2.sqlite", tmp_path))) as pinned):
        assert dict(new.execute(schema)) == dict(pinned.execute(schema))
        for (table,) in new.execute("SELECT name FROM sqlite_master WHERE type != 'index' AND name NOT LIKE 'sqlite%'"):
            row = re.search(rf"^\| `{table}` \|.*", manual, re.MULTILINE)[0]
            assert all(f"`{column[1]}`" in row for column in new.execute(f"PRAGMA table_info({table})")), table
        queries = re.findall(r"^    (SELECT .*)", manual, re.MULTILINE)
        assert queries and all(new.execute(query).fetchall() for query in queries)
