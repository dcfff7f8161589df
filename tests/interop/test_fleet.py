"""A fleet behind real HAProxy, and chains with real StayRTR."""
import threading
from contextlib import ExitStack, contextmanager
from itertools import pairwise

from harness.crowd import Crowd
from harness.fleet import Fleet
from harness.lab import PATIENCE, open_lab
from harness.pdu import Type
from harness.real_routers import Bird2, Bird3, Frr, GoBgp, OpenBgpd7, OpenBgpd8, RtrClient
from harness.sandbox import Sandbox, debian_13
from harness.table import generation, numbered_vrps
from harness.toolbox import ctl, table_at
from harness.wait import wait_until

REAL = [Bird2, Bird3, Frr, GoBgp, OpenBgpd7, OpenBgpd8, RtrClient]
SIMULATED = 1000
UPDATE_INTERVAL = 0.5


@contextmanager
def updates_flowing(folder):
    """Yields a check that routers hold tables which were published, and no mix of two."""
    published = {generation(0).served(version) for version in (0, 1, 2)}
    done = threading.Event()

    def publish():
        for n in range(1, 1000):
            if done.wait(UPDATE_INTERVAL):
                return
            published.update(generation(n).served(version) for version in (0, 1, 2))
            folder.publish(generation(n))

    thread = threading.Thread(target=publish)
    thread.start()
    try:
        yield lambda routers: all(router.table in published for router in routers)
    finally:
        done.set()
        thread.join()


def serials_that_were_reset(tap):
    exchanges = pairwise(one for one in tap.pdus if one.type != Type.SERIAL_NOTIFY)
    return [int.from_bytes(query.body, "big") for query, answer in exchanges if answer.type == Type.CACHE_RESET]


def test_routers_move_by_deltas_while_members_are_killed_in_turn(start, folder, tmp_path, capsys):
    with ExitStack() as stack:
        labs = [stack.enter_context(open_lab(kind)) for kind in REAL]
        fleet = stack.enter_context(Fleet(folder, tmp_path, start))
        for member in fleet.members:
            fleet.wait_verdict(member, "DOWN.*503")
        folder.publish(generation(0))
        for member in fleet.members:
            fleet.wait_verdict(member, "UP")
        for lab in labs:
            lab.tap.lead_to(fleet.address)
        crowd = stack.enter_context(Crowd(fleet.address, SIMULATED))
        wait_until(lambda: all(lab.tap.serial() for lab in labs), "the real routers' first tables", PATIENCE)

        moves = []
        with updates_flowing(folder) as hold_whole_tables:
            for victim in fleet.members:
                stranded = victim.routers() & {router.socket.getsockname() for router in crowd.routers}
                moved = crowd.poll(meanwhile=victim.kill) + crowd.poll()
                assert len(moved) >= len(stranded) >= SIMULATED // 5 and hold_whole_tables(crowd.routers)
                homes = {origin: one for one in fleet.members if one is not victim for origin in one.routers()}
                moves += [(move, homes[move.origin]) for move in moved]

                fleet.wait_verdict(victim, "DOWN")
                victim.start()
                fleet.wait_verdict(victim, "UP")
                assert not crowd.poll() and hold_whole_tables(crowd.routers)

        last = generation(0) | numbered_vrps(range(5000, 5020))
        folder.publish(last)
        wait_until(lambda: not crowd.poll() and all(one.table == last.served(one.version) for one in crowd.routers),
                   "the last table at every simulated router")
        assert len({router.serial for router in crowd.routers}) == 1
        for lab in labs:
            what = f"the last table at {type(lab.router).__name__}"
            wait_until(lambda: lab.tap.serial() == crowd.routers[0].serial and lab.holds(last), what, PATIENCE, 0.3)

        seen = {member: member.serials_seen() for member in fleet.members}
        resets = [(move, member) for move, member in moves if move.reset]
        real_moves = [lab.tap.connections - 1 for lab in labs]
        real_resets = [serial for lab in labs for serial in serials_that_were_reset(lab.tap)]
        with capsys.disabled():
            print(f"\n{len(set.union(*seen.values()))} serials; "
                  f"{SIMULATED} simulated routers: {len(moves)} moves, {len(resets)} with a Cache Reset; "
                  f"{len(labs)} real routers: {sum(real_moves)} moves, {len(real_resets)} with a Cache Reset")
        assert not [(move, member.name) for move, member in resets if move.serial in seen[member]]
        # A tap cannot tell which member its router has reached.
        assert not set(real_resets) & set.intersection(*seen.values())
        assert all(real_moves)


def test_stayrtr_chains_from_our_export_and_we_from_its(start, folder, tmp_path):
    with Sandbox(tmp_path / "files", debian_13()) as sandbox:
        inside = sandbox.namespace.enter
        folder.publish(generation(0))
        start("--http", "127.0.0.1:8080", folder, wrapper=inside).wait_loaded()
        sandbox.spawn("stayrtr", "-cache", "http://127.0.0.1:8080/rpki.json", "-refresh", "1",
                      "-bind", "127.0.0.1:8282", "-metrics.addr", "127.0.0.1:9847")
        wait_until(lambda: ":8282" in sandbox.namespace.run("ss", "-ltn"), "StayRTR to listen", interval=0.1)
        downstream = start("--poll", 1, "http://127.0.0.1:9847/rpki.json", wrapper=inside)
        downstream.wait_loaded()
        ours, theirs = "rtr://%s:%d" % downstream.address, "rtr://127.0.0.1:8282"

        for n in 0, 1:
            folder.publish(generation(n))
            # StayRTR drops ASPAs.
            wanted = generation(n).served(1)
            for cache in theirs, ours:
                wait_until(lambda: table_at(cache, wrapper=inside) == wanted, f"table {n} at {cache}", interval=0.2)
            ctl("diff", theirs, folder.file, wrapper=inside)
