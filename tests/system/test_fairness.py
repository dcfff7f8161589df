"""Where clients compete, the one that stalls or asks most gives way."""
import json
import socket
from contextlib import ExitStack
from http.client import HTTPResponse

import pytest

from harness import pdu, proc, slurm
from harness.bulk import PROVIDERS, bulky, stalled_router
from harness.folder import replace
from harness.router import connect
from harness.table import Aspa, Table, Vrp, generation, vrp
from harness.wait import wait_until

KIB = 1024
# 10 MB in version 2, and within what history keeps.
HEAVY = Table.of(*(Aspa(400000 + i, PROVIDERS) for i in range(290)))


@pytest.fixture
def stack():
    with ExitStack() as opened:
        yield opened


def build_history(daemon, folder, small_steps):
    """Returns the old serials. The delta from each of them is different, and has all of HEAVY."""
    serials = [daemon.wait_loaded()]
    for n in range(1, small_steps):
        folder.publish(generation(n))
        serials.append(daemon.wait_loaded())
    folder.publish(generation(0) | HEAVY)
    daemon.wait_loaded()
    return serials


def port_of(router):
    return router.socket.getsockname()[1]


@pytest.mark.parametrize("source", ["127.0.0.1", "127.0.0.2"])
def test_routers_that_stall_on_deltas_make_room_for_a_newcomer(start, folder, source):
    folder.publish(generation(0))
    daemon = start(folder)
    healthy = daemon.router(source=source)
    healthy.load()
    stalled = []
    for serial in build_history(daemon, folder, 28)[1:]:
        stalled.append(daemon.router(receive_buffer=4096))
        stalled[-1].send(pdu.serial_query(2, healthy.session, serial))
        stalled[-1].socket.recv(1, socket.MSG_PEEK)  # its answer has begun
    healthy.update()
    assert healthy.table == generation(0) | HEAVY

    # Each of the three that were too many has displaced one, and the latest to come is still there.
    wait_until(lambda: len(daemon.log.matching(" warning: .* closed: it is too slow: deltas may take 256 MiB")) == 3,
               "three to be dropped")
    assert proc.far_end(stalled[-1].socket).established


@pytest.mark.parametrize("addresses", [1, 300])
def test_connections_that_pipeline_old_serials_do_not_delay_a_healthy_router(start, folder, addresses):
    folder.publish(generation(0))
    daemon = start("--log-level", "debug", folder)
    serials = build_history(daemon, folder, 300)
    healthy = daemon.synced_router()
    # Too much to encode on the spot, so this router needs the encoder too.
    newest = generation(0) | HEAVY | Table.of(*(Aspa(500000 + i, PROVIDERS) for i in range(4)))
    folder.publish(newest)
    daemon.wait_loaded()

    # The daemon is to find all the queries at once, and the healthy router's last.
    crowd = [daemon.router(source=f"127.0.{n % addresses // 200}.{1 + n % addresses % 200}", receive_buffer=4096)
             for n in range(300)]
    wait_until(lambda: len(proc.descriptors(daemon.process.pid)) > 300, "all to be accepted")
    with proc.paused(daemon.process):
        for n, router in enumerate(crowd):
            router.send(b"".join(pdu.serial_query(2, healthy.session, serials[(n + i) % 300]) for i in range(20)))
        # The second is read when the first has its answer, which marks that moment in the log.
        healthy.send(2 * pdu.serial_query(2, healthy.session, healthy.serial))
    healthy.read_answer(full=False)
    assert healthy.table == newest

    asked = f"127.0.0.1:{port_of(healthy)} gets the delta"
    for _ in range(2):
        daemon.log.wait(asked)
    answered = max(n for n, line in enumerate(daemon.log.lines) if asked in line)
    before = daemon.log.lines[:answered]
    assert sum(" gets the delta " in line for line in before) > 300
    # From the 26th on, each delta for the crowd displaces one. So the healthy router's was among the first.
    assert not [line for line in before if " closed: " in line]
    daemon.log.wait(" closed: it is too slow")


def test_stalled_router_holds_little_in_the_kernel(start, folder):
    folder.publish(bulky(0))
    daemon = start(folder)
    stalled = stalled_router(daemon)
    # By the end of this, the daemon has written all that it can to the other.
    assert daemon.synced_router().table == bulky(0)
    assert proc.far_end(stalled.socket).unsent < 400 * KIB
    assert stalled.read_answer(full=True).announced == bulky(0)


def ask(stack, http, target):
    sock = stack.enter_context(connect(http.where, receive_buffer=4096))
    sock.sendall(f"GET {target} HTTP/1.1\r\n\r\n".encode())
    return sock


def read_json(sock):
    with HTTPResponse(sock) as response:
        response.begin()
        return json.loads(response.read())


def test_unread_validate_answers_block_no_health_check_and_no_small_answer(manage, folder, stack):
    folder.publish(Table.of(vrp("192.0.2.0/24", 1), *(Vrp(bytes([10, 0, 0, 0]), 24, 8, n) for n in range(1, 200_001))))
    cache = manage(folder)
    unread = [ask(stack, cache.http, "/api/v1/validate?prefix=10.1.0.0/16&asn=200000") for _ in range(50)]
    wait_until(lambda: all(proc.far_end(sock).unread == 0 for sock in unread), "the requests to be read")
    assert cache.http.get("/readyz").status == 200
    assert cache.http.api("validate", prefix="192.0.2.0/24", asn=1)["validity"] == "valid"
    # The others wait their turn, and nothing has been built for them.
    assert sum(proc.far_end(sock).unsent > 0 for sock in unread) <= 4

    unread[1].close()  # which gives the fifth its turn
    answer = read_json(unread[0])
    assert answer["validity"] == "valid" and [v["asn"] for v in answer["vrps"]] == list(range(1, 200_001))
    assert len(read_json(unread[4])["vrps"]) == 200_000


def test_unread_reports_give_way_to_a_new_one(manage, folder, tmp_path, stack):
    filters = [{"asn": n, "comment": "x" * 1000} for n in range(1, 14_000)]
    folder.publish(generation(0))
    cache = manage("--slurm", replace(tmp_path / "rules.json", slurm.encode(prefixFilters=filters)), folder)
    unread = []
    for _ in range(6):
        unread.append(ask(stack, cache.http, "/api/v1/status"))
        unread[-1].recv(1, socket.MSG_PEEK)
    assert cache.http.get("/readyz").status == 200
    assert [proc.far_end(sock).established for sock in unread] == [False, False, True, True, True, True]
    assert len(read_json(unread[-1])["slurm"]["rules"]) == len(filters)
