"""RTR over real sockets. The client checks order, duplicates and framing in every test."""
import socket

import pytest

from harness import pdu, proc
from harness.pdu import Code, Pdu, Type
from harness.router import CacheReset
from harness.table import generation
from harness.wait import wait_until

every_version = pytest.mark.parametrize("version", [0, 1, 2])


def assert_fatal(router, code):
    error = router.read_error()
    assert (error.version, error.code) == (router.version, code)
    assert router.read_to_end() == b""
    return error


# Negotiation

@pytest.mark.parametrize("highest, asked", [(2, 3), (2, 255), (1, 2), (0, 1), (0, 2)])
def test_version_too_high_gets_error_4_in_the_highest(start, folder, highest, asked):
    folder.publish(generation(0))
    daemon = start("--max-version", highest, folder)
    error = daemon.router(asked).reset_query()
    assert (error.version, error.code, error.enclosed) == (highest, Code.UNSUPPORTED_VERSION, pdu.reset_query(asked))
    assert daemon.router(highest).load() == generation(0).served(highest)


def test_router_may_downgrade_on_the_same_connection(daemon):
    router = daemon.router(3)
    assert router.reset_query().code == Code.UNSUPPORTED_VERSION
    router.version = 2
    assert router.load() == generation(0)


def test_negotiation_does_not_go_on_for_ever(daemon):
    router = daemon.router(3)
    router.send(pdu.reset_query(3) * 100)
    answers = bytearray(router.read_to_end())
    assert 0 < len(list(iter(lambda: pdu.take(answers), None))) < 100


@pytest.mark.parametrize("version, other, code", [
    (2, 1, Code.UNEXPECTED_VERSION), (1, 2, Code.UNEXPECTED_VERSION), (1, 0, Code.UNEXPECTED_VERSION),
    (2, 3, Code.UNEXPECTED_VERSION), (0, 1, Code.UNSUPPORTED_VERSION),
])
def test_version_cannot_change(daemon, version, other, code):
    router = daemon.synced_router(version)
    router.send(pdu.reset_query(other))
    assert_fatal(router, code)


# Framing

@every_version
def test_query_split_into_single_bytes(daemon, version):
    router = daemon.synced_router(version)
    for byte in pdu.serial_query(version, router.session, router.serial):
        wait_until(lambda: not proc.far_end(router.socket).unread, "the daemon to read", interval=0.001)
        router.send(bytes([byte]))
    assert router.read_answer(full=False).empty


@every_version
def test_queries_back_to_back(daemon, version):
    router = daemon.synced_router(version)
    router.send((pdu.serial_query(version, router.session, router.serial) * 2) * 25 + pdu.reset_query(version))
    for _ in range(50):
        assert router.read_answer(full=False).empty
    assert router.read_answer(full=True).announced == generation(0).served(version)


def test_query_then_half_close_is_answered(daemon):
    router = daemon.router()
    router.send(pdu.reset_query(2))
    router.socket.shutdown(socket.SHUT_WR)
    assert router.read_answer(full=True).announced == generation(0)
    assert router.read_to_end() == b""


def test_reserved_field_is_ignored(daemon):
    router = daemon.router()
    router.send(bytes(Pdu(2, Type.RESET_QUERY, 0xffff)))
    assert router.read_answer(full=True).announced == generation(0)


# Errors

@every_version
@pytest.mark.parametrize("kind, length, code", [
    (Type.RESET_QUERY, 12, Code.CORRUPT_DATA), (Type.SERIAL_QUERY, 8, Code.CORRUPT_DATA),
    (Type.RESET_QUERY, 0, Code.CORRUPT_DATA), (Type.RESET_QUERY, 7, Code.CORRUPT_DATA),
    (5, 8, Code.UNSUPPORTED_TYPE), (255, 8, Code.UNSUPPORTED_TYPE), (200, 65535, Code.UNSUPPORTED_TYPE),
    (Type.CACHE_RESET, 8, Code.INVALID_REQUEST), (Type.IPV4_PREFIX, 20, Code.INVALID_REQUEST),
])
def test_bad_pdu_is_reported_before_the_close(daemon, version, kind, length, code):
    router = daemon.synced_router(version)
    bad = pdu.HEADER.pack(version, kind, 0, length).ljust(length, b"\0")
    router.send(bad)
    error = assert_fatal(router, code)
    assert len(error.enclosed) >= 4 and bad.startswith(error.enclosed)
    assert error.text
    daemon.log.wait(rf" (warning|error): .*127\.0\.0\.1:{router.socket.getsockname()[1]}\b")


