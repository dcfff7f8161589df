"""What --check, a start and a reload warn of, and the hints for a config or command line that is wrong."""
import os
import shlex
import subprocess

import pytest

from harness.daemon import run
from harness.paths import BIN
from harness.table import generation

AS_A_USER = ["setpriv", "--bounding-set=-dac_override,-dac_read_search"] if os.geteuid() == 0 else []
ALLOW = '[[listen]]\naddress = "127.0.0.1:8323"\n[[listen]]\naddress = "[::]:323"\nallow = ["192.0.2.0/24"]\n'


@pytest.fixture
def check(tmp_path):
    (tmp_path / "output").mkdir()
    (tmp_path / "routes.txt").write_text("192.0.2.0/24 64496\n")

    def check_config(text, *arguments):
        config = tmp_path / "ccrtrd.toml"
        sources = "" if "sources" in text or "follow" in text else 'sources = "output"\n'
        config.write_text(sources + text)
        return run("--check", "--config", config, *arguments)

    return check_config


@pytest.mark.parametrize("text, warning", [
    ('sources = "ouptut/"', "ouptut/ cannot be read: No such file or directory; did you mean {}/output?"),
    ('sources = "/dev/null"', "source /dev/null cannot be read: it is not a regular file"),
    ('routes = "routes.text"', "did you mean {}/routes.txt?"),
    ('routes = "/dev/null"', "/dev/null cannot be read: it is not a regular file"),
    ('state-dir = "routes.txt"', "routes.txt cannot be written: Not a directory"),
    ('state-dir = "no/such"', "no/such cannot be made: No such file or directory"),
    ('protect = "routes.txt"', "protect has no state-dir"),
    ("max-age = 24", 'max-age is 24 seconds, as it has no unit; for hours, write "24h"'),
    ("max-age = 2400", "max-age is 2400 seconds, as it has no unit; add the unit that you mean\n"),
    ('control = "no/such/c"', "no/such/c cannot be made: No such file or directory; a start will fail"),
    ('control = "routes.txt"', "it is there already, and is not a socket"),
    (f'control = "{"c" * 108}"', "too long for a socket"),
    (ALLOW + '[[router]]\nprefix = "198.51.100.7"\nname = "edge1"', "edge1 (198.51.100.7/32) is in no listener's"),
])
def test_warning(check, tmp_path, text, warning):
    done = check(text)
    assert done.returncode == 0 and done.stdout.startswith("OK")
    assert warning.format(tmp_path) in done.stderr and len(done.stderr.splitlines()) == 1


@pytest.mark.parametrize("text, cause", [
    ("keep-history = 400", '"400" has no unit; for days, write "400d"'),
    ('keep-history = "12m"', "may mean months or minutes"),
    ("history-size = 2", 'or "2G" for gigabytes'),
    ("history-size = 500000", "has no unit"),
])
def test_slip_that_would_erase_history_is_refused(check, text, cause):
    done = check(text)
    assert done.returncode == 2 and cause in done.stderr


def test_a_sound_config_has_no_warning(check):
    done = check("""sources = ["output", "rtr://127.0.0.1:1"]
        state-dir = "new/"\ncontrol = "new/control"\nroutes = "routes.txt"\nprotect = "routes.txt"\naspa-enforced = true
        max-age = 24\nhold-time = 0\nfailover-after = "30s"\nprotect-for = 7200\nhttp = "127.0.0.2:8323"
        bmp = [":11019", { address = "127.0.0.1:11020", allow = "192.0.2.0/24" }]
        [[neighbor]]\nasn = "AS 64500"\nrole = "rs-client"
        [[router]]\nprefix = "\\t192.0.2.7\\u00a0"\nname = "inside"
        [[router]]\nprefix = "192.0.0.0/16"\nname = "partly inside"
        [[router]]\nprefix = "127.0.0.1"\nname = "local"
        """ + ALLOW, "--max-age", "24h")
    assert (done.returncode, done.stderr) == (0, "")


def test_the_folder_that_the_unit_makes_need_not_be_there(check):
    assert "No such file" not in check('control = "/run/ccrtrd/control"').stderr


def test_a_folder_needs_one_file_that_can_be_read(tmp_path):
    def warnings():
        command = [*AS_A_USER, BIN / "ccrtrd", "--check", tmp_path]
        return subprocess.run(command, capture_output=True, text=True, check=True).stderr

    (tmp_path / "json").touch()
    (tmp_path / "rpki.ccr").touch(0)
    assert f"source {tmp_path} has no CCR file that can be read: rpki.ccr: Permission denied" in warnings()
    (tmp_path / "other.CCR.gz").touch()
    assert warnings() == ""


def test_permissions_are_those_of_the_user(start, tmp_path):
    (tmp_path / "source").mkdir(0o400)
    (tmp_path / "state").mkdir(0o500)
    daemon = start("--state-dir", tmp_path / "state", tmp_path / "source", wrapper=AS_A_USER)
    daemon.log.wait("warning: source .* cannot be read: Permission denied")
    daemon.log.wait("warning: state-dir .* cannot be written: Permission denied")


