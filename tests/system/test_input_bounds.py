"""What an input can cost is bounded, and one that costs too much is refused alone."""
import gzip
import resource
import time

import pytest

from harness import ccr, proc, rpki_json, slurm
from harness.der import bits, integer, octets, seq, tlv
from harness.folder import Folder, replace
from harness.paths import SANITIZED
from harness.table import Table, generation, numbered_vrps, router_key
from harness.wait import wait_until

MIB = 2**20
unsanitized = pytest.mark.skipif(SANITIZED, reason="a sanitizer keeps memory of its own")


def many_vrps(folder, ases):
    """A CCR with 10,000 VRPs for each AS, made without a Python object for each."""
    addresses = seq(*(seq(bits(bytes([11, n >> 8, n & 255]), 0)) for n in range(10_000)))
    sets = (seq(integer(asn), seq(seq(octets(b"\0\1"), addresses))) for asn in range(1, ases + 1))
    return folder.encode(generation(0), aspects={ccr.ROAS: ccr.state(sets)})


def megabytes(pid, field):
    with open(f"/proc/{pid}/status") as status:
        return next(int(line.split()[1]) for line in status if line.startswith(field)) // 1024


@pytest.mark.parametrize("encode", [Folder.encode, lambda _, table: rpki_json.encode(table, time.time())])
def test_max_records_refuses_a_file_until_a_reload_raises_it(manage, folder, tmp_path, encode):
    config = replace(tmp_path / "ccrtrd.toml", b"max-records = 100")
    cache = manage("--config", config, folder.put(encode(folder, numbered_vrps(range(100)))))
    router = cache.daemon.synced_router()
    folder.put(encode(folder, numbered_vrps(range(101))))
    assert "--max-records" in cache.daemon.wait_refused()
    replace(config, b"max-records = 101")
    cache.says("reload")
    assert len(router.update().announced) == 1


def test_max_records_holds_for_a_relay(manage, daemon):
    relay = manage("--max-records", 5, "rtr://%s:%d" % daemon.address)
    assert "--max-records" in relay.http.api("status")["sources"][0]["detail"]


def test_a_flood_of_unknown_aspects_is_refused(daemon, folder):
    whole = folder.encode(generation(1))
    content = whole[whole.index(bytes.fromhex("300b0609608648")):] + b"\xbf\x20\x00" * 15_000_000
    folder.put(gzip.compress(seq(ccr.oid("1.2.840.113549.1.9.16.1.54"), tlv(0xA0, seq(content))), 1))
    assert "unknown aspects" in daemon.wait_refused()


@unsanitized
@pytest.mark.parametrize("room", [60, 100, 130, 160, 200])
def test_a_table_too_large_for_the_address_space_costs_only_that_file(manage, folder, tmp_path, room):
    folder.publish(generation(0))
    rules = replace(tmp_path / "rules.json", slurm.encode(prefixFilters=[{"asn": 7}]))
    cache = manage("--hold-time", 0, "--state-dir", tmp_path / "state", "--slurm", rules, folder)
    router = cache.daemon.synced_router()
    pid = cache.daemon.process.pid
    resource.prlimit(pid, resource.RLIMIT_AS, ((megabytes(pid, "VmSize") + room) * MIB, resource.RLIM_INFINITY))
    folder.put(many_vrps(folder, 600))
    assert "not enough memory" in cache.daemon.wait_refused()
    assert router.update().empty
    folder.publish(generation(1))
    assert router.next_table() == generation(1)


@unsanitized
def test_memory_is_given_back_after_a_large_input(manage, folder, tmp_path):
    folder.publish(generation(0))
    rules = replace(tmp_path / "rules.json", slurm.encode())
    cache = manage("--slurm", rules, folder)
    pid = cache.daemon.process.pid
    at_rest = megabytes(pid, "VmRSS")
    filters = [{"asn": n, "comment": "x" * 300} for n in range(10**6, 10**6 + 150_000)]
    replace(rules, slurm.encode(prefixFilters=filters))
    cache.wait_status(lambda status: status["slurm"]["total"])
    assert megabytes(pid, "VmHWM") > at_rest + 60
    replace(rules, slurm.encode())
    wait_until(lambda: megabytes(pid, "VmRSS") < at_rest + 15, "the memory to be given back")


def test_many_key_filters_and_many_keys_are_no_square(manage, folder, tmp_path):
    """The square of these would take minutes, and the wait for the first table would fail."""
    keys = [router_key(n, 64500) for n in range(40_000)]
    folder.publish(generation(0) | Table.of(*keys))
    filters = [{"asn": 64500}] * 40_000
    cache = manage("--slurm", replace(tmp_path / "rules.json", slurm.encode(bgpsecFilters=filters)), folder)
    assert not cache.daemon.router().load().keys
    assert cache.http.api("status", max_rules=1)["slurm"]["rules"][0]["matches"] == 40_000


def test_a_reload_with_no_descriptor_to_spare_changes_nothing(manage, folder, tmp_path):
    folder.publish(generation(0))
    config = replace(tmp_path / "ccrtrd.toml", b'sources = ["output"]')
    cache = manage("--config", config)
    router = cache.daemon.synced_router()
    pid = cache.daemon.process.pid
    limits = resource.prlimit(pid, resource.RLIMIT_NOFILE)
    replace(config, b"sources = %r" % [f"absent-{n}" for n in range(50)])
    resource.prlimit(pid, resource.RLIMIT_NOFILE, (max(proc.descriptors(pid)) + 10, limits[1]))
    assert "descriptor" in cache.ctl("reload").stderr
    resource.prlimit(pid, resource.RLIMIT_NOFILE, limits)
    folder.publish(generation(1))
    assert router.next_table() == generation(1)
