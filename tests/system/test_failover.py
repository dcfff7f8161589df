"""Several sources: a validator's trouble costs routers nothing while another is sound."""
import time

import pytest

from harness import rpki_json
from harness.ccr import ALPHA
from harness.folder import Folder
from harness.table import Table, generation, numbered_vrps

UNDER_BETA = numbered_vrps(range(100, 110))


@pytest.fixture
def first(tmp_path):
    return Folder(tmp_path / "first")


@pytest.fixture
def second(tmp_path):
    return Folder(tmp_path / "second")


def ago(minutes):
    return time.time() - 60 * minutes


def column(status, name):
    return [source[name] for source in status["sources"]]


def wait_sources(cache, states, in_use):
    return cache.wait_status(lambda now: column(now, "state") == states and column(now, "in_use")[in_use])


def test_status_and_metrics_show_each_source(manage, first, second, tmp_path):
    first.publish(generation(0), produced_at=ago(20))
    json = second.put(rpki_json.encode(generation(0) | UNDER_BETA, ago(10)), "json")
    cache = manage(first, json, tmp_path / "absent")
    assert cache.daemon.router().load() == generation(0)

    status = wait_sources(cache, ["sound", "sound", "missing"], in_use=0)
    assert column(status, "differing_records")[:2] == [0, len(UNDER_BETA)]
    assert [age and age // 600 for age in column(status, "age_seconds")] == [2, 1, None]
    metrics = cache.http.metrics()
    assert metrics[f'ccrtrd_source_differing_records{{source="{json}"}}'] == len(UNDER_BETA)
    assert metrics[f'ccrtrd_source_age_seconds{{source="{json}"}}'] // 600 == 1
    assert metrics[f'ccrtrd_source_state{{source="{tmp_path / "absent"}",state="missing"}}'] == 1
    row = next(line for line in cache.says("status").splitlines() if line.startswith(str(json))).split()
    assert row[1:3] == ["sound", "no"] and row[-2] == str(len(UNDER_BETA))


def test_a_missing_source_is_left_and_returned_to_by_deltas(manage, first, second):
    first.publish(generation(0), produced_at=ago(20))
    second.publish(generation(1), produced_at=ago(19))
    cache = manage(first, second)
    router = cache.daemon.synced_router()
    assert router.table == generation(0)

    first.file.unlink()
    assert router.next_table() == generation(1)
    wait_sources(cache, ["missing", "sound"], in_use=1)
    first.publish(generation(2), produced_at=ago(18))
    assert router.next_table() == generation(2)
    assert not wait_sources(cache, ["sound", "sound"], in_use=0)["problems"]


def test_a_validator_that_is_cut_off_is_left_after_failover_after(manage, first, second):
    cut_off = ago(60)
    first.publish(generation(0), produced_at=cut_off)
    second.publish(generation(1), produced_at=ago(50))
    cache = manage("--failover-after", "15m", first, second)
    router = cache.daemon.synced_router()
    assert router.table == generation(0)

    # It goes on stamping fresh files, but no manifest in them is new.
    first.publish(generation(0), produced_at=ago(1), updated_at=cut_off)
    assert router.next_table() == generation(1)
    second.publish(generation(2), produced_at=ago(40))
    assert router.next_table() == generation(2)
    assert wait_sources(cache, ["behind", "sound"], in_use=1)["healthy"]


def test_a_lost_trust_anchor_costs_nothing_even_after_the_hold_time(manage, first, second):
    first.publish(generation(0) | UNDER_BETA, produced_at=ago(20))
    second.publish(generation(1) | UNDER_BETA, produced_at=ago(21))
    cache = manage("--hold-time", 1, first, second)
    router = cache.daemon.synced_router()

    # The second is sound, but older than the table, so nothing moves. The operator must still learn why.
    first.publish(generation(2), produced_at=ago(19), anchors=[ALPHA])
    status = wait_sources(cache, ["suspect", "sound"], in_use=0)
    assert status["hold"] is None and "lost trust anchor" in status["problems"][0]["text"]
    cache.daemon.log.wait("warning: .*first/rpki.ccr is suspect: it has lost trust anchor")
    age = status["table"]["age_seconds"]
    cache.wait_status(lambda now: now["table"]["age_seconds"] > age + 2)
    assert router.update().empty and router.table == generation(0) | UNDER_BETA

    second.publish(generation(3) | UNDER_BETA, produced_at=ago(18))
    assert router.next_table() == generation(3) | UNDER_BETA
    assert wait_sources(cache, ["suspect", "sound"], in_use=1)["hold"] is None


def test_a_loss_that_every_validator_sees_waits_for_the_guard(manage, first, second):
    for folder in first, second:
        folder.publish(generation(0) | UNDER_BETA, produced_at=ago(20))
    cache = manage(first, second)
    router = cache.daemon.synced_router()
    for folder in first, second:
        folder.publish(generation(0), produced_at=ago(19), anchors=[ALPHA])
    assert wait_sources(cache, ["suspect", "suspect"], in_use=0)["hold"]
    assert router.update().empty

    cache.says("accept")
    update = router.update()
    assert (update.announced, update.withdrawn) == (Table(), UNDER_BETA)
    wait_sources(cache, ["sound", "sound"], in_use=0)
