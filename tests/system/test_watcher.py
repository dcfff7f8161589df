"""Finding the right file, however it gets there."""
import gzip
import os
import shutil
import time

import pytest

from harness import ccr, proc
from harness.folder import Folder, replace
from harness.paths import DATA
from harness.pdu import Code
from harness.table import generation, numbered_vrps


def swap_link(link, target):
    temporary = link.with_name("link.tmp")
    temporary.symlink_to(target)
    temporary.replace(link)


def test_slow_write_in_place(daemon, folder):
    router = daemon.synced_router()
    data = folder.encode(generation(1))
    with folder.file.open("wb", buffering=0) as file:
        file.write(data[:len(data) // 2])
        daemon.reload()
        daemon.wait_refused()
        assert router.update().empty
        file.write(data[len(data) // 2:])
    assert router.next_table() == generation(1)


def test_file_cut_while_it_is_read(daemon, folder):
    router = daemon.synced_router()
    table = generation(0) | numbered_vrps(range(20_000))
    data = folder.encode(table)
    for cut in range(200):
        folder.file.write_bytes(data)
        os.truncate(folder.file, cut * 997)
        router.update()
        assert router.table in (generation(0), table)
    folder.file.write_bytes(data)
    if router.table != table:
        router.next_table()
    assert router.table == table


def test_new_content_with_the_same_size_mtime_and_inode(daemon, folder):
    router = daemon.synced_router()
    before = folder.file.stat()
    data = folder.encode(generation(3))
    assert len(data) == before.st_size
    with folder.file.open("r+b", buffering=0) as file:
        file.write(data)
        os.utime(folder.file, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert router.next_table() == generation(3)


def test_folder_missing_at_start(start, tmp_path):
    daemon = start(tmp_path / "not" / "yet")
    daemon.log.wait(" (warning|error): .*not/yet")
    router = daemon.router()
    assert router.reset_query().code == Code.NO_DATA
    Folder(tmp_path / "not" / "yet").publish(generation(0))
    router.wait_notify()
    assert router.load() == generation(0)


def test_folder_made_again(daemon, folder):
    router = daemon.synced_router()
    shutil.rmtree(folder)
    daemon.log.wait(" (warning|error): ")
    assert router.update().empty
    folder.path.mkdir()
    for n in (1, 2):
        folder.publish(generation(n))
        assert router.next_table() == generation(n)


def test_link_to_the_folder_is_swapped(start, folder, tmp_path):
    folder.publish(generation(0))
    swap_link(tmp_path / "current", folder.path)
    router = start(tmp_path / "current").synced_router()
    other = Folder(tmp_path / "other")
    other.put(folder.encode(generation(1)))
    swap_link(tmp_path / "current", other.path)
    assert router.next_table() == generation(1)


def test_link_to_a_file_is_swapped_and_its_target_replaced(start, folder, tmp_path):
    swap_link(folder.file, replace(tmp_path / "a", folder.encode(generation(0))))
    router = start(folder).synced_router()
    swap_link(folder.file, replace(tmp_path / "b", folder.encode(generation(1))))
    assert router.next_table() == generation(1)
    replace(tmp_path / "b", folder.encode(generation(2)))  # raises no event in the folder
    assert router.next_table() == generation(2)


def test_source_is_one_file_of_any_name(start, folder):
    path = folder.publish(generation(0), "current")
    router = start(path).synced_router()
    beside = folder.encode(generation(9), time.time())
    folder.put(beside)
    folder.publish(generation(1), "current")
    assert router.next_table() == generation(1)


def test_newest_produced_at_wins_whatever_the_name_and_mtime(start, folder):
    old, middle, new = (folder.encode(generation(n)) for n in range(3))
    os.utime(folder.put(new, "m.ccr"), (1, 1))
    folder.put(old, "z.ccr")
    folder.put(middle, "a.ccr")
    assert start(folder).router().load() == generation(2)


def test_newest_good_file_wins(start, folder):
    folder.publish(generation(0), "a.ccr")
    folder.publish(generation(1), "b.ccr")
    folder.put(folder.encode(generation(2))[:-1], "c.ccr")
    daemon = start(folder)
    assert daemon.router().load() == generation(1)
    daemon.wait_refused("c.ccr")


def test_candidates_are_named_ccr_in_any_case(daemon, folder):
    router = daemon.synced_router()
    for name in ("rpki.ccr.XXXXX0LWuae", "rpki.ccr.bak", "rpki.gz", "ccr"):
        folder.publish(generation(9), name, produced_at=time.time())
    for n, name in enumerate(["A.CCR", "b.Ccr.GZ", "c d é.ccr"], 1):
        folder.publish(generation(n), name)
        assert router.next_table() == generation(n)


def test_candidates_are_regular_files(start, folder):
    os.mkfifo(folder.path / "fifo.ccr")
    (folder.path / "folder.ccr").mkdir()
    (folder.path / "endless.ccr").symlink_to("/dev/zero")
    (folder.path / "dangling.ccr").symlink_to("nowhere")
    (folder.path / "loop.ccr").symlink_to("loop.ccr")
    folder.publish(generation(0))
    assert start(folder).router().load() == generation(0)


def test_archive_is_not_read_in_full(start, folder):
    old = folder.encode(numbered_vrps(range(5000)))
    first = folder.put(old, "0.ccr")
    for n in range(1, 3000):
        os.link(first, folder.path / f"{n}.ccr")
    folder.publish(generation(0), "1500.ccr")
    daemon = start(folder)
    router = daemon.synced_router()
    assert router.table == generation(0)
    folder.publish(generation(1), "3000.ccr")
    assert router.next_table() == generation(1)
    assert proc.bytes_read(daemon.process.pid) < 3000 * len(old) // 4
    assert len(daemon.log.lines) < 20


def test_sighup_keeps_routers_and_serial(daemon, folder):
    router = daemon.synced_router()
    old = router.serial
    daemon.reload()
    folder.publish(generation(1))
    assert router.next_table() == generation(1)
    assert router.serial == (old + 1) % 2**32


def flip(data, at):
    return data[:at] + bytes([data[at] ^ 1]) + data[at + 1:]


@pytest.mark.parametrize("damage", [
    pytest.param(lambda data: b"", id="empty"),
    pytest.param(lambda data: data[:-1], id="cut"),
    pytest.param(lambda data: data + b"\0", id="trailing byte"),
    pytest.param(lambda data: b"<html>404</html>", id="not a CCR"),
    pytest.param(lambda data: flip(data, data.index(b"example.net")), id="manifests"),
    pytest.param(lambda data: flip(data, data.index(bytes.fromhex("20010db8"))), id="VRPs"),
    pytest.param(lambda data: flip(data, data.index((300001).to_bytes(3, "big"))), id="ASPAs"),
    pytest.param(lambda data: flip(data, data.rindex(ccr.BETA)), id="trust anchors"),
    pytest.param(lambda data: flip(data, len(data) - 40), id="keys"),
    pytest.param(lambda data: gzip.compress(data)[:-4], id="gzip cut"),
    pytest.param(lambda data: flip(gzip.compress(data), -8), id="gzip checksum"),
])
def test_damaged_file_changes_nothing(daemon, folder, damage):
    router = daemon.synced_router()
    folder.put(damage(folder.encode(generation(1))))
    daemon.wait_refused(folder.file)
    assert router.update().empty
    folder.publish(generation(2))
    assert router.next_table() == generation(2)


def test_refusal_names_offset_found_and_wanted(daemon, folder):
    bad = next(iter(numbered_vrps([1]).vrps))._replace(max_length=129)
    folder.publish(generation(1), aspects={ccr.ROAS: ccr.state([ccr.roa_set(1, [bad])])})
    cause = daemon.wait_refused(folder.file)
    assert "offset" in cause and "129" in cause and "128" in cause


def test_damaged_file_is_logged_once(start, folder, tmp_path):
    swap_link(folder.file, replace(tmp_path / "target", folder.encode(generation(0))))
    daemon = start(folder)
    router = daemon.synced_router()
    folder.put(folder.encode(generation(1), time.time())[:-1], "bad.ccr")
    daemon.wait_refused("bad.ccr")
    # One look that an event causes, and one that only the timer does.
    folder.publish(generation(2), "good.ccr")
    assert router.next_table() == generation(2)
    replace(tmp_path / "target", folder.encode(generation(3)))
    assert router.next_table() == generation(3)
    daemon.stop()
    assert len(daemon.log.matching("bad.ccr")) == 1


def test_folder_with_json_but_no_ccr_is_explained(start, folder):
    shutil.copy(DATA / "run-1.json", folder.path / "json")
    daemon = start(folder)
    assert daemon.router().reset_query().code == Code.NO_DATA
    daemon.log.wait(" (warning|error): .*json.*rpki-client| (warning|error): .*rpki-client.*json")
