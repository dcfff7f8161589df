"""The README's commands work, as they are written, against the demo."""
import os
import re
import subprocess

from harness.paths import BIN, PROJECT
from harness.wait import TIMEOUT


def without_moments(text):
    """Times, serials and the clone's path differ from run to run."""
    return re.sub(r"\d{4}-\d\d-\d\dT\S+Z( \(.*?\))?|serial \d+|\S*/validator\b", "...", text)


def test_commands_print_what_the_readme_shows(tmp_path):
    examples = re.findall(r"(?m)^    \$ (\./dev ctl .*)\n((?:    (?!\$).*\n)*)", (PROJECT / "README.md").read_text())
    assert len(examples) >= 2
    environment = {**os.environ, "CCRTRD_BIN": str(BIN), "CCRTRD_CONTROL": str(tmp_path / "control")}
    with subprocess.Popen([PROJECT / "scripts" / "demo", BIN, tmp_path, "--listen=127.0.0.1:0", "--http=127.0.0.1:0"],
                          stdout=subprocess.PIPE, text=True) as demo:
        try:
            assert any(re.search(r"The page: +http://127.0.0.1:\d+/", line) for line in demo.stdout)
            for command, shown in examples:
                printed = subprocess.check_output(command, shell=True, cwd=PROJECT, env=environment, text=True,
                                                  timeout=TIMEOUT)
                assert without_moments(printed) == without_moments(re.sub(r"(?m)^    ", "", shown))
        finally:
            demo.terminate()
    assert not (tmp_path / "control").exists()
