"""The command line."""
import re

import pytest

from harness.daemon import run
from harness.table import generation


def test_help_lists_the_options():
    done = run("--help")
    assert done.returncode == 0
    for option in ("listen max-version refresh retry expire notify-interval max-age when-stale hold-time hold-above "
                   "slurm state-dir on-stop log-level max-routers max-routers-per-address version").split():
        assert f"--{option}" in done.stdout


def test_version():
    done = run("--version")
    assert done.returncode == 0
    assert re.fullmatch(r"ccrtrd \d+\.\d+\S*\n", done.stdout)


@pytest.mark.parametrize("arguments", [
    "--no-such-option",
    "--listen 127.0.0.1", "--listen 127.0.0.1:65536", "--listen 127.0.0.1:-1", "--listen 127.0.0.256:323",
    "--listen [::1:323", "--listen 127.0.0.1:323x",
    "--max-version 3", "--max-version -1", "--max-version two",
    "--refresh 0", "--refresh 86401 --expire 172800", "--retry 0", "--retry 7201 --expire 172800",
    "--expire 599 --refresh 1", "--expire 172801", "--expire 3600", "--expire 600 --refresh 1 --retry 600",
    "--max-age soon", "--max-age 5x", "--max-age -1", "--max-age 99999999999999999999h", "--max-age 9999999999999999h",
    "--notify-interval 1ss", "--hold-time h", "--hold-above 101", "--hold-above -1", "--hold-above nan",
    "--when-stale maybe", "--on-stop explode", "--log-level loud", "--max-routers 0", "--max-routers -1",
    "--max-routers-per-address -1",
])
def test_bad_option_is_named(folder, arguments):
    words = arguments.split()
    done = run("--listen", "127.0.0.1:0", *words, folder)
    assert done.returncode == 2
    assert words[0] in done.stderr
    assert "listening" not in done.stderr and not done.stdout


@pytest.mark.parametrize("arguments, timers", [
    ("", (3600, 60, 7200)),
    ("--refresh 15m --retry 90s --expire 24h", (900, 90, 86400)),
    ("--refresh 1 --retry 1 --expire 600", (1, 1, 600)),
    ("--refresh 86400 --retry 7200 --expire 172800", (86400, 7200, 172800)),
])
def test_timers_reach_routers(start, folder, arguments, timers):
    folder.publish(generation(0))
    daemon = start(*arguments.split(), folder)
    assert [daemon.router(version).reset_query().timers for version in (0, 1, 2)] == [(), timers, timers]


def test_log_level_hides_what_is_below_it(start, folder):
    folder.put(b"junk")
    daemon = start("--log-level", "warning", "--listen", "127.0.0.1:0", folder, listen=[])
    daemon.wait_refused()
    daemon.stop()
    assert not daemon.log.matching(" (info|debug): ")


def test_nothing_is_written_without_a_state_folder(start, folder, tmp_path):
    folder.publish(generation(0))
    daemon = start("output", wrapper=["env", f"--chdir={tmp_path}", f"HOME={tmp_path}", f"TMPDIR={tmp_path}"])
    assert daemon.router().load() == generation(0)
    daemon.stop()
    assert set(tmp_path.rglob("*")) == {folder.path, folder.file}
