"""inspect, convert, diff and merge."""
import base64
import calendar
import csv
import gzip
import hashlib
import itertools
import json
import re
import signal
import subprocess
import time

import pytest

from harness import ccr, slurm
from harness.daemon import command_line
from harness.der import generalized_time, integer, octets, oid, seq, tlv
from harness.paths import DATA
from harness.samples import foreign, sample, sample_table
from harness.table import Table, aspa, generation, numbered_vrps, vrp
from harness.toolbox import ctl, refusal, table_at, table_in
from harness.wait import TIMEOUT

NOON = 1_800_000_000
RUNS = {name: DATA / f"{name}.ccr" for name in ("run-1", "run-1-by-9.7", "run-2", "run-3", "as0-tal")}


def manifest(issuer, number=1, age=60, host="a.example", subordinates=(), size=2000):
    location = seq(oid("1.3.6.1.5.5.7.48.11"), tlv(0x86, f"rsync://{host}/ca/{issuer}.mft".encode()))
    digest = hashlib.sha256(repr((issuer, number, age)).encode()).digest()
    below = seq(*(octets(bytes([n]) * 20) for n in subordinates)) if subordinates else b""
    return digest, age, seq(octets(digest), integer(size), octets(bytes([issuer]) * 20), integer(number),
                            generalized_time(NOON - age), seq(location), below)


@pytest.fixture
def view(tmp_path):
    """Writes the CCR of a validator that saw these manifests."""
    names = itertools.count()

    def write(*manifests, produced_at=NOON):
        state = ccr.state((m[2] for m in sorted(manifests)), generalized_time(NOON - min(m[1] for m in manifests)))
        path = tmp_path / f"view-{next(names)}.ccr"
        path.write_bytes(ccr.encode(generation(0), produced_at, aspects={ccr.MANIFESTS: state}))
        return path

    return write


def test_inspect_agrees_with_the_json_of_the_same_run():
    theirs = json.loads((DATA / "run-1.json").read_bytes())["metadata"]
    report = ctl("inspect", "--json", "--strict", "-", stdin=gzip.compress(sample("run-1"))).json()
    text = ctl("inspect", RUNS["run-1"]).text
    assert report["hash_identifier"] == base64.b64encode(hashlib.sha256(sample("run-1")).digest()).decode()
    assert report["produced_at"] == theirs["buildtime"]
    assert report["hash_identifier"] in text and theirs["buildtime"] in text
    for ours, name, count in [("manifests", "mfts", 6), ("vrps", "vrps", 420), ("aspas", "vaps", 16),
                              ("trust_anchors", "tas", 2), ("router_keys", "brks", 6)]:
        assert (report[ours]["hash"], report[ours]["count"]) == (theirs[f"ccr_{name}_hash"], count)
        assert len(report[ours]["records"]) == count and f"{report[ours]['hash']}  {count} " in text
    assert len(ctl("inspect", "--records", RUNS["run-1"]).text.split("\n\n")[1].splitlines()) == 6 + 420 + 16 + 2 + 6


def test_inspect_shows_the_lag_and_keeps_text_from_steering_the_terminal(view):
    path = view(manifest(1, age=5400, host='"\x1b[2J\\\n', subordinates=[2, 3]))
    text = ctl("inspect", "--records", path).text
    assert "(lag 1h30m)" in text and r'rsync://"\x1b[2J\\x0a/ca/1.mft subordinates 0202' in text
    state = ctl("inspect", "--json", path).json()["manifests"]
    assert state["lag_seconds"] == 5400 and state["records"][0]["subordinates"] == ["02" * 20, "03" * 20]
    assert state["records"][0]["locations"][0]["uri"] == r'rsync://"\x1b[2J\\x0a/ca/1.mft'
    assert "\x1b" not in ctl("diff", path, view(manifest(2)), status=1).text


@pytest.mark.parametrize("name, departure", [("run-1-by-9.7", "out of order"), ("as0-tal", "AS0 stands beside")])
def test_strict_makes_a_departure_an_error(name, departure):
    assert re.search(rf"departure: +offset \d+: .*{departure}", ctl("inspect", RUNS[name]).text)
    assert departure in ctl("inspect", "--strict", RUNS[name], status=2).errors
    ctl("inspect", "--strict", "-", stdin=ctl("convert", RUNS[name], "--to", "ccr").output)


