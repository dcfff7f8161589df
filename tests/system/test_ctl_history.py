"""The commands of ccrtrctl that look into the past: why, changes, events, --at and export."""
import contextlib
import gzip
import json
import re
import subprocess

import pytest

from harness import ccr, slurm
from harness.daemon import command_line
from harness.folder import Folder, replace
from harness.log import Log
from harness.table import Table, generation, numbered_vrps, vrp
from harness.toolbox import ctl, refusal, table_at
from harness.wait import TIMEOUT, last_second, wait_until

OLD, NEW = vrp("192.0.2.0/24", 64496), vrp("192.0.2.0/24", 64497)
BEFORE, AFTER = generation(0) | Table.of(OLD), generation(0) | Table.of(NEW)
MEMORY_NOTE = "only the last day, which is in memory, was searched; with --state-dir"


@pytest.fixture
def journaled(manage, folder, tmp_path):
    """Starts a daemon with a journal, which serves BEFORE unless the folder has a file."""
    def start(*arguments, state="state"):
        if not folder.file.exists():
            folder.publish(BEFORE)
        return manage("--state-dir", tmp_path / state, *arguments, folder)

    return start


def a_past_second():
    """As people type it."""
    return last_second("%Y-%m-%d %H:%M:%S")


def paragraphs(text):
    """The lines of `why` by their label. The verdict has none."""
    verdict, _, rest = text.partition("\n")
    return {"": verdict, **dict(re.findall(r"^(\w+) +(.*\n(?: .*\n)*)", rest, re.MULTILINE))}


@contextlib.contextmanager
def following(control, *arguments):
    command = command_line("ccrtrctl", ["--control", control, *arguments, "--follow"])
    process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    try:
        yield Log(process.stdout), Log(process.stderr)
    finally:
        process.kill()
        process.wait()


def test_why_tells_the_change_behind_a_verdict(journaled, folder):
    cache = journaled()
    unchanged = paragraphs(cache.says("why", "192.0.2.0/24", "AS64496"))
    assert unchanged[""] == "valid 192.0.2.0/24 AS64496" and "has not changed" in unchanged["Since"]
    change = cache.publish_change(folder, AFTER)
    told = paragraphs(cache.says("why", "192.0.2.0/24", "AS64496"))
    assert told[""] == "invalid 192.0.2.0/24 AS64496"
    assert re.fullmatch(rf"{change['time']} \(\w+ ago\), serial {change['serial']}; before that it was valid\n",
                        told["Since"])
    assert "- vrp 192.0.2.0/24-24 AS64496 was withdrawn" in told["Change"]
    assert "+ vrp 192.0.2.0/24-24 AS64497 was announced" in told["Change"]
    assert "the validator's data changed" in told["Cause"] and str(folder.file) in told["Cause"]
    assert told["Records"] == "vrp 192.0.2.0/24-24 AS64497  is for another AS\n" and "Note" not in told
    assert json.loads(cache.says("why", "192.0.2.0/24", 64496, "--json"))["before"] == "valid"


def test_why_with_no_as_or_a_bare_address(journaled):
    cache = journaled()
    for prefix, verdict in [("192.0.2.0/24", "allowed origins of 192.0.2.0/24: AS64496"),
                            ("192.0.2.0/25", "invalid 192.0.2.0/25 from every AS"),
                            ("198.51.100.0/24", "not-found 198.51.100.0/24 from any AS")]:
        assert paragraphs(cache.says("why", prefix))[""] == verdict
    told = paragraphs(cache.says("why", "192.0.2.9", 64496))
    assert told[""] == "invalid 192.0.2.9/32 AS64496" and "own prefix may have another verdict" in told["Note"]


def test_local_rules_are_named_with_their_comments(journaled, tmp_path):
    rules = replace(tmp_path / "rules.json", slurm.encode())
    cache = journaled("--slurm", rules)
    replace(rules, slurm.encode(prefixFilters=[{"asn": 64496, "comment": 'ticket "7" ]}\x1b[2J\\'}],
                                prefixAssertions=[{**slurm.prefix_assertion(NEW), "comment": "ticket 8"}]))
    cache.says("reload")
    wait_until(lambda: cache.control.api("changes", since="1h")["changes"], "the change")
    text = cache.says("why", "192.0.2.0/24", 64496)
    told = paragraphs(text)
    assert "local SLURM rules" in told["Cause"] and "\x1b" not in text
    assert re.search(r"AS64497  is for another AS  \(local\)\n.*added by .*\n.*ticket 8\n", told["Records"])
    assert re.search(rf'AS64496  would match\n.*{rules}: prefixFilters\[0\].*\n.*ticket "7" \]}}', told["Removed"])
    assert cache.says("validate", "192.0.2.0/24", 64497).endswith("matches  (local)\n")
    assert cache.says("show", "192.0.2.0/24") == "vrp 192.0.2.0/24-24 AS64497  (local)\n"


