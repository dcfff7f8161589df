"""What ccrtrctl makes of the words that people type, and of the daemon that it is pointed at."""
import re
import socket

import pytest

from harness import ccr, slurm
from harness.folder import replace
from harness.paths import DATA
from harness.peers import http_response
from harness.table import generation
from harness.toolbox import ctl, refusal
from harness.web import Web


def test_help_is_a_command():
    assert ctl("help").text == ctl("--help").text
    assert ctl("help", "diff").text == ctl("diff", "--help").text
    assert "--max-length" in ctl("help", "exception", "allow").text
    assert 'the nearest is "status"' in refusal("help", "staus")


def test_help_groups_commands_and_explains_only_the_words_that_it_uses():
    text = ctl("--help").text
    groups = {heading: re.findall(r"^  (\S+)", lines, re.M)
              for heading, lines in re.findall(r"(.+):\n((?:  .*\n)+)", text)}
    assert groups["Act, on the daemon's machine"] == ["exception", "accept", "hold", "reload"]
    assert "INPUT" not in text
    for command, takes_input, takes_time in [("status", 0, 0), ("timeline", 0, 0), ("changes", 0, 1), ("diff", 1, 0),
                                             ("validate", 1, 1)]:
        text = ctl(command, "--help").text
        assert (text.count("An INPUT is"), text.count("A TIME is")) == (takes_input, takes_time), command


@pytest.mark.parametrize("arguments, message", [
    (["stauts"], 'unknown command "stauts"; the nearest is "status"'),
    (["frobnicate"], 'unknown command "frobnicate"; see ccrtrctl --help'),
    (["changes", "--sinse", "3d"], 'unknown option "--sinse"; the nearest is "--since"'),
    (["status", "--verbose"], 'unknown option "--verbose"; see ccrtrctl status --help'),
    (["--json", "status"], "--json goes after the command"),
    (["validate", __file__], "for the routes in it, write --routes"),
    (["compare", "a", "b", "--timeout", 0], "--timeout: it is 0"),
    (["exception"], "exception wants one of allow, ignore, list, remove"),
    (["exception", "allow", "10.1.3.0", "5", "--for", "1h"], "10.1.3.0 has no length"),
    (["exception", "ignore", "--prefix", "2001:db8::", "--for", "1h"], "2001:db8:: has no length"),
    (["exception", "alow"], 'unknown command "alow"; the nearest is "allow"'),
    (["exception", "allow", "192.0.2.0/24", 1], "--for is required; see ccrtrctl exception allow --help"),
    (["exception", "allow", "192.0.2.0/24", "--for", "1h"], "AS is required"),
    (["exception", "allow", "192.0.2.0/24", 1, "--for", "soon"], "--for: "),
    (["exception", "ignore", "--for", "1h"], "say what to ignore"),
    (["exception", "remove", "all"], '"all" is not an exception\'s number'),
    (["why", "AS64496"], "PREFIX is required"),
    (["why", "192.0.2.0/24", "198.51.100.0/24"], "want one prefix"),
    (["show", ""], "an argument is empty"),
    (["validate", "192.0.2.0/24", 1, "--from", "upstream"], "provider"),
    (["validate", "192.0.2.0/24", 1, "--routes", "-"], "either a route or --routes"),
    (["validate", "192.0.2.0/24", 1, "--slurm", "local.json"], "--slurm needs --against"),
    (["validate", "192.0.2.0/24", 1, "--against", "-", "--at", "3d"], "cannot go with --against"),
    (["validate", "--routes", "-", "--against", "-"], "only one input can be standard input"),
    (["diff", "a", "b", "--aspa-enforced"], "--aspa-enforced needs --routes"),
])
def test_a_mistake_is_named_before_any_daemon_is_asked(tmp_path, arguments, message):
    assert message in refusal("--control", tmp_path / "control", *arguments)


def test_an_as_is_taken_as_it_is_pasted(cache):
    for words in (["11.0.1.0/25", "AS", "64501"], ["11.0.1.0/25", "AS 64501"], ["11.0.1.0/25\t", "as\u00a064501\u00a0"],
                  ["11.0.1.0/25\u00a0AS64501"], ["AS64501", "11.0.1.0/25"], ["11.0.1.0/25,", 64501],
                  ["11.0.1.0/25;64501"]):
        for command in ("validate", "why"):
            assert cache.ctl(command, *words).stdout.startswith("valid 11.0.1.0/25 AS64501\n"), words
    wanted = cache.says("show", "--asn", 200001)
    assert wanted and wanted == cache.says("show", "--asn", "AS", 200001) == cache.says("show", "AS", 200001)


def test_timeline_takes_a_bare_prefix_or_as(tmp_path):
    for number in range(3):
        (tmp_path / f"{number}.ccr").write_bytes(ccr.encode(generation(number), 1_800_000_000 + number))
    gone = min((generation(0) - generation(1)).vrps)
    for option, word in (("--prefix", gone.prefix), ("--asn", f"AS{gone.asn}")):
        selected = ctl("timeline", tmp_path, option, word).text
        assert repr(gone) in selected and selected != ctl("timeline", tmp_path).text
        assert ctl("timeline", tmp_path, word).text == selected
    assert "for the AS, write AS2026" in refusal("timeline", tmp_path, 2026)
    assert "want 192.0.2.0/24" in refusal("timeline", tmp_path, "192.0.2.1/24")
    assert "a file or folder is missing" in refusal("timeline", "192.0.2.0/24")


def test_merge_says_that_its_result_is_no_table(tmp_path):
    assert "6 manifests and no VRPs" in ctl("merge", DATA / "run-1-by-9.7.ccr", "-o", tmp_path / "merged.ccr").errors


def test_status_says_what_each_slurm_rule_does(manage, folder, tmp_path):
    folder.publish(generation(0))
    rules = slurm.encode(prefixFilters=[{"asn": 7}], prefixAssertions=[
        slurm.prefix_assertion(min(generation(0).vrps)), {"asn": 64496, "prefix": "192.0.2.0/24"}])
    lines = manage("--slurm", replace(tmp_path / "rules.json", rules), folder).says("status").splitlines()
    assert [re.split(" {2,}", line)[1] for line in lines[-4:-1]] == [
        "matches nothing", "the validator has it too", "adds it"]
    assert lines[-1].startswith("1 filter matches nothing")


def test_control_over_http_reads_and_says_where_to_act(cache):
    address = "{}:{}".format(*cache.http.where)
    for command in (["show"], ["validate", "11.0.1.0/25", 64501], ["routers"], ["exception", "list"], ["held"]):
        assert ctl("--control", f"http://{address}/", *command).text == cache.says(*command)
    assert ctl("status", env={"CCRTRD_CONTROL": f"http://{address}"}).text.startswith("healthy")
    for command in (["accept"], ["reload"], ["exception", "remove"]):
        message = refusal("--control", f"http://user:secret@{address}", *command, *([1] if len(command) > 1 else []))
        assert f"run ccrtrctl {' '.join(command)} on that machine" in message and "secret" not in message
    assert f"write --control http://{address}" in refusal("--control", address, "status")
    assert "as http://HOST:PORT" in refusal("--control", f"rtr://{address}", "status")


def test_control_over_http_where_no_ccrtrd_is():
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{closed.getsockname()[1]}"
        assert "it must run with --http" in refusal("--control", url, "status")
    for status in (200, 404):
        with Web(http_response(b"<html>Welcome</html>", status=status)) as web:
            assert f"HTTP {status}, but not as ccrtrd does" in refusal("--control", web.url(""), "status", "--json")