def test_strict_is_for_ccr_and_a_damaged_one_is_refused(view):
    assert "--strict checks a CCR" in refusal("inspect", "--strict", DATA / "run-1.json")
    damaged = bytearray(sample("run-1"))
    damaged[5000] ^= 1
    assert "hash of ROAPayloadState" in refusal("inspect", "-", stdin=damaged)
    assert "more than 20 octets" in ctl("inspect", "--strict", view(manifest(1, number=2**160)), status=2).errors


def printed_in_draft(name):
    """The decode of the draft's example, without page breaks or folds."""
    text = foreign(f"specs/{name}").read_text()
    text = text[text.index("Hash identifier:"):]
    lines = (line.strip() for line in text[:text.index("Validation:")].splitlines())
    return "\n".join(line for line in lines if line and not re.match("Snijders, et al|Internet-Draft", line)) \
        .replace("\\\n", "")


@pytest.mark.parametrize("example, draft, misprints", [
    ("ccr/drafts/spaghetti.ccr", "ccr-draft-spaghetti.txt", True),
    ("ccr/drafts/ietf-02.ccr", "ccr-draft-ietf-02.txt", True),
    ("ccr/drafts/ietf-05.ccr", "ccr-draft-ietf-05.xml", False),
    ("public/draft-example.ccr", "draft-ietf-sidrops-rpki-ccr-11.xml", False)])
def test_every_field_of_a_drafts_example_is_as_the_draft_prints_it(example, draft, misprints):
    report = ctl("inspect", "--json", foreign(example)).json()
    printed = printed_in_draft(draft)

    def field(label):
        return re.search(f"{label}: *(.*)", printed)[1]

    def moment(text):
        return time.strptime(text, "%Y-%m-%dT%H:%M:%SZ")

    assert report["hash_identifier"] == field("Hash identifier")
    for ours, label in (report["produced_at"], "produced at"), (report["manifests"]["most_recent_update"], "update"):
        assert time.strftime("%a %d %b %Y %H:%M:%S +0000", moment(ours)) == field(label)
    aspects = [report[a] for a in ("manifests", "vrps", "aspas", "trust_anchors", "router_keys") if a in report]
    hashes = [aspect["hash"] for aspect in aspects]
    if misprints:  # as the base64 of their first 32 hex digits
        hashes = [base64.b64encode(base64.b64decode(h).hex().upper()[:32].encode()).decode() for h in hashes]
    assert hashes == re.findall(r"state hash: *(\S+)", printed)
    assert ", ".join(r["ski"] for r in report["trust_anchors"]["records"]) == field("keyids")

    lines = [f"hash:{m['hash']} size:{m['size']} aki:{m['aki']} seqnum:{m['number']}"
             + (f" thisupdate:{calendar.timegm(moment(m['this_update']))}" if m["this_update"] else "")
             + "".join(f" sia:{location['uri']}" for location in m["locations"])
             + (f" subordinates:{','.join(m['subordinates'])}" if m["subordinates"] else "")
             for m in report["manifests"]["records"]]
    table = table_in(report)
    lines += [f"{v.prefix}{f'-{v.max_length}' if v.max_length > v.length else ''} AS {v.asn}" for v in table.vrps]
    lines += [f"customer: {a.customer} providers: {', '.join(map(str, a.providers))}" for a in table.aspas]
    lines += [f"asid:{k.asn} ski:{k.ski.hex().upper()} pubkey:{base64.b64encode(k.spki).decode()}" for k in table.keys]
    assert sorted(lines) == sorted(line for line in printed.splitlines() if not line[0].isupper())


@pytest.mark.parametrize("name, vrps, canonical", [
    ("draft-example", 5, True), ("draft03-real", 38, True), ("real-sorted", 38, True), ("real-unsorted", 38, False),
    ("old-format", 28, False), ("old-wrapper-new-oid", 27, False), ("old-format-manifests-only", 0, False)])
def test_every_released_layout_converts_to_the_current_one(name, vrps, canonical):
    path = foreign(f"public/{name}.ccr")
    ctl("inspect", "--strict", path, status=0 if canonical else 2)
    converted = ctl("convert", path, "--to", "ccr").output
    assert (converted == path.read_bytes()) == canonical
    assert len(table_at("--strict", "-", stdin=converted).vrps) == vrps
    ctl("diff", path, "-", stdin=converted)


