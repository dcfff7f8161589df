"""--state-dir: a restart costs routers nothing, and trouble with the folder costs at most a Cache Reset."""
import errno
import shutil
import time

import pytest

from harness import ccr, slurm
from harness.daemon import run
from harness.folder import replace
from harness.namespace import Namespace
from harness.pdu import Code
from harness.router import CacheReset
from harness.table import generation, numbered_vrps, vrp
from harness.wait import wait_until

COMPLAINT = " (warning|error): .*/kept"


@pytest.fixture
def state(tmp_path):
    (tmp_path / "kept").mkdir()
    return tmp_path / "kept"


@pytest.fixture
def launch(start, folder, state):
    folder.publish(generation(0))
    return lambda *options, **more: start("--state-dir", state, *options, folder, **more)


def routers_of_a_stopped_daemon(daemon):
    routers = [daemon.synced_router(version) for version in (0, 1, 2)]
    stop(daemon, *routers)
    return routers


def stop(daemon, *routers):
    for router in routers:
        router.close()
    daemon.stop()


def test_restart_changes_nothing(launch):
    routers = routers_of_a_stopped_daemon(launch())
    daemon = launch()
    for router in routers:
        serial = router.serial
        assert daemon.adopt(router).update().serial == serial


def test_history_survives(launch, folder):
    daemon = launch()
    current, routers = daemon.synced_router(), []
    for n in (1, 2, 3):
        routers.append(daemon.synced_router())
        folder.publish(generation(n))
        current.next_table()
    stop(daemon, current, *routers)
    daemon = launch()
    for router in routers:
        assert not daemon.adopt(router).update().empty
        assert router.table == generation(3)


def test_source_changed_meanwhile_is_a_delta_with_a_jump(launch, folder):
    routers = routers_of_a_stopped_daemon(launch())
    old = routers[0].serial
    folder.publish(generation(1))
    daemon = launch()
    for router in routers:
        assert daemon.adopt(router).next_table() == generation(1).served(router.version)
    jumped = routers[0].serial
    assert 1 < (jumped - old) % 2**32 <= 2**30 + 1
    folder.publish(generation(2))
    routers[0].next_table()
    assert routers[0].serial == (jumped + 1) % 2**32


@pytest.mark.parametrize("spoil", [
    pytest.param(shutil.rmtree, id="gone"),
    pytest.param(lambda folder: folder.put(b"junk"), id="damaged"),
    pytest.param(lambda folder: folder.publish(generation(1), produced_at=time.time() - 7200), id="older"),
])
def test_stored_table_is_served_without_a_good_source(launch, folder, spoil):
    router = routers_of_a_stopped_daemon(launch())[2]
    spoil(folder)
    daemon = launch()
    daemon.log.wait(" (warning|error): .*/output")
    assert daemon.adopt(router).update().empty
    assert daemon.router().load() == generation(0)


def test_stored_table_keeps_its_age(launch, folder):
    routers_of_a_stopped_daemon(launch())
    folder.file.unlink()
    assert launch("--max-age", "10m").router().reset_query().code == Code.NO_DATA


def test_slurm_changed_meanwhile_applies_to_the_stored_table(launch, folder, tmp_path):
    local = slurm.prefix_assertion(vrp("192.0.2.0/24", 1))
    rules = replace(tmp_path / "slurm.json", slurm.encode(prefixFilters=[{"prefix": "::/0"}], prefixAssertions=[local]))
    router = routers_of_a_stopped_daemon(launch("--slurm", rules))[2]
    folder.file.unlink()
    launch().adopt(router).update()
    assert router.table == generation(0)


def test_guard_remembers_trust_anchors(launch, folder):
    router = routers_of_a_stopped_daemon(launch())[2]
    folder.publish(generation(1), anchors=[ccr.ALPHA])
    assert launch().adopt(router).next_table() == generation(0) | generation(1)


@pytest.mark.parametrize("source_gone", [False, True])
def test_restart_neither_ends_a_hold_nor_starts_it_again(launch, folder, source_gone):
    daemon = launch()
    router = daemon.synced_router()
    folder.publish(generation(1), anchors=[ccr.ALPHA])
    assert router.next_table() == generation(0) | generation(1)
    stop(daemon, router)
    if source_gone:
        folder.file.unlink()

    daemon = launch()
    assert daemon.adopt(router).update().empty
    stop(daemon, router)

    # The next file is written a second after the one that began the hold.
    assert launch("--hold-time", "1s").adopt(router).update().empty
    folder.publish(generation(1), anchors=[ccr.ALPHA])
    assert router.next_table() == generation(1)