def test_held_records_are_marked(journaled, folder):
    cache = journaled()
    cache.publish(folder, generation(1), anchors=[ccr.ALPHA])
    records = paragraphs(cache.says("why", "192.0.2.0/24", 64496))["Records"]
    assert re.search(r"matches  \(held\)\n.*held until \d{4}-.*ccrtrctl accept", records)
    assert cache.says("validate", "192.0.2.0/24", 64496).endswith("matches  (held)\n")
    assert cache.says("show", "AS64496") == "vrp 192.0.2.0/24-24 AS64496  (held)\n"


def test_why_names_a_source_that_disagrees(manage, folder, tmp_path):
    other = Folder(tmp_path / "other")
    folder.publish(BEFORE)
    other.publish(AFTER)
    cache = manage(folder, other)
    told = wait_until(lambda: paragraphs(cache.ctl("why", "192.0.2.0/24", 64496).stdout).get("Disagrees"), "the other")
    assert f"{other.path} would make it invalid" in told and "vrp 192.0.2.0/24-24 AS64497" in told


def test_commands_answer_for_a_past_time(journaled, folder, tmp_path):
    cache = journaled()
    then = a_past_second()
    cache.publish_change(folder, AFTER)
    for command in ("validate", "why"):
        assert cache.says(command, "192.0.2.0/24", 64496, "--at", then).startswith(
            f"valid 192.0.2.0/24 AS64496 at {then.replace(' ', 'T')}Z\n")
    assert cache.says("show", "192.0.2.0/24", "--at", then + "+00:00") == "vrp 192.0.2.0/24-24 AS64496\n"
    for to in ("ccr", "json", "csv"):
        assert cache.says("export", "--to", to, "--at", then, "-o", tmp_path / to) == ""
        assert table_at(tmp_path / to) == (Table(BEFORE.vrps) if to == "csv" else BEFORE)
    cache.says("export", "--json", "-o", tmp_path / "now.gz")
    assert table_at("-", stdin=gzip.decompress((tmp_path / "now.gz").read_bytes())) == AFTER


def test_a_failed_export_leaves_the_file_alone(journaled, tmp_path):
    cache = journaled()
    kept = Folder(tmp_path / "exports").put(b"kept")
    for name in (kept, kept.with_name("new")):
        done = cache.ctl("export", "--to", "ccr", "--at", "2001-01-01", "-o", name)
        assert done.returncode == 2 and "before" in done.stderr
    assert list(kept.parent.iterdir()) == [kept] and kept.read_bytes() == b"kept"


def test_changes_of_a_period_have_causes_and_gaps(journaled, folder):
    cache = journaled()
    first = cache.publish_change(folder, AFTER)
    middle = a_past_second()
    cache.daemon.stop()
    a_past_second()
    folder.publish(BEFORE)
    cache = journaled()
    wait_until(lambda: len(cache.control.api("changes", since="1h")["changes"]) == 2, "the second change")
    went, gap, came = cache.says("changes", "AS64496", "--since", "1h").splitlines()
    assert went == f"{first['time']}  serial {first['serial']}  - vrp 192.0.2.0/24-24 AS64496  cause: source"
    assert re.fullmatch(r"\S+Z  gap until \S+Z: ccrtrd was not running", gap)
    assert "+ vrp 192.0.2.0/24-24 AS64496  cause: source" in came
    assert cache.says("changes", "64496", "--since", "1h", "--until", middle) == went + "\n"
    assert cache.says("changes", "64496", "--since", "1h", "--until", middle, "--follow") == went + "\n"
    assert "no such change in that time" in cache.says("changes", "10.0.0.0/8", "--since", "1h")
    assert len(json.loads(cache.says("changes", "--since", "1h", "--json"))["changes"]) == 2