def test_the_unsorted_and_the_sorted_file_convert_to_the_same_bytes():
    converted = ctl("convert", foreign("public/real-unsorted.ccr"), "--to", "ccr").output
    assert converted == foreign("public/real-sorted.ccr").read_bytes()


def test_manifests_of_the_first_layout_are_dropped_by_convert_and_refused_by_merge():
    path = foreign("ccr/drafts/spaghetti.ccr")
    converted = ctl("convert", path, "--to", "ccr")
    assert "left out 7 manifests" in converted.errors
    assert "manifests" not in ctl("inspect", "--json", "--strict", "-", stdin=converted.output).json()
    assert "thisUpdate" in refusal("merge", path, "-o", "-")


def test_convert_writes_each_format(tmp_path):
    table = sample_table("run-1")
    ctl("convert", RUNS["run-1"], "--to", "ccr", "-o", tmp_path / "out.ccr.gz")
    assert gzip.decompress((tmp_path / "out.ccr.gz").read_bytes()) == sample("run-1")
    ctl("convert", RUNS["run-1"], "--to", "json", "-o", tmp_path / "out.json")
    assert Table.from_json(tmp_path / "out.json") == table
    rows = csv.DictReader(ctl("convert", RUNS["run-1"], "--to", "csv").text.splitlines())
    assert {vrp(f"{r['IP Prefix']}-{r['Max Length']}", int(r["ASN"][2:])) for r in rows} == table.vrps
    rebuilt = ctl("inspect", "--json", "-", stdin=ctl("convert", DATA / "run-1.json", "--to", "ccr").output).json()
    original = ctl("inspect", "--json", RUNS["run-1"]).json()
    assert all(rebuilt[name] == original[name] for name in ("vrps", "aspas", "router_keys", "produced_at"))


def test_convert_says_when_it_keeps_expired_records():
    document = b'{"roas": [{"asn": 1, "prefix": "10.0.0.0/8", "maxLength": 8, "expires": 1}]}'
    assert "kept 1 expired record" in ctl("convert", "-", "--to", "csv", stdin=document).errors


def test_an_output_file_appears_whole_or_not_at_all(tmp_path):
    target = tmp_path / "out.json"
    target.write_text("before")
    arguments = ["convert", RUNS["run-1"], "--to", "json", "-o", target]
    assert "File too large" in refusal(*arguments, wrapper=["prlimit", "--fsize=1000"])
    assert list(tmp_path.iterdir()) == [target] and target.read_text() == "before"


@pytest.mark.parametrize("command", [["inspect", "--records"], ["inspect", "--json"], ["convert", "--to", "csv"],
                                     ["diff", RUNS["run-1"]]], ids=lambda command: command[0])
