"""What other programs write, as the daemon's sources and SLURM."""
import csv
import json
import re
import subprocess
import time

import pytest

from harness import rpki_json, slurm
from harness.daemon import command_line, run
from harness.folder import replace
from harness.paths import DATA
from harness.pdu import Code
from harness.peers import Identity, http_response, stay_silent
from harness.table import Table, generation, numbered_vrps, vrp
from harness.wait import wait_until
from harness.web import Web

INPUTS = DATA / "inputs"
NORTH, SOUTH, LOCAL = vrp("192.0.2.0/24", 64496), vrp("2001:db8::/32", 64497), vrp("198.51.100.0/24", 64500)


@pytest.fixture(autouse=True)
def without_the_developers_proxy(monkeypatch):
    monkeypatch.setenv("no_proxy", "*")


def put(folder, name):
    return folder.put((INPUTS / name).read_bytes(), "feed")


def problems(cache):
    return {problem["code"]: problem["text"] for problem in cache.http.api("status")["problems"]}


def asserting(*records):
    return slurm.encode(prefixAssertions=[slurm.prefix_assertion(record) for record in records])


@pytest.mark.parametrize("name", ["bare-array.json", "vrps.csv", "labelled.json"])
def test_feed_is_served_and_exported_with_its_labels(manage, folder, name):
    cache = manage(put(folder, name))
    assert cache.daemon.router().load() == Table.of(NORTH, SOUTH) and not problems(cache)
    roas = cache.http.get("/rpki.json").json()["roas"]
    assert [roa["ta"] for roa in roas] == ["north", "north" if name == "bare-array.json" else "south"]
    assert [roa.get("expires") for roa in roas] == [4102444800 if name == "labelled.json" else None] * 2


@pytest.mark.parametrize("name", ["second-location-dnsname.ccr", "gzip-zero-padded.ccr", "number-2e159.ccr",
                                  "customer-as0.ccr"])
def test_odd_ccr_is_served(manage, folder, name):
    cache = manage("--max-age", 0, put(folder, name))
    table = cache.daemon.router().load()
    assert NORTH in table.vrps and not any(aspa.customer == 0 for aspa in table.aspas)
    assert cache.http.api("status")["left_out"]["as0_aspa"] == (name == "customer-as0.ccr")
    assert {roa["ta"] for roa in cache.http.get("/rpki.json").json()["roas"]} == {"unknown"}


def test_a_label_that_vanishes_is_a_lost_anchor_also_over_a_restart(manage, folder, tmp_path):
    arguments = ["--state-dir", tmp_path / "state", put(folder, "labelled.json")]
    manage(*arguments).daemon.stop()
    put(folder, "labelled-one-anchor-gone.json")
    cache = manage(*arguments)
    assert 'lost trust anchor "south"' in cache.wait_status(lambda status: status["hold"])["hold"]["reason"]
    assert [roa["ta"] for roa in cache.http.get("/rpki.json").json()["roas"]] == ["north", "south"]


def test_an_asserted_record_is_exported_with_no_expiry(manage, folder, tmp_path):
    cache = manage("--slurm", replace(tmp_path / "rules.json", asserting(NORTH, LOCAL)), put(folder, "labelled.json"))
    roas = cache.http.get("/rpki.json").json()["roas"]
    assert [(roa["ta"], "expires" in roa) for roa in roas] == [("north", False), ("unknown", False), ("south", True)]


def test_a_failed_tal_is_a_problem(manage, folder):
    cache = manage(put(folder, "failed-tal.json"))
    assert cache.daemon.router().load() == Table.of(NORTH)
    assert "1 TAL failed" in problems(cache)["lost_anchor"]


def test_a_file_past_its_validity_is_stale_and_stays_so_through_an_export(manage, folder):
    path = put(folder, "valid-until-passed.json")
    assert "valid until 2023" in problems(manage(path))["stale"]
    lenient = manage("--max-age", 0, path)
    assert lenient.daemon.router().load() == Table.of(NORTH, SOUTH)
    assert "stale" in problems(manage(lenient.http.url("/rpki.json")))