def test_stored_serial_survives_a_crash(launch, folder, state):
    daemon = launch()
    router = daemon.synced_router()
    wait_until((state / "state").exists, "the state file")
    daemon.kill()
    folder.publish(generation(1))
    assert launch().adopt(router).next_table() == generation(1)


@pytest.mark.parametrize("damage", [
    pytest.param(lambda data: b"", id="empty"),
    pytest.param(lambda data: data[:len(data) // 2], id="cut"),
    pytest.param(lambda data: bytes(len(data)), id="zeroed"),
    pytest.param(lambda data: data + b"\0", id="longer"),
    *(pytest.param(lambda data, at=at: data[:at] + bytes([data[at] ^ 1]) + data[at:][1:], id=f"bit in byte {at}")
      for at in (0, 9, 20, 200, -40, -1)),
])
def test_damaged_state_costs_a_cache_reset_and_heals(launch, folder, state, damage):
    router = routers_of_a_stopped_daemon(launch())[2]
    (state / "state").write_bytes(damage((state / "state").read_bytes()))
    folder.publish(generation(1))
    daemon = launch()
    daemon.log.wait(COMPLAINT)
    assert daemon.adopt(router).serial_query() == CacheReset()
    assert router.load() == generation(1)
    stop(daemon, router)
    assert launch().adopt(router).update().empty


def test_restored_backup_never_reuses_a_serial(launch, folder, state, tmp_path):
    routers_of_a_stopped_daemon(launch())
    shutil.copytree(state, tmp_path / "backup")
    folder.publish(generation(1))
    routers = routers_of_a_stopped_daemon(launch())
    shutil.rmtree(state)
    shutil.copytree(tmp_path / "backup", state)
    folder.publish(generation(2))
    daemon = launch()
    for router in routers:
        assert daemon.adopt(router).serial_query() == CacheReset()
        assert router.load() == generation(2).served(router.version)


def test_two_daemons_cannot_share_a_folder(launch, folder, state):
    router = launch().synced_router()
    done = run("--listen", "127.0.0.1:0", "--state-dir", state, folder)
    assert done.returncode == 2
    assert str(state) in done.stderr
    assert router.update().empty


def test_missing_folder_is_made(launch, state):
    state.rmdir()
    router = routers_of_a_stopped_daemon(launch())[2]
    assert launch().adopt(router).update().empty


def assert_complains_and_serves(daemon, folder):
    router = daemon.synced_router()
    daemon.log.wait(COMPLAINT)
    folder.publish(generation(1))
    assert router.next_table() == generation(1)


def test_file_in_place_of_the_folder(launch, folder, state):
    state.rmdir()
    state.touch()
    assert_complains_and_serves(launch(), folder)


def test_read_only_folder(launch, folder, state):
    with Namespace() as namespace:
        namespace.mount_tmpfs(state, "ro")
        assert_complains_and_serves(launch(wrapper=namespace.enter), folder)


def test_full_disk(launch, folder, state):
    def table(n):
        return generation(n) | numbered_vrps(range(1000))

    with Namespace() as namespace:
        disk = namespace.mount_tmpfs(state, "size=512k")
        folder.publish(table(0))
        stored = routers_of_a_stopped_daemon(launch(wrapper=namespace.enter))[2]
        with pytest.raises(OSError) as full:
            (disk / "filler").write_bytes(bytes(2**20))
        assert full.value.errno == errno.ENOSPC

        folder.publish(table(1))
        daemon = launch(wrapper=namespace.enter)
        lost = daemon.synced_router()
        assert lost.table == table(1)
        daemon.log.wait(COMPLAINT + ".*No space left")
        stop(daemon, lost)

        folder.publish(table(2))
        daemon = launch(wrapper=namespace.enter)
        assert daemon.adopt(stored).next_table() == table(2)
        assert daemon.adopt(lost).serial_query() == CacheReset()

        (disk / "filler").unlink()
        folder.publish(table(3))
        assert stored.next_table() == table(3)
        stop(daemon, stored, lost)
        assert launch(wrapper=namespace.enter).adopt(stored).update().empty