@pytest.mark.parametrize("version, kind", [(0, Type.ROUTER_KEY), (1, Type.ASPA)])
def test_type_of_a_later_version_is_unsupported(daemon, version, kind):
    router = daemon.synced_router(version)
    router.send(bytes(Pdu(version, kind, 0, bytes(4))))
    assert_fatal(router, Code.UNSUPPORTED_TYPE)


@pytest.mark.parametrize("length", [65536, 2**32 - 1])
def test_oversized_pdu_is_refused_by_its_header(daemon, length):
    router = daemon.router()
    router.send(pdu.HEADER.pack(2, Type.SERIAL_QUERY, 0, length))
    assert_fatal(router, Code.CORRUPT_DATA)


def test_error_report_survives_unread_input(daemon):
    """Closing a socket with unread bytes resets it, which can discard the report."""
    router = daemon.synced_router()
    router.send(bytes(Pdu(2, 99)) + bytes(100_000))
    assert router.read_error().code == Code.UNSUPPORTED_TYPE
    assert router.socket.recv(1) == b""


@pytest.mark.parametrize("report", [
    pytest.param(pdu.error_report(2, Code.DUPLICATE_ANNOUNCEMENT, b"again"), id="fatal"),
    pytest.param(pdu.error_report(2, 999), id="unknown code"),
    pytest.param(pdu.error_report(1, Code.CORRUPT_DATA), id="other version"),
    pytest.param(pdu.error_report(9, Code.CORRUPT_DATA), id="unknown version"),
    pytest.param(bytes(Pdu(2, Type.ERROR_REPORT, 0, b"\xff" * 8)), id="bad inner length"),
    pytest.param(bytes(Pdu(2, Type.ERROR_REPORT)), id="too short"),
    pytest.param(pdu.HEADER.pack(2, Type.ERROR_REPORT, 0, 2**20), id="too long"),
])
def test_error_report_is_logged_and_never_answered(daemon, report):
    router = daemon.synced_router()
    router.send(report)
    assert router.read_to_end() == b""
    daemon.log.wait(rf" (warning|error): .*127\.0\.0\.1:{router.socket.getsockname()[1]}\b")


# Session IDs and serials

def test_versions_share_the_serial_but_not_the_session_id(daemon):
    one, two = daemon.synced_router(1), daemon.synced_router(2)
    assert one.serial == two.serial != 0
    assert one.session != two.session


def test_serial_starts_at_random(start, folder):
    folder.publish(generation(0))
    assert len({start(folder).wait_loaded() for _ in range(3)}) == 3


@every_version
def test_changes_that_cancel_are_left_out(daemon, folder, version):
    router = daemon.synced_router(version)
    first = router.serial
    for n in (1, 5, 0):
        folder.publish(generation(n))
        serial = daemon.wait_loaded()
    assert serial == (first + 3) % 2**32
    wait_until(lambda: daemon.synced_router().serial == serial, "the last serial")
    delta = router.update()
    assert delta.serial == serial and delta.empty


@every_version
def test_reconnecting_router_gets_a_delta(daemon, folder, version):
    router = daemon.synced_router(version)
    router.close()
    folder.publish(generation(1))
    assert daemon.adopt(router).follow(daemon.wait_loaded()) == generation(1).served(version)


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize("distance", [-1, 1, 2**31])
def test_unknown_serial_gets_cache_reset(daemon, version, distance):
    router = daemon.synced_router(version)
    router.serial += distance
    assert router.serial_query() == CacheReset()
    assert router.load() == generation(0).served(version)


@every_version
def test_router_from_another_cache_gets_cache_reset(start, daemon, folder, version):
    router = daemon.adopt(start(folder).synced_router(version))
    assert router.serial_query() == CacheReset()
    assert router.load() == generation(0).served(version)