def test_bad_records_are_refused_or_skipped_and_counted(manage, folder):
    path = put(folder, "two-bad-records.json")
    assert "--bad-records" in problems(manage(path))["refused"]
    cache = manage("--bad-records", "skip", path)
    assert cache.daemon.router().load() == Table.of(NORTH, SOUTH)
    assert "2 bad records" in problems(cache)["left_out"]
    assert cache.http.metrics()['ccrtrd_left_out_records{cause="bad_record"}'] == 2


def test_a_csv_that_is_written_in_place_is_taken_only_whole(manage, folder):
    cache = manage(put(folder, "vrps.csv"))
    router = cache.daemon.synced_router()
    with (folder.path / "feed").open("w", newline="") as file:
        rows = csv.writer(file)
        rows.writerow(["ASN", "IP Prefix", "Max Length"])
        until = time.monotonic() + 3
        count = 0
        # It grows for longer than the daemon's looks are apart.
        while time.monotonic() < until:
            rows.writerow([f"AS{count}", "192.0.2.0/24", 24])
            file.flush()
            count += 1
            assert router.update().empty
    assert len(router.next_table()) == count


def test_slurm_with_an_absent_array_is_taken(manage, folder):
    folder.publish(generation(0))
    assert LOCAL in manage("--slurm", INPUTS / "no-bgpsec-array.slurm", folder).daemon.router().load().vrps


def test_a_folder_of_slurm_files_is_watched(manage, folder, tmp_path):
    rules = tmp_path / "rules"
    rules.mkdir()
    replace(rules / "README", b"not SLURM")
    folder.publish(generation(0))
    replace(rules / "b.json", slurm.encode())
    router = manage("--slurm", rules, folder).daemon.synced_router()
    replace(rules / "a.slurm", asserting(LOCAL))
    assert router.next_table() == generation(0) | Table.of(LOCAL)
    (rules / "a.slurm").unlink()
    assert router.next_table() == generation(0)


@pytest.mark.parametrize("fault, cause", [(http_response(status=500), "HTTP 500"), (http_response(b"{"), "JSON"),
                                          (http_response(asserting(NORTH)), "overlaps")], ids=["500", "cut", "overlap"])
def test_the_last_good_rules_of_a_url_stay_also_over_a_restart(manage, folder, tmp_path, fault, cause):
    folder.publish(generation(0))
    local = replace(tmp_path / "local.json", asserting(NORTH))
    with Web(http_response(asserting(SOUTH))) as server:
        arguments = ["--state-dir", tmp_path / "state", "--poll", 1, "--slurm", local,
                     "--slurm", server.url("/rules?key=secret"), folder]
        cache = manage(*arguments)
        router = cache.daemon.synced_router()
        assert router.table == generation(0) | Table.of(NORTH, SOUTH)
        server.conduct = http_response(asserting(LOCAL))
        assert router.next_table() == generation(0) | Table.of(NORTH, LOCAL)

        server.conduct = fault
        for _ in ("running", "restarted"):
            text = wait_until(lambda: problems(cache).get("slurm"), "the problem")
            assert cause in text and "secret" not in text + cache.says("status")
            assert cache.daemon.router().load() == router.table
            cache.daemon.stop()
            cache = manage(*arguments)
        server.conduct = http_response(asserting())
        assert cache.daemon.adopt(router).next_table() == generation(0) | Table.of(NORTH)
        wait_until(lambda: not problems(cache), "the problem to end")
        cache.daemon.stop()


def test_a_slurm_url_that_cannot_be_fetched_at_start_is_a_bad_file(folder):
    with Web() as server:
        done = run("--listen", "127.0.0.1:0", "--slurm", server.url("/rules", "user:secret@"), folder)
    assert done.returncode == 2 and "HTTP 404" in done.stderr and "secret" not in done.stderr


