"""timeline, diff with a selection, and inspect with several inputs."""
import gzip
import os
import pty
import subprocess
import time

import pytest

from harness import ccr
from harness.daemon import command_line
from harness.paths import DATA
from harness.table import Table, aspa, generation, numbered_vrps, router_key, vrp
from harness.toolbox import ctl, refusal, table_in
from harness.wait import TIMEOUT

START = 1_800_000_000
OLD, NEW = vrp("192.0.2.0/24", 64496), vrp("192.0.2.0/24", 64497)


def stamp(minute):
    return time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(START + 60 * minute))


@pytest.fixture
def put(tmp_path):
    def write(name, minute, table, **options):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        data = ccr.encode(table, START + 60 * minute, **options)
        path.write_bytes(gzip.compress(data) if name.lower().endswith(".gz") else data)
        return path

    return write


def half(change, name):
    return table_in({kind: {"records": records} for kind, records in change[name].items()})


def test_files_are_taken_by_their_date_wherever_they_lie(put, tmp_path):
    put("z.ccr", 0, Table.of(OLD))
    moved = put("deep/er/m.CCR.GZ", 1, Table.of(NEW))
    put("same.ccr", 2, Table.of(NEW))
    back = put("a.ccr", 3, Table.of(OLD, NEW))
    put("ignored.tmp", 4, Table())
    (tmp_path / "deep" / "circle").symlink_to(tmp_path)
    done = ctl("timeline", tmp_path, back)
    assert done.errors == "" and done.text.splitlines() == [
        f"{stamp(1)}  {moved}  - vrp 192.0.2.0/24-24 AS64496",
        f"{stamp(1)}  {moved}  + vrp 192.0.2.0/24-24 AS64497",
        f"{stamp(3)}  {back}  + vrp 192.0.2.0/24-24 AS64496"]


def test_changes_in_json_lead_from_each_table_to_the_next(put, tmp_path):
    for n in range(5):
        put(f"{9 - n}.ccr", n, generation(n))
    report = ctl("timeline", "--json", tmp_path).json()
    assert (report["files"], report["since"], report["until"], report["skipped"]) == (5, stamp(0), stamp(4), [])
    assert [(change["time"], half(change, "withdrawn"), half(change, "announced")) for change in report["changes"]] == [
        (stamp(n + 1), generation(n) - generation(n + 1), generation(n + 1) - generation(n)) for n in range(4)]


@pytest.mark.parametrize("selection, wanted", [
    (["--prefix", "192.0.2.0/24"], ["vrp 192.0.0.0/16-16 AS1", "vrp 192.0.2.128/25-25 AS2"]),
    (["--asn", "AS2"], ["vrp 192.0.2.128/25-25 AS2", "vrp 2001:db8::/32-32 AS2", "aspa AS7", "router-key AS2"]),
    (["--prefix", "192.0.2.200", "--asn", 2], ["vrp 192.0.2.128/25-25 AS2"]),
])
def test_timeline_and_diff_select_alike(put, selection, wanted):
    files = put("0.ccr", 0, Table()), put("1.ccr", 1, Table.of(
        vrp("192.0.0.0/16", 1), vrp("192.0.2.128/25", 2), vrp("192.0.3.0/24", 3), vrp("2001:db8::/32", 2),
        aspa(7, 2), aspa(8, 3), router_key(1, 2), router_key(2, 3)))
    for text in (ctl("timeline", *files, *selection).text, ctl("diff", *files, *selection, status=1).text):
        records = [line.partition("+ ")[2] for line in text.splitlines() if "+ " in line and "+++" not in line]
        assert len(records) == len(wanted) and all(map(str.startswith, records, wanted)), text


def test_diff_judges_only_what_is_selected(put):
    files = put("0.ccr", 0, Table.of(OLD, aspa(7, 2))), put("1.ccr", 1, Table.of(NEW, aspa(7, 3)), anchors=[ccr.ALPHA])
    assert ctl("diff", *files, "--prefix", "10.0.0.0/8").text.splitlines()[2:] == ["VRPs:          same"]
    assert ctl("diff", *files, "--asn", 2, "--json", status=1).json()["aspas"]["changed"] == 1
    assert "not an AS number" in refusal("diff", *files, "--asn", "x")


