"""--follow: members of a fleet name the same tables alike."""
import queue
import signal
import socket
from contextlib import ExitStack

import pytest

from harness import pdu
from harness.daemon import run
from harness.folder import Folder
from harness.pdu import Code, Type
from harness.peers import Identity, Peer, full_response, read_pdu
from harness.router import CacheReset
from harness.table import Table, generation, numbered_vrps
from harness.tap import Tap
from harness.wait import TIMEOUT, wait_until


def address_of(daemon):
    return "%s:%d" % daemon.address


def follow(*leaders):
    return [f"--follow={address_of(leader)}" for leader in leaders]


def wait_serial(cache, serial):
    return cache.wait_status(lambda status: status["table"] and status["table"]["serial"] == serial)


def wait_detail(cache, text):
    return cache.wait_status(lambda status: text in (status["sources"][0]["detail"] or ""))


@pytest.fixture
def link():
    """A path to a leader that a test can stall. It has an `address`, as a daemon has."""
    with ExitStack() as stack:
        def open_link(leader):
            listener = socket.create_server(("127.0.0.1", 0))
            tap = stack.enter_context(Tap(listener))
            tap.address = listener.getsockname()
            tap.lead_to(leader.address)
            return tap

        yield open_link


@pytest.mark.parametrize("version", [0, 1, 2])
def test_a_router_gets_a_delta_wherever_it_moves(daemon, folder, manage, version):
    middle = manage(*follow(daemon))
    last = manage(*follow(middle.daemon))
    router = daemon.synced_router(version)
    for n, member in enumerate([middle.daemon, last.daemon, daemon], 1):
        folder.publish(generation(n))
        serial = daemon.wait_loaded()
        wait_serial(last, serial)
        assert member.adopt(router).update().serial == serial
        assert router.table == generation(n).served(version)


@pytest.mark.parametrize("session, of_version_1", [(0x1234, 0x1235), (0xffff, 0xfffe)])
def test_the_session_id_rule_is_fixed(start, session, of_version_1):
    """Members of different releases must agree, so these numbers can never change."""
    def lead(connection):
        while True:
            table = generation(0) if read_pdu(connection).type == Type.RESET_QUERY else Table()
            connection.sendall(b"".join(full_response(2, table, session, serial=42)))

    with Peer(lead) as leader, start("--follow", leader.address) as follower:
        routers = [follower.synced_router(version) for version in (2, 1)]
        assert [(router.session, router.serial) for router in routers] == [(session, 42), (of_version_1, 42)]


def test_following_over_tls(start, manage, folder, tmp_path):
    for name in "leader", "follower", "stranger":
        Identity.make(tmp_path / name)
    (tmp_path / "leader.toml").write_text("""
        [[listen]]
        address = "127.0.0.1:0"
        tls = { certificate = "leader.pem", key = "leader.key", client-ca = "follower.pem" }""")
    folder.publish(generation(0))
    leader = start("--config", tmp_path / "leader.toml", "--notify-interval", 0, folder, listen=[])
    port = leader.wait_listening()[1]

    def follower(trusts, shows):
        config = tmp_path / f"{trusts}-{shows}.toml"
        config.write_text(f"""
            [[follow]]
            address = "127.0.0.1:{port}"
            tls = {{ ca = "{trusts}.pem", certificate = "{shows}.pem", key = "{shows}.key" }}""")
        return manage("--config", config)

    router = follower("leader", "follower").daemon.synced_router()
    assert router.table == generation(0)
    folder.publish(generation(1))
    assert router.next_table() == generation(1)
    assert not wait_detail(follower("stranger", "follower"), "certificate is refused")["ready"]
    assert follower("leader", "stranger").daemon.router().reset_query().code == Code.NO_DATA


def test_a_restart_of_the_leader_or_of_the_follower_costs_no_reset(start, manage, folder, tmp_path):
    folder.publish(generation(0))
    leading = ["--state-dir", tmp_path / "leader", folder]
    leader = start(*leading)
    following = ["--state-dir", tmp_path / "follower", *follow(leader)]
    follower = manage(*following)
    router = follower.daemon.synced_router()

    leader.stop()
    assert wait_detail(follower, "refused")["healthy"] and router.update().empty
    follower.daemon.stop()
    follower = manage(*following)
    assert follower.daemon.adopt(router).update().empty

    folder.publish(generation(1))
    leader = manage(*leading, listen=[address_of(leader)])
    assert router.next_table() == generation(1)
    assert leader.http.metrics()['ccrtrd_responses_total{type="table"}'] == 0


def test_a_follower_with_a_state_folder_can_be_made_the_leader(daemon, start, folder, tmp_path):
    state = ["--state-dir", tmp_path / "state"]
    follower = start(*state, *follow(daemon))
    router = follower.synced_router()
    daemon.stop()
    follower.stop()
    heir = start(*state, folder)
    heir.adopt(router)
    folder.publish(generation(1), produced_at=folder.file.stat().st_mtime + 60)
    assert router.next_table() == generation(1)


