"""A suspect file's announcements pass, and its withdrawals are held."""
import time

import pytest

from harness import ccr, slurm
from harness.folder import replace
from harness.samples import sample, sample_table
from harness.table import Table, aspa, generation, numbered_vrps, vrp

LOST_ANCHOR = {"anchors": [ccr.ALPHA]}
LOST_MANIFEST = {"manifests": [ccr.ALPHA]}


def test_rpki_client_loses_a_trust_anchor(start, folder):
    folder.put(sample("run-2"))
    daemon = start("--max-age", 0, folder)
    router = daemon.synced_router()
    folder.put(sample("run-3"))
    line = daemon.log.wait(" warning: .*trust anchor.*").group()
    assert "150" in line and "until" in line
    assert router.update().empty
    assert router.table == sample_table("run-2").served()


def test_withdrawals_pass_when_the_guard_is_off(start, folder):
    folder.put(sample("run-2"))
    router = start("--max-age", 0, "--hold-time", 0, folder).synced_router()
    folder.put(sample("run-3"))
    assert router.next_table() == sample_table("run-3").served()


@pytest.mark.parametrize("loss, word", [(LOST_ANCHOR, "trust anchor"), (LOST_MANIFEST, "manifest")])
def test_suspect_files_are_united_until_a_sound_one_comes(daemon, folder, loss, word):
    router = daemon.synced_router()
    folder.publish(generation(1), **loss)
    assert router.next_table() == generation(0) | generation(1)
    assert ccr.BETA.hex()[:8] in daemon.log.wait(f" warning: .*{word}.*").group().lower().replace(":", "")
    folder.publish(generation(5), **loss)
    assert router.next_table() == generation(0) | generation(1) | generation(5)
    folder.publish(generation(6))
    assert router.next_table() == generation(6)


def test_loss_that_was_confirmed_is_the_new_normal(start, folder):
    folder.publish(generation(0))
    router = start("--hold-time", "1s", folder).synced_router()
    folder.publish(generation(1), **LOST_ANCHOR)
    assert router.next_table() == generation(0) | generation(1)
    folder.publish(generation(1), **LOST_ANCHOR)
    assert router.next_table() == generation(1)
    folder.publish(generation(2), **LOST_ANCHOR)
    assert router.next_table() == generation(2)


def test_more_suspect_files_do_not_prolong_the_hold(start, folder):
    folder.publish(generation(0))
    daemon = start("--hold-time", "3s", folder)
    router = daemon.synced_router()
    # Each file is written a second after the one before.
    for _ in range(3):
        folder.publish(generation(1), **LOST_ANCHOR)
        daemon.log.wait("is suspect")
    assert router.update() and router.table == generation(0) | generation(1)
    folder.publish(generation(1), **LOST_ANCHOR)
    assert router.next_table() == generation(1)


def test_file_without_an_aspect_does_not_erase_its_memory(daemon, folder):
    router = daemon.synced_router()
    folder.publish(generation(1), aspects={ccr.ANCHORS: None, ccr.MANIFESTS: None})
    assert router.next_table() == generation(1)
    folder.publish(generation(2), **LOST_ANCHOR)
    assert router.next_table() == generation(1) | generation(2)


def test_new_anchor_and_lost_manifest_of_a_lower_ca_are_not_suspect(daemon, folder):
    router = daemon.synced_router()
    gamma, lower = b"\xc3" * 20, b"\xd4" * 20
    anchors = [ccr.ALPHA, ccr.BETA, gamma]
    folder.publish(generation(1), anchors=anchors, manifests=[*anchors, lower])
    assert router.next_table() == generation(1)
    folder.publish(generation(2), anchors=anchors)
    assert router.next_table() == generation(2)


@pytest.mark.parametrize("options, size, lost, held", [
    ([], 3000, 1000, False), ([], 3000, 1001, True),
    (["--hold-above", 50], 3000, 1500, False), (["--hold-above", 50], 3000, 1501, True),
    ([], 55_000, 1100, False), ([], 55_000, 1101, True),
])
def test_mass_withdrawal_is_held_above_both_thresholds(start, folder, options, size, lost, held):
    old, new = numbered_vrps(range(size)), numbered_vrps(range(lost, size + 1))
    folder.publish(old)
    daemon = start(*options, folder)
    router = daemon.router(0)
    router.session, router.serial, router.table = 1, daemon.wait_loaded(), old  # spares a long full load
    folder.publish(new)
    assert router.next_table() == (old | new if held else new)
    if held:
        daemon.log.wait(f" warning: .*1,?{lost % 1000:03}")


def test_united_aspa_loses_its_as0(start, folder):
    base = numbered_vrps([1])
    folder.publish(base | Table.of(aspa(1, 0)))
    router = start(folder).synced_router()
    folder.publish(base | Table.of(aspa(1, 2)), **LOST_ANCHOR)
    assert router.next_table() == base | Table.of(aspa(1, 2))


def test_stale_table_is_replaced_not_united(start, folder):
    folder.publish(generation(0), produced_at=time.time() - 2 * 86400)
    router = start("--when-stale", "serve", folder).synced_router()
    folder.publish(generation(1), **LOST_ANCHOR)
    assert router.next_table() == generation(1)


def test_slurm_never_waits_and_is_never_held(start, folder, tmp_path):
    local = vrp("192.0.2.0/24", 1)
    rules = replace(tmp_path / "slurm.json", slurm.encode(prefixAssertions=[slurm.prefix_assertion(local)]))
    folder.publish(generation(0) | numbered_vrps(range(2000)))
    router = start("--slurm", rules, folder).synced_router()
    folder.publish(generation(1), **LOST_ANCHOR)
    assert local in router.next_table().vrps
    replace(rules, slurm.encode(prefixFilters=[{"prefix": "::/0"}]))
    assert router.next_table() == (generation(0) | generation(1)) - numbered_vrps(range(2000))
