"""The journal within its limits: it stops and says so before it loses history."""
import os
import sqlite3
from contextlib import closing

import pytest

from harness.namespace import Namespace
from harness.table import generation, numbered_vrps
from harness.wait import last_second, wait_until

# Root without the right to write a read-only file.
WITHOUT_OVERRIDE = ["setpriv", "--bounding-set=-dac_override"] if os.geteuid() == 0 else []


@pytest.fixture
def state(tmp_path):
    (tmp_path / "state").mkdir()
    return tmp_path / "state"


@pytest.fixture
def launch(manage, folder, state):
    folder.publish(generation(0))
    return lambda *arguments, **options: manage("--state-dir", state, "--hold-time", 0, *arguments, folder, **options)


def serials(cache):
    return [one["serial"] for one in cache.control.api("changes", since="2001-01-01", max_records=0)["changes"]]


def journal_problem(cache):
    return next((one["text"] for one in cache.control.api("status")["problems"] if "journal" in one["text"]), "")


def size_of(state):
    return sum(file.stat().st_size for file in state.glob("journal.sqlite*") if "-shm" not in file.name)


def test_tight_disk_stops_the_journal_and_erases_nothing(launch, folder, state):
    large = numbered_vrps(range(10, 20_000))
    with Namespace() as namespace:
        disk = namespace.mount_tmpfs(state, "size=16m")
        folder.publish(large | generation(0))
        cache = launch(wrapper=namespace.enter)
        kept = [cache.publish_change(folder, large | generation(n))["serial"] for n in (1, 2, 3)]
        cache.daemon.stop()
        free = os.statvfs(disk)
        (disk / "filler").write_bytes(bytes(free.f_bavail * free.f_frsize - (disk / "state").stat().st_size * 3 // 2))
        cache = launch(wrapper=namespace.enter)
        last = cache.publish(folder, large | generation(4))["table"]["serial"]
        wait_until(lambda: "the disk is nearly full" in journal_problem(cache), "the problem")
        assert serials(cache) == kept
        # The second in which the first daemon stopped is still known.
        wait_until(lambda: b"in a gap" in cache.control.get("/api/v1/payloads?at=now").body, "the gap")
        (disk / "filler").unlink()
        wait_until(lambda: serials(cache) == [*kept, last] and not journal_problem(cache), "the journal to go on")


def test_size_limit_says_once_that_it_cuts_history_short(launch, folder):
    cache = launch("--history-size", "300K")
    for n in range(12):
        cache.publish_change(folder, numbered_vrps(range(300 * n, 300 * n + 300)))
    said = "reached --history-size.* history now begins at .* --keep-history is 400d"
    cache.daemon.log.wait(said)
    wait_until(lambda: "journal_pruned" in [one["kind"] for one in cache.control.api("events")["events"]], "the event")
    assert len(cache.daemon.log.matching(said)) == 1


def test_open_reader_cannot_grow_the_log_past_the_limit(launch, folder, state):
    cache = launch("--history-size", "1M")
    first = cache.publish_change(folder, generation(1))["serial"]
    with closing(sqlite3.connect(f"file:{state}/journal.sqlite?mode=ro", uri=True, isolation_level=None)) as reader:
        reader.execute("BEGIN")
        reader.execute("SELECT count(*) FROM changes").fetchall()
        for n in range(40):
            last = cache.publish(folder, numbered_vrps(range(400 * n, 400 * n + 400)))["table"]["serial"]
            assert serials(cache)[0] == first and size_of(state) <= 2**20
            if journal_problem(cache):
                break
        assert "another program such as sqlite3 keeps a transaction open" in journal_problem(cache)
    wait_until(lambda: serials(cache)[-1] == last and not journal_problem(cache), "the journal to go on")


def test_large_change_writes_as_much_to_a_large_journal_as_to_a_small_one(launch, folder, state):
    """It counts the pages that differ, so nothing is timed."""
    def pages_after(table):
        cache = launch()
        serial = cache.publish(folder, table)["table"]["serial"]
        assert serials(cache)[-1] == serial
        cache.daemon.stop()
        content = (state / "journal.sqlite").read_bytes()
        return {(at, content[at:at + 4096]) for at in range(0, len(content), 4096)}

    tables = [generation(0) | numbered_vrps(range(10, 5000)), generation(0)]
    files = [pages_after(tables[n % 2]) for n in range(8)]
    assert len(files[7] - files[6]) < 1.2 * len(files[1] - files[0])


def test_large_changes_are_found_by_prefix_and_as_and_are_pruned(launch, folder, state):
    cache = launch("--history-size", "2M")
    tables = [generation(0) | numbered_vrps(range(10, 3000)), generation(0)]
    made = [cache.publish(folder, tables[n % 2])["table"]["serial"] for n in range(16)]
    kept = serials(cache)
    assert 2 < len(kept) < len(made) and kept == made[-len(kept):] and size_of(state) <= 2 * 2**20
    for selection in ({"prefix": "2001:db8:0:7d0::/64"}, {"prefix": "2001:db8:0:700::/56"}, {"asn": 100004}):
        found = cache.control.api("changes", since="1h", max_records=0, **selection)["changes"]
        assert [one["serial"] for one in found] == kept
    why = cache.control.api("why", prefix="2001:db8:0:7d0::/64", asn=100004)
    assert (why["validity"], why["before"], len(why["history"])) == ("not-found", "valid", len(kept) + 1)
    with closing(sqlite3.connect(f"file:{state}/journal.sqlite?mode=ro", uri=True)) as database:
        assert database.execute("SELECT count(*) FROM vrps_by_change").fetchone() == (2990 * len(kept),)


def test_journal_that_was_opened_read_only_recovers(launch, folder, state):
    cache = launch()
    first = cache.publish_change(folder, generation(1))["serial"]
    cache.daemon.stop()
    (state / "journal.sqlite").chmod(0o440)
    cache = launch(wrapper=WITHOUT_OVERRIDE)
    wait_until(lambda: "readonly" in journal_problem(cache), "the problem")
    assert serials(cache) == [first]
    (state / "journal.sqlite").chmod(0o640)
    wait_until(lambda: not journal_problem(cache), "the problem to end")
    assert serials(cache) == [first] and cache.publish_change(folder, generation(2))


def test_copy_that_the_manual_advises_is_a_whole_journal(launch, manage, folder, state, tmp_path):
    cache = launch()
    change = cache.publish_change(folder, generation(1))
    (tmp_path / "copy").mkdir()
    with closing(sqlite3.connect(f"file:{state}/journal.sqlite?mode=ro", uri=True)) as database:
        database.execute("VACUUM INTO ?", [str(tmp_path / "copy/journal.sqlite")])
    last_second()
    restored = manage("--state-dir", tmp_path / "copy", folder)
    assert restored.control.api("changes", since="1h")["changes"][0] == change
    with closing(sqlite3.connect(f"file:{tmp_path}/copy/journal.sqlite?mode=ro", uri=True)) as database:
        modes = [database.execute(f"PRAGMA {name}").fetchone()[0] for name in ("journal_mode", "auto_vacuum")]
    assert modes == ["wal", 2]
