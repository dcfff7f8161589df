"""docs/migration.md tells the truth about StayRTR's flags, metrics and endpoints."""
import re

import pytest

from harness.daemon import run
from harness.paths import PROJECT


def table_under(heading):
    """Each name in the first column, with the text of the second."""
    section = (PROJECT / "docs" / "migration.md").read_text().split(f"\n## {heading}\n")[1].split("\n## ")[0]
    rows = re.findall(r"^\| (`.+?) \| (.+) \|$", section, re.MULTILINE)
    assert rows
    return {name: text.replace("`", "") for names, text in rows for name in re.findall("`(.+?)`", names)}


def test_each_flag_gets_the_advice_of_the_page():
    for flag, text in table_under("Flags").items():
        done = run("--check", flag)
        said, _, advice = done.stderr.strip().replace("`", "").partition("; here, ")
        assert (done.returncode, said) == (2, f"ccrtrd: {flag} is a flag of StayRTR")
        assert advice and text.startswith(advice)


def test_the_page_has_each_flag_that_the_daemon_knows():
    known = re.findall(r'Flag\{"([a-z.]+)"', (PROJECT / "src" / "daemon" / "stayrtr.cpp").read_text())
    assert set(known) == {re.sub(r"^(tls\.|ssh\.).*", r"\1", flag[1:]) for flag in table_under("Flags")}


@pytest.mark.parametrize("words", ["-bind :8282", "-bind=:8282", "--bind :8282", "--bind=:8282"])
def test_every_spelling_of_a_flag_is_known(words):
    done = run("--check", *words.split())
    assert done.returncode == 2 and "use --listen" in done.stderr


def test_metrics_and_endpoints_are_there_unless_the_page_says_none(cache):
    families = re.findall(r"^# TYPE (\S+)", cache.http.get("/metrics").body.decode(), re.MULTILINE)
    for name, text in table_under("Metrics").items():
        assert any(re.fullmatch(name.replace("*", ".+"), one) for one in families) != text.startswith("none"), name
    for path, text in table_under("Endpoints").items():
        assert cache.http.get(path).status == (404 if text.startswith("none") else 200), path