def test_a_slurm_url_that_hangs_delays_no_local_edit(manage, folder, tmp_path):
    folder.publish(generation(0))
    local = replace(tmp_path / "local.json", asserting())
    with Web(http_response(asserting(SOUTH))) as server:
        cache = manage("--poll", 1, "--slurm", server.url(), "--slurm", local, folder)
        router = cache.daemon.synced_router()
        server.conduct = stay_silent
        asked = len(server.requests)
        wait_until(lambda: len(server.requests) > asked, "the next fetch")
        replace(local, asserting(LOCAL))
        assert router.next_table() == generation(0) | Table.of(SOUTH, LOCAL)
        cache.daemon.stop()


def test_https_source_is_shown_the_client_certificate(manage, folder, tmp_path):
    own, theirs = Identity.make(tmp_path / "client"), Identity.make(tmp_path / "server")
    with Web(http_response(folder.encode(generation(0))), theirs.server_context(own)) as server:
        trusting = ["--tls-ca", theirs.certificate, server.url()]
        assert not manage(*trusting).http.api("status")["ready"]
        cache = manage("--tls-certificate", own.certificate, "--tls-key", own.key, *trusting)
        assert cache.daemon.router().load() == generation(0)
    assert "--tls-key" in run("--check", "--tls-certificate", own.certificate).stderr


@pytest.mark.parametrize("version", [0, 1, 2])
def test_a_relay_has_its_own_serials_guard_and_slurm(manage, folder, tmp_path, version):
    folder.publish(generation(0) | numbered_vrps(range(100, 2100)))
    config = replace(tmp_path / "upstream.toml", b"")
    upstream = manage("--config", config, "--max-version", version, "--hold-time", 0, folder)
    source = "rtr://%s:%d" % upstream.daemon.address
    relay = manage("--slurm", replace(tmp_path / "rules.json", asserting(LOCAL)), source)
    router = relay.daemon.synced_router()
    first = (generation(0) | numbered_vrps(range(100, 2100))).served(version) | Table.of(LOCAL)
    assert router.table == first and router.serial != upstream.http.api("status")["table"]["serial"]

    folder.publish(generation(1))
    assert router.next_table() == first | generation(1).served(version)
    relay.says("accept")
    assert router.next_table() == generation(1).served(version) | Table.of(LOCAL)

    replace(config, b'max-age = "1m"')
    upstream.says("reload")
    relay.wait_status(lambda status: status["stale"])
    assert relay.daemon.router().reset_query().code == Code.NO_DATA


def test_a_relay_over_tls(start, manage, folder, tmp_path):
    own, theirs = Identity.make(tmp_path / "client"), Identity.make(tmp_path / "server")
    config = replace(tmp_path / "upstream.toml", b"""[[listen]]
        address = "127.0.0.1:0"
        tls = { certificate = "server.pem", key = "server.key", client-ca = "client.pem" }""")
    folder.publish(generation(0))
    port = start("--config", config, folder, listen=[]).wait_listening()[1]
    relay = manage("--tls-ca", theirs.certificate, "--tls-certificate", own.certificate, "--tls-key", own.key,
                   f"rtr+tls://127.0.0.1:{port}")
    assert relay.daemon.router().load() == generation(0)


def test_json_log_has_one_object_a_line_whatever_a_file_is_called(folder):
    name = 'a"\\\n\x1b.ccr'
    folder.put(b"junk", name)
    folder.put(rpki_json.encode(generation(0), time.time() - 60))
    command = command_line("ccrtrd", ["--listen", "127.0.0.1:0", "--log-format", "json", folder])
    with subprocess.Popen(command, stderr=subprocess.PIPE) as daemon:
        lines = []
        try:
            while not any("refused" in line["message"] for line in lines):
                lines.append(json.loads(daemon.stderr.readline()))
        finally:
            daemon.terminate()
        lines += map(json.loads, daemon.stderr)
    assert all(list(line) == ["time", "level", "message"] and re.fullmatch(r"[\d-]+T[\d:]+Z", line["time"])
               for line in lines)
    assert any(line["level"] == "warning" and 'a"\\' in line["message"] for line in lines)
    assert lines[-1]["message"] == "stopping"
