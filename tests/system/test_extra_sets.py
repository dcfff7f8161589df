"""Private VRPs beside the public ones."""
import pytest

from harness import rpki_json
from harness.folder import replace
from harness.peers import http_response
from harness.table import Table, generation, vrp
from harness.wait import wait_until
from harness.web import Web

PRIVATE = Table.of(vrp("172.20.0.0/24", 4242420001))
HIJACK = Table.of(vrp("192.0.2.0/24", 4242420001))


@pytest.fixture
def launch(manage, folder, tmp_path):
    folder.publish(generation(0))
    config = replace(tmp_path / "config.toml", b'[[extra]]\nsource = "dn42.json"\nonly = ["172.20.0.0/14"]\n')
    return lambda: manage("--config", config, "--state-dir", tmp_path / "state", folder)


def test_only_vrps_inside_its_prefixes_are_served_and_they_are_marked(launch, tmp_path):
    cache = launch()
    router = cache.daemon.synced_router()
    assert router.table == generation(0)
    replace(tmp_path / "dn42.json", rpki_json.encode(PRIVATE | HIJACK, None))
    assert router.next_table() == generation(0) | PRIVATE
    assert "(extra)" in cache.says("show", "172.20.0.0/24")
    assert "dn42.json" in cache.says("why", "172.20.0.0/24", "AS4242420001")
    changes = wait_until(lambda: cache.http.api("changes", since="1h", prefix="172.20.0.0/24")["changes"], "the change")
    assert [one["cause"] for one in changes] == ["extra"]
    assert cache.http.metrics()[f'ccrtrd_extra_vrps{{set="{tmp_path}/dn42.json"}}'] == 1


def test_last_good_records_outlast_a_bad_file_and_a_restart(launch, tmp_path):
    replace(tmp_path / "dn42.json", rpki_json.encode(PRIVATE, None))
    cache = launch()
    cache.wait_status(lambda status: status["extra_sets"][0]["vrps"] == 1)
    replace(tmp_path / "dn42.json", b'{"roas": [')
    status = cache.wait_status(lambda status: status["problems"])
    assert status["healthy"] and "dn42.json" in status["problems"][0]["text"]
    cache.daemon.stop()
    assert launch().daemon.synced_router().table == generation(0) | PRIVATE


def test_extra_set_alone_is_no_table(launch, folder, tmp_path):
    replace(tmp_path / "dn42.json", rpki_json.encode(PRIVATE, None))
    folder.file.unlink()
    status = launch().wait_status(lambda status: status["extra_sets"][0]["age_seconds"] is not None)
    assert not status["ready"] and status["table"] is None


def test_extra_set_may_come_from_a_url(manage, folder, tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    folder.publish(generation(0))
    with Web(http_response(rpki_json.encode(PRIVATE | HIJACK, None))) as server:
        config = f'[[extra]]\nsource = "{server.url("/roa.json")}"\nonly = ["172.20.0.0/14"]\n'
        cache = manage("--config", replace(tmp_path / "config.toml", config.encode()), folder)
        cache.wait_status(lambda status: status["extra_sets"][0]["vrps"] == 1)
        assert cache.daemon.router().load() == generation(0) | PRIVATE
        cache.daemon.stop()