def test_a_reader_that_leaves_ends_it_quietly(tmp_path, command):
    (tmp_path / "large.ccr").write_bytes(ccr.encode(numbered_vrps(range(10_000)), NOON))
    with subprocess.Popen(command_line("ccrtrctl", [*command, tmp_path / "large.ccr"]),
                          stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.readline()
        process.stdout.close()
        assert (process.wait(TIMEOUT), process.stderr.read()) == (-signal.SIGPIPE, b"")


@pytest.mark.parametrize("first, second", [("run-1", "run-2"), ("run-3", "run-2")])
def test_diff_gives_the_records_of_each_side(first, second):
    a, b = sample_table(first), sample_table(second)
    report = ctl("diff", "--json", RUNS[first], RUNS[second], status=1).json()
    assert (table_in(report, "first"), table_in(report, "second"), report["same"]) == (a - b, b - a, False)
    lines = ctl("diff", RUNS[first], RUNS[second], status=1).text.splitlines()
    assert {line for line in lines if line[1:6] == " vrp "} == \
        {f"- vrp {v}" for v in (a - b).vrps} | {f"+ vrp {v}" for v in (b - a).vrps}


def test_diff_begins_with_a_summary():
    summary = ctl("diff", "--summary", RUNS["run-2"], RUNS["run-3"], status=1).text
    assert re.sub(" +", " ", summary).splitlines()[4:] == [
        "VRPs: 150 only in the first", "ASPAs: 9 only in the first, 1 changed",
        "trust anchors: 1 only in the first", "router keys: 4 only in the first"]
    whole = ctl("diff", RUNS["run-2"], RUNS["run-3"], status=1).text
    assert whole.startswith(summary) and whole.count("\n- trust-anchor ") == 1
    assert re.search(r"\n- aspa (AS\d+) .*\n\+ aspa \1 ", whole)


def test_diff_compares_only_the_aspects_that_both_have(view):
    assert "not compared, the second lacks them" in ctl("diff", RUNS["run-1"], DATA / "run-1.json").text
    merged = ctl("merge", view(manifest(1)), "-o", "-").output
    assert "no aspect in common" in refusal("diff", "-", DATA / "run-1.json", stdin=merged)


def test_diff_says_which_issuer_is_newer_where(view):
    first = view(manifest(1), manifest(2, 9, age=10), manifest(3, 255), manifest(4), manifest(6, subordinates=[7]))
    second = view(manifest(1), manifest(2, 10, age=20), manifest(3, 256, host="b.example"), manifest(5), manifest(6))
    state = ctl("diff", "--json", first, second, status=1).json()["manifests"]
    assert [(i["aki"][:2], i["difference"], i["repository"]) for i in state["issuers"]] == [
        ("02", "newer_in_first", "rsync://a.example"), ("03", "newer_in_second", "rsync://b.example"),
        ("04", "only_in_first", "rsync://a.example"), ("05", "only_in_second", "rsync://a.example"),
        ("06", "changed", "rsync://a.example")]
    text = ctl("diff", first, second, status=1).text
    assert "  rsync://b.example: 1 newer in the second\n" in text
    assert f"issuer {'02' * 20} at rsync://a.example: newer in the first\n" in text


def test_slurm_as_a_dry_run_and_in_convert(tmp_path):
    gone, kept, new = vrp("10.1.0.0/16", 1), vrp("11.0.0.0/8", 1), vrp("192.0.2.0/24", 2)
    path, rules = tmp_path / "rpki.ccr", tmp_path / "slurm.json"
    path.write_bytes(ccr.encode(Table.of(gone, kept), NOON, aspects={ccr.ASPAS: None}))
    rules.write_bytes(slurm.encode(prefixFilters=[{"prefix": "10.0.0.0/8"}],
                                   prefixAssertions=[slurm.prefix_assertion(new)],
                                   aspaAssertions=[{"customerAsn": 1, "providerAsns": [2]}]))
    lines = ctl("diff", path, path, "--slurm", rules, status=1).text.splitlines()
    assert lines[-3:] == [f"- vrp {gone}", f"+ vrp {new}", "+ aspa AS1 providers AS2"]
    converted = ctl("convert", "--slurm", rules, path, "--to", "ccr").output
    assert table_at("--strict", "-", stdin=converted) == Table.of(kept, new, aspa(1, 2))
    rules.write_text("{")
    assert "slurm.json" in refusal("diff", path, path, "--slurm", rules)


def test_merge_keeps_the_newest_of_each_issuer_whatever_the_order(view, tmp_path):
    views = [view(manifest(1, 9, age=50), manifest(2, 255), manifest(4)),
             view(manifest(1, 8, age=40), manifest(3), produced_at=NOON + 5),
             view(manifest(2, 256), manifest(4, subordinates=[9]))]
    merged = ctl("merge", *views, "-o", "-").output
    report = ctl("inspect", "--json", "--strict", "-", stdin=merged).json()
    assert sorted((m["aki"][:2], m["number"], len(m["subordinates"])) for m in report["manifests"]["records"]) == \
        [("01", "08", 0), ("02", "0100", 0), ("03", "01", 0), ("04", "01", 1)]
    assert report["produced_at"] == "2027-01-15T08:00:05Z"
    for a, b, c in itertools.permutations(views):
        ctl("merge", a, b, "-o", tmp_path / "pair.ccr.gz")
        assert ctl("merge", c, tmp_path / "pair.ccr.gz", a, "-o", "-").output == merged


def test_a_merged_file_never_becomes_a_table(view):
    merged = ctl("merge", view(manifest(1)), "-o", "-").output
    assert "vrps" not in ctl("inspect", "--json", "-", stdin=merged).json()
    assert "no ROAPayloadState" in refusal("convert", "-", "--to", "json", stdin=merged)


def test_merge_refuses_what_it_cannot_reconcile(view):
    assert "no ManifestState" in refusal("merge", DATA / "run-1.json", "-o", "-")
    digest, age, encoded = manifest(1)
    twin = digest, age, encoded.replace(b"\x01" * 20, b"\x02" * 20)
    assert "two issuers" in refusal("merge", view(manifest(1)), view(twin), "-o", "-")
