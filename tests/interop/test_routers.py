"""Real routers end up with exactly the file's table, by the cheapest way that each of them knows."""
import pytest

from harness.lab import open_lab
from harness.pdu import Type
from harness.real_routers import Bird2, Bird3, Frr, GoBgp, OpenBgpd7, OpenBgpd8, RtrClient
from harness.samples import sample, sample_table
from harness.wait import wait_until

pytestmark = pytest.mark.side_by_side
every_router = pytest.mark.parametrize("kind", [Bird2, Bird3, Frr, GoBgp, OpenBgpd7, OpenBgpd8, RtrClient])
RUN_1, RUN_2 = sample_table("run-1"), sample_table("run-2")


def load_run_1(lab, *options):
    lab.folder.put(sample("run-1"))
    lab.start_daemon(*options)
    lab.assert_reaches(RUN_1)


@every_router
def test_full_load_then_a_delta(kind):
    with open_lab(kind) as lab:
        load_run_1(lab)
        lab.publish(sample("run-2"))
        lab.assert_reaches(RUN_2)
        assert lab.tap.count(Type.RESET_QUERY) == 1


@every_router
def test_table_is_kept_over_a_restart_with_a_state_folder(kind):
    with open_lab(kind) as lab:
        state = ["--state-dir", lab.scratch / "state"]
        load_run_1(lab, *state)
        lab.stop_daemon()
        assert lab.holds(RUN_1)
        lab.folder.put(sample("run-2"))
        lab.start_daemon(*state)
        lab.assert_reaches(RUN_2)
        assert lab.tap.count(Type.CACHE_RESET) == 0
        assert lab.tap.count(Type.RESET_QUERY) == (1 if kind.reconnects_with_serial else 2)


@every_router
def test_router_recovers_from_a_restart_without_one(kind):
    with open_lab(kind) as lab:
        load_run_1(lab)
        lab.stop_daemon()
        lab.folder.put(sample("run-2"))
        lab.start_daemon()
        lab.assert_reaches(RUN_2)
        assert lab.tap.count(Type.RESET_QUERY) == 2


@pytest.mark.parametrize("kind", [GoBgp])
def test_no_withdrawn_vrp_is_left_after_a_reconnect(kind):
    with open_lab(kind) as lab:
        load_run_1(lab)
        lab.tap.cut()
        lab.wait_for_redial()
        lab.publish(sample("run-2"))
        assert lab.holds(RUN_1)
        lab.tap.lead_to(lab.daemon.address)
        lab.assert_reaches(RUN_2)


# The others ignore the Notify, and ask again after 600 s.
@pytest.mark.parametrize("kind", [GoBgp, OpenBgpd7, OpenBgpd8])
def test_table_arrives_after_no_data(kind):
    with open_lab(kind) as lab:
        lab.start_daemon()
        wait_until(lambda: lab.tap.count(Type.ERROR_REPORT), "No Data Available")
        lab.folder.put(sample("run-1"))
        lab.daemon.wait_loaded()
        lab.assert_reaches(RUN_1)