@pytest.mark.parametrize("version", [1, 2])
def test_unknown_session_id_in_the_first_query_gets_cache_reset(daemon, version):
    router = daemon.adopt(daemon.synced_router(version))
    router.session ^= 0x5555
    assert router.serial_query() == CacheReset()


@every_version
def test_wrong_session_id_once_established_is_fatal(daemon, version):
    router = daemon.synced_router(version)
    router.send(pdu.serial_query(version, router.session ^ 0x5555, router.serial))
    assert_fatal(router, Code.CORRUPT_DATA)


def test_version_0_gets_a_fresh_session_id_with_each_connection(daemon):
    """GoBGP sweeps withdrawn VRPs only when the Session ID changes."""
    sessions = [daemon.synced_router(0).session for _ in range(10)]
    assert all(old != new for old, new in zip(sessions, sessions[1:]))


def test_version_0_keeps_the_session_id_that_it_brings(daemon):
    router = daemon.adopt(daemon.synced_router(0))
    router.session = brought = router.session ^ 0x5555
    assert router.update().session == brought


def test_established_version_0_is_closed_instead_of_reset(daemon):
    router = daemon.synced_router(0)
    router.send(pdu.serial_query(0, router.session, router.serial - 1))
    assert router.read_to_end() == b""


# Serial Notify

def publish_and_notify(daemon, folder, table):
    """Returns once the daemon has sent the Notifies that it is going to send at once."""
    witness = daemon.synced_router()
    folder.publish(table)
    serial = witness.wait_notify()
    witness.update()
    return serial


@every_version
def test_each_change_is_notified(daemon, folder, version):
    router = daemon.synced_router(version)
    for n in (1, 2, 3):
        folder.publish(generation(n))
        assert router.wait_notify() == router.update().serial
        assert router.table == generation(n).served(version)


def test_same_content_is_not_notified(daemon, folder):
    router = daemon.synced_router()
    folder.publish(generation(0))
    assert daemon.wait_loaded() == router.serial
    assert router.update().empty and not router.notifies


def test_no_notify_before_the_first_query(daemon, folder):
    router = daemon.router()
    publish_and_notify(daemon, folder, generation(1))
    assert router.load() == generation(1)
    assert not router.notifies


def test_no_notify_between_cache_reset_and_reset_query(daemon, folder):
    router = daemon.synced_router()
    router.serial -= 1
    assert router.serial_query() == CacheReset()
    publish_and_notify(daemon, folder, generation(1))
    assert router.load() == generation(1)
    assert not router.notifies
    assert publish_and_notify(daemon, folder, generation(2)) == router.wait_notify()


def test_second_notify_is_held_back_for_each_connection(start, folder):
    folder.publish(generation(0))
    daemon = start("--notify-interval", "1h", folder)
    router = daemon.synced_router()
    assert publish_and_notify(daemon, folder, generation(1)) == router.wait_notify()
    router.update()
    publish_and_notify(daemon, folder, generation(2))
    router.update()
    assert router.table == generation(2)
    assert not router.notifies


def test_held_back_notify_follows(start, folder):
    folder.publish(generation(0))
    daemon = start("--notify-interval", "1s", folder)
    router = daemon.synced_router()
    publish_and_notify(daemon, folder, generation(1))
    router.wait_notify()
    router.update()
    assert publish_and_notify(daemon, folder, generation(2)) == router.wait_notify()


# No data

@every_version
def test_no_data_then_a_notify(start, folder, version):
    router = start(folder).router(version)
    for query in (pdu.reset_query(version), pdu.serial_query(version, 1, 1)):
        router.send(query)
        error = router.read_error()
        assert (error.version, error.code, error.enclosed) == (version, Code.NO_DATA, query)
    folder.publish(generation(0))
    router.wait_notify()
    router.session = router.serial = 0  # what GoBGP and OpenBGPD ask with when they hold nothing
    assert router.serial_query() == CacheReset()
    assert router.load() == generation(0).served(version)


def test_damaged_first_file_gives_no_data(start, folder):
    folder.put(folder.encode(generation(0))[:-1])
    assert start(folder).router().reset_query().code == Code.NO_DATA