def test_damaged_files_are_named_and_skipped(put, tmp_path):
    put("0.ccr", 0, Table.of(OLD))
    cut, flipped = put("1.ccr.gz", 1, generation(0)), put("2.ccr", 2, generation(0))
    cut.write_bytes(cut.read_bytes()[:-20])
    flipped.write_bytes(flipped.read_bytes()[:-1] + b"?")
    (tmp_path / "empty\x1b.ccr").touch()
    (tmp_path / "json.ccr").write_text('{"roas": []}')
    os.mkfifo(tmp_path / "fifo.ccr")
    last = put("3.ccr", 3, Table())
    done = ctl("timeline", tmp_path)
    assert done.text == f"{stamp(3)}  {last}  - vrp 192.0.2.0/24-24 AS64496\n"
    for name in ("1.ccr.gz: ", "2.ccr: ", r"empty\x1b.ccr: ", "json.ccr: it is JSON", "fifo.ccr: "):
        assert done.errors.count(f"skipped {tmp_path}/{name}") == 1
    report = ctl("timeline", "--json", tmp_path).json()
    assert (report["files"], len(report["skipped"])) == (2, 5)
    nothing = ctl("timeline", "--json", cut, flipped, status=2)
    assert nothing.text == "" and "no file could be read" in nothing.errors


def test_a_missing_aspect_withdraws_nothing(put, tmp_path):
    put("0.ccr", 0, Table.of(OLD), aspects={ccr.ASPAS: None})
    put("1.ccr", 1, Table.of(OLD, aspa(7, 2)))
    put("2.ccr", 2, Table(), aspects={ccr.ROAS: None, ccr.ASPAS: None})
    last = put("3.ccr", 3, Table.of(OLD))
    assert ctl("timeline", tmp_path).text == f"{stamp(3)}  {last}  - aspa AS7 providers AS2\n"


def test_timeline_says_why_it_prints_nothing(put, tmp_path):
    assert "it has no *.ccr" in refusal("timeline", tmp_path)
    assert "absent: No such file" in refusal("timeline", tmp_path / "absent")
    put("0.ccr", 0, Table.of(OLD))
    put("1.ccr", 1, Table.of(NEW))
    done = ctl("timeline", tmp_path, "--asn", 1)
    assert done.text == "" and f"no change for AS1 in 2 files, from {stamp(0)} to {stamp(1)}" in done.errors


def test_progress_bar_on_a_terminal_is_wiped(put, tmp_path):
    put("0.ccr", 0, Table.of(OLD))
    put("1.ccr", 1, Table())
    screen, terminal = pty.openpty()
    with open(screen, "rb", buffering=0) as shown:
        done = subprocess.run(command_line("ccrtrctl", ["timeline", tmp_path]), stdout=subprocess.PIPE, stderr=terminal,
                              timeout=TIMEOUT, check=True)
        os.write(terminal, b"$")
        os.close(terminal)
        seen = b""
        while not seen.endswith(b"$"):
            seen += shown.read(4096)
    assert b"] 1 of 2 files" in seen and seen.endswith(b"\r\x1b[K$") and done.stdout.count(b"\n") == 1


@pytest.mark.skipif("CCRTRD_SANITIZED" in os.environ, reason="a sanitizer holds freed memory back")
def test_memory_does_not_grow_with_the_archive(put, tmp_path):
    first = put("0.ccr", 0, numbered_vrps(range(20_000)))
    for n in range(1, 500):
        os.link(first, tmp_path / f"{n}.ccr")
    # The tables add up to 240 MB.
    assert ctl("timeline", "--json", tmp_path, wrapper=["prlimit", f"--data={100 << 20}"]).json()["files"] == 500


def test_inspect_takes_several_inputs(tmp_path):
    files = DATA / "run-1.ccr", DATA / "run-1.json"
    assert ctl("inspect", *files).text == "\n".join(ctl("inspect", file).text for file in files)
    done = ctl("inspect", "--json", files[0], tmp_path / "absent", files[1], status=2)
    assert done.json() == [ctl("inspect", "--json", file).json() for file in files]
    assert "absent: No such file" in done.errors
    strict = ctl("inspect", "--strict", DATA / "run-1-by-9.7.ccr", DATA / "run-1-by-9.7.ccr", status=2)
    assert strict.errors.count("it is not canonical") == 2
    assert "only one input" in refusal("inspect", "-", "-")