def test_a_reload_warns_and_takes_the_new_options(manage, folder, tmp_path):
    folder.publish(generation(0))
    config = tmp_path / "ccrtrd.toml"
    config.write_text("")
    cache = manage("--config", config, folder)
    assert not cache.control.api("status")["aspa_enforced"]
    config.write_text("aspa-enforced = true\nhold-time = 1\nfailover-after = 2\n")
    assert cache.says("reload").splitlines()[1:] == [
        'warning: hold-time is 1 second, as it has no unit; for hours, write "1h"',
        'warning: failover-after is 2 seconds, as it has no unit; for hours, write "2h"']
    cache.wait_status(lambda status: status["aspa_enforced"])


@pytest.mark.parametrize("text, error", [
    ('http = "127.0.0.1:8323"', "--http 127.0.0.1:8323 needs a port of its own, but --listen 127.0.0.1:8323 has"),
    ('listen = ":323"\nhttp = "127.0.0.1:323"', "needs a port of its own"),
    ('listen = "127.0.0.1:323"\nbmp = "0.0.0.0:323"', "--bmp 0.0.0.0:323 needs a port of its own"),
    ('http = ":9847"\nbmp = ":9847"', "but --http [::]:9847 has that one"),
    ('follow = "127.0.0.1:1"\nprotect = "routes.txt"', "--follow cannot be used with --protect"),
    ('routes = "https://127.0.0.1/rib"', "routes: want a file, not https://"),
    ('aspa-enforced = "yes"', "line 2: aspa-enforced: want true or false"),
    ('[[neighbor]]\nasn = 1\nrole = "upstream"', 'line 4: role: "upstream" is not one of customer, peer, provider'),
    ('[[neighbor]]\nasn = 1\nrole = "peer"\n[[neighbor]]\nasn = [2, 1]\nrole = "customer"',
     "line 6: there is already a [[neighbor]] for AS1, with another role"),
    ('[[neighbor]]\naddress = "192.0.2.0/24"\nrole = "peer"', "line 3: address: want one address, not a prefix"),
    ('[[extra]]\nsource = "dn42.json"', "only"),
    ('[[router]]\nprefix = "192.0.2.0/24"\nname = "r"\nexpect = true', "a name and a single address"),
    ("max-age = 2h # long enough", 'put the value in quotes: max-age = "2h"'),
    ("http = 127.0.0.1:9847\r\n", 'put the value in quotes: http = "127.0.0.1:9847"'),
    ("sources = https://user:secret@127.0.0.1/a", 'sources = "https://127.0.0.1/a"'),
    ("listen = [127.0.0.1:323]", "put each value of the list in quotes"),
    ("max-age = \u201c2h\u201d", "straight quotes"),
    ('max_age = "2h"', 'did you mean "max-age"?'),
    ('colour = "red"', 'unknown key "colour"; ccrtrd.toml(5) lists the keys'),
    ("[[bmp]]\nport = 1", 'unknown key "port" in [[bmp]]; it can have address, allow'),
])
def test_error(check, text, error):
    done = check(text)
    assert done.returncode == 2 and error in done.stderr


def test_a_key_given_twice_needs_no_quotes(check):
    done = check("retry = 5\nretry = 6")
    assert done.returncode == 2 and "line 3" in done.stderr and "quotes" not in done.stderr


@pytest.mark.parametrize("flag, hint", [
    ("-c", "did you mean --config?"), ("--lisen", "did you mean --listen?"), ("--state", "did you mean --state-dir?"),
    ("--source", "give each source with no flag"), ("--daemon", "--help lists them"),
])
def test_only_a_near_option_is_suggested(flag, hint):
    assert run("--check", flag).stderr == f"ccrtrd: there is no option {flag}; {hint}\n"


@pytest.mark.parametrize("theirs, ours", [
    ("-cache https://me:secret@127.0.0.1/a.json -bind :323 -checktime=false -refresh=30 -rtr.refresh 900 -etag"
     " -ssh.auth.password secret -loglevel warn -metrics.addr ''",
     "https://127.0.0.1/a.json --listen :323 --max-age 0 --poll 30 --refresh 900 --log-level warning"),
    ("--cache \"it's.json\" --refresh 30", "\"it's.json\" --poll 30 --listen :8282 --http :9847"),
    ("--refresh 30 -bind :323 output", "--refresh 30 --listen :323 output"),
])
def test_a_whole_command_line_of_stayrtr_is_translated(theirs, ours):
    done = run("--check", *shlex.split(theirs))
    assert done.returncode == 2 and "secret" not in done.stderr
    program, *words = shlex.split(done.stderr.rpartition("run: ")[2])
    assert [program, *words] == ["ccrtrd", "--check", *shlex.split(ours)]
    assert run(*words).returncode == 0