def test_a_response_that_is_cut_off_changes_nothing(manage):
    added = numbered_vrps(range(100, 110))
    delta = full_response(2, added, serial=43)
    script = queue.Queue()
    script.put(full_response(2, generation(0), serial=42))
    queries = []

    def lead(connection):
        queries.append(bytes(read_pdu(connection)))
        connection.sendall(b"".join(script.get(timeout=TIMEOUT)))

    with Peer(lead) as leader:
        follower = manage("--follow", leader.address)
        router = follower.daemon.synced_router()
        script.put(delta[:-1])
        assert wait_detail(follower, "before End of Data")["healthy"]
        assert router.update().empty and follower.daemon.router().load() == generation(0)

        script.put(delta)
        assert router.next_table() == generation(0) | added
        assert queries[1:3] == [pdu.serial_query(2, 7, 42)] * 2
        follower.daemon.stop()
        script.put([])


def test_a_router_that_is_a_moment_ahead_gets_its_delta(daemon, folder, manage, link):
    path = link(daemon)
    follower = manage(*follow(path))
    path.cut()
    wait_until(path.router_is_waiting, "the follower to dial again")
    folder.publish(generation(1))
    daemon.wait_loaded()
    assert follower.daemon.router().load() == generation(0)

    router = follower.daemon.adopt(daemon.synced_router())
    router.send(pdu.serial_query(2, router.session, router.serial))
    follower.wait_status(lambda status: status["routers"]["states"]["waiting"])
    path.lead_to(daemon.address)
    assert router.read_answer(full=False).empty and router.table == generation(1)


def test_a_router_that_stays_ahead_reloads_a_whole_table(daemon, folder, manage, link):
    path = link(daemon)
    follower = manage(*follow(path))
    path.cut()
    wait_until(path.router_is_waiting, "the follower to dial again")
    router = daemon.synced_router()
    folder.publish(generation(1))
    router.next_table()

    assert follower.daemon.adopt(router).serial_query() == CacheReset()
    assert router.load() == generation(0)
    path.lead_to(daemon.address)
    assert router.next_table() == generation(1)


def test_a_dead_leader_is_left_and_routers_reload_from_an_unrelated_one(daemon, start, manage, tmp_path):
    other = Folder(tmp_path / "other")
    other.publish(generation(5))
    spare = start(other)
    follower = manage("--failover-after", 1, *follow(daemon, spare))
    router = follower.daemon.synced_router()
    assert router.table == generation(0)

    # Only news shows that the spare's table is no older.
    follower.wait_status(lambda status: status["sources"][1]["read_at"])
    daemon.kill()
    other.publish(generation(6))
    follower.wait_status(lambda status: status["sources"][1]["in_use"] and status["sources"][0]["detail"])
    assert router.read_to_end() == b""
    assert follower.daemon.adopt(router).sync().full and router.table == generation(6)
    assert router.session == spare.synced_router().session


def test_a_leader_that_hangs_is_left_and_then_skipped_until_it_catches_up(daemon, folder, manage, link):
    path = link(daemon)
    lagging = manage(*follow(path))
    follower = manage("--failover-after", 0, *follow(lagging.daemon, daemon))
    router = follower.daemon.synced_router()
    path.cut()
    wait_until(path.router_is_waiting, "the follower to dial again")
    folder.publish(generation(1))

    lagging.daemon.process.send_signal(signal.SIGSTOP)
    try:
        assert router.next_table() == generation(1)
        wait_detail(follower, "has not answered")
    finally:
        lagging.daemon.process.send_signal(signal.SIGCONT)
    assert wait_detail(follower, "lies in this cache's past")["sources"][1]["in_use"]
    assert router.update().empty

    path.lead_to(daemon.address)
    follower.wait_status(lambda status: status["sources"][0]["in_use"])
    assert router.update().empty


def test_no_data_turns_a_follower_to_the_next_leader_and_then_makes_it_stale(manage, tmp_path):
    leaders = []
    for n in 0, 1:
        folder = Folder(tmp_path / f"output-{n}")
        folder.publish(generation(n))
        (tmp_path / f"{n}.toml").touch()
        leaders.append(manage("--config", tmp_path / f"{n}.toml", folder))
    follower = manage(*follow(*(leader.daemon for leader in leaders)))
    assert follower.daemon.router().load() == generation(0)

    def make_stale(n):
        (tmp_path / f"{n}.toml").write_text('max-age = "1m"')
        leaders[n].says("reload")

    make_stale(0)
    follower.wait_status(lambda status: status["sources"][1]["in_use"])
    assert follower.daemon.router().load() == generation(1)
    make_stale(1)
    follower.wait_status(lambda status: status["stale"])
    assert follower.http.get("/readyz").status == 503
    assert follower.daemon.router().reset_query().code == Code.NO_DATA


def test_a_leader_must_speak_version_2(start, manage, folder):
    folder.publish(generation(0))
    follower = manage(*follow(start("--max-version", 1, folder)))
    assert not wait_detail(follower, "does not speak RTR version 2")["ready"]


@pytest.mark.parametrize("beside, why", [(["rpki.ccr"], "serves its leader's table"),
                                         (["--slurm", "local.json"], "would then name different tables")])
def test_a_follower_has_no_data_of_its_own(beside, why):
    done = run("--follow", "127.0.0.1:1", *beside)
    assert done.returncode == 2 and why in done.stderr
