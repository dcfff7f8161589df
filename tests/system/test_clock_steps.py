"""The age of the data stays true when the wall clock is stepped."""
import time
from datetime import datetime

import pytest

from harness.clock import Clock
from harness.table import generation

HOUR = 3600
DAY = 24 * HOUR


@pytest.fixture
def clock(tmp_path):
    return Clock(tmp_path)


@pytest.fixture
def restart(manage, folder, tmp_path, clock):
    """Starts a cache that was stopped, with data an hour old, after its clock had gone back two days."""
    def start_cache():
        return manage("--state-dir", tmp_path / "state", folder, wrapper=clock.wrapper)

    folder.publish(generation(0), produced_at=time.time() - HOUR)
    cache = start_cache()
    clock.shift(-2 * DAY)
    cache.says("reload")
    cache.daemon.stop()
    return start_cache


def age_in_hours(cache):
    return cache.http.api("status")["table"]["age_seconds"] // HOUR


@pytest.mark.parametrize("shift_at_start", [0, -2 * DAY], ids=["before the start", "after the start"])
def test_data_is_no_older_once_the_clock_is_put_right(restart, clock, shift_at_start):
    clock.shift(shift_at_start)
    cache = restart()
    assert age_in_hours(cache) == 1
    clock.shift(0)
    cache.says("reload")
    assert age_in_hours(cache) == 1
    assert cache.daemon.router().load() == generation(0)


@pytest.mark.parametrize("hours_down, stale", [(5, False), (30, True)])
def test_data_ages_during_a_stop_though_the_clock_is_behind(restart, clock, hours_down, stale):
    clock.shift(-2 * DAY + hours_down * HOUR)
    cache = restart()
    assert age_in_hours(cache) == 1 + hours_down
    assert cache.http.api("status")["stale"] == stale


@pytest.mark.parametrize("shift", [2 * DAY, -2 * DAY])
def test_a_relay_dates_its_last_contact_by_the_stepped_clock(manage, daemon, clock, shift):
    def hours_off(status):
        as_of = datetime.fromisoformat(status["table"]["as_of"]).timestamp()
        return round((as_of - time.time() - shift) / HOUR)

    relay = manage("rtr://%s:%d" % daemon.address, wrapper=clock.wrapper)
    relay.wait_status(lambda status: status["table"])
    daemon.stop()
    clock.shift(shift)
    assert not relay.wait_status(lambda status: hours_off(status) == 0)["stale"]
    assert age_in_hours(relay) == 0