def test_events_are_listed_and_followed(journaled, folder):
    cache = journaled()
    with following(cache.control.where, "events", "--json") as (output, _):
        folder.put(b"junk")
        refused = json.loads(output.wait(r".*rpki\.ccr.*").string)
    assert f"{refused['time']}  {refused['level']:<7}  {refused['text']}" in cache.says("events").splitlines()
    assert refused in json.loads(cache.says("events", "--since", "1h", "--json"))["events"]
    a_past_second()
    quiet = a_past_second()
    assert cache.says("events", "--since", quiet, "--until", quiet) == "no event in that time\n"


@pytest.mark.parametrize("state", ["state", "another state"])
def test_follow_gives_each_change_once_across_a_restart(journaled, folder, tmp_path, state):
    cache = journaled()
    control = tmp_path / "link"
    control.symlink_to(cache.control.where)
    serials = [cache.publish_change(folder, AFTER)["serial"]]
    with following(control, "changes", "--asn", 64496, "--json") as (output, errors):
        output.wait(str(serials[0]))
        cache.daemon.stop()
        errors.wait("waiting for the daemon")
        cache = journaled(state=state)
        control.unlink()
        control.symlink_to(cache.control.where)
        for table in (BEFORE, AFTER):
            serials.append(cache.publish_change(folder, table)["serial"])
            output.wait(f'"serial":{serials[-1]}')
        if state != "state":
            errors.wait("going on from .* may be missing")
    assert [json.loads(line)["serial"] for line in output.lines] == serials


def test_follow_ends_when_its_reader_does(journaled, folder):
    cache = journaled()
    cache.publish_change(folder, AFTER)
    command = command_line("ccrtrctl", ["--control", cache.control.where, "changes", "--follow"])
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        try:
            assert b"- vrp 192.0.2.0/24-24 AS64496" in process.stdout.readline()
            process.stdout.close()
            process.wait(TIMEOUT)
        finally:
            process.kill()


def test_without_a_journal_the_commands_say_so(manage, folder):
    folder.publish(BEFORE)
    cache = manage(folder)
    then = a_past_second()
    cache.publish_change(folder, AFTER)
    for arguments, shown in [(["why", "192.0.2.0/24", 64496], "before that it was valid"),
                             (["events"], ""),
                             (["changes", "--since", "3d"], "- vrp 192.0.2.0/24-24 AS64496"),
                             (["validate", "192.0.2.0/24", 64496, "--at", then], "matches"),
                             (["show", "--at", then], "AS64496"),
                             (["export", "--to", "csv", "--at", then], "AS64496")]:
        done = cache.ctl(*arguments)
        assert done.returncode == 0 and shown in done.stdout and done.stderr.count(MEMORY_NOTE) == 1, done


def test_show_says_when_a_bare_selection_matches_nothing(cache):
    done = cache.ctl("show", "AS1", "10.0.0.0/8")
    assert (done.returncode, done.stdout) == (0, "") and "no record matches 10.0.0.0/8 and AS1" in done.stderr
    assert cache.says("show", "200001") == cache.says("show", "--asn", 200001) != ""


@pytest.mark.parametrize("temporary", [".", "absent"])
def test_a_long_answer_comes_whole_with_or_without_a_temporary_folder(cache, folder, tmp_path, temporary):
    more = numbered_vrps(range(10, 40_010))
    cache.publish_change(folder, generation(0) | more)

    def says(*arguments):
        return ctl("--control", cache.control.where, *arguments, env={"TMPDIR": str(tmp_path / temporary)})

    assert len(set(says("show").text.splitlines())) == len(generation(0) | more)
    assert len(set(says("changes").text.splitlines())) == len(more)
    assert says("show", "--json").json() == cache.http.api("payloads")


def test_bad_times_and_selections_need_no_daemon_to_be_named(tmp_path):
    for arguments, cause in [(["why", "192.0.2.0/24", "--at", "01/02/2026"], '--at: "01/02/2026" is ambiguous'),
                             (["events", "--since", "tuesday"], "the name of a day"),
                             (["changes", "--since", "1h", "--until", "2h"], "is after --until"),
                             (["show", "edge1"], "neither a prefix"),
                             (["show", "AS1", "--asn", 2], "a second AS"),
                             (["changes", "10.0.0.0/8", "::/0"], "a second prefix"),
                             (["export"], "--to is required"),
                             (["export", "--to", "csv", "--json"], "cannot go with"),
                             (["changes", "--follow"], "no daemon answers")]:
        assert cause in refusal("--control", tmp_path / "control", *arguments)
