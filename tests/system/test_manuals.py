"""The man pages, the sample config and the completion keep step with --help, and `cmake --install` with them."""
import re
import subprocess

import pytest

from harness.daemon import run
from harness.paths import BIN, PROJECT
from harness.peers import Identity

PACKAGING = PROJECT / "packaging"
SAMPLE = (PROJECT / "etc" / "ccrtrd.toml").read_text()


def help_of(program, *command):
    return run(*command, "--help", program=program).stdout


def options_in(text):
    return set(re.findall(r"^ +(?:-\w, ?)? *(--[a-z-]+)", text, re.MULTILINE))


def commands(*parent):
    return set(re.findall(r"^  ([a-z][a-z-]*)  ", help_of("ccrtrctl", *parent), re.MULTILINE))


def manual(name):
    return (PACKAGING / "man" / name).read_text()


def options_in_manual(name):
    return {"-" + option for option in re.findall(r"\bFl (-[a-z-]+)", manual(name))}


def completions(program, *words):
    script = f'. "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); _{program}; echo "${{COMPREPLY[@]}}"'
    return set(subprocess.check_output(["bash", "-c", script, PACKAGING / "completion" / f"{program}.bash", program,
                                        *words], text=True).split())


def config_keys():
    """Those of the options, and those that the reader allows in tables."""
    reader = (PROJECT / "src" / "daemon" / "config_file.cpp").read_text()
    in_tables = {key for keys in re.findall(r"Keys\{(.*?)\}", reader) for key in re.findall(r'"(.*?)"', keys)}
    assert "md5-key-file" in in_tables
    only_flags = {"help", "version", "config", "config-dir", "check", "strict"}
    options = {option[2:] for option in options_in(help_of("ccrtrd"))} - only_flags
    return options | in_tables | {"sources"}


def test_options_of_the_daemon():
    options = options_in(help_of("ccrtrd"))
    assert "--listen" in options
    assert options_in_manual("ccrtrd.8") == completions("ccrtrd", "-") == options


def test_commands_of_ccrtrctl_and_their_options():
    assert "status" in commands()
    assert set(re.findall(r"^\.It Ic (\S+)", manual("ccrtrctl.8"), re.MULTILINE)) == commands()
    assert completions("ccrtrctl", "") == completions("ccrtrctl", "--control", "path", "") == commands()
    verbs = commands("exception")
    assert "allow" in verbs and completions("ccrtrctl", "exception", "") == verbs
    assert set(re.findall(r"^\.It Ic exception (\S+)", manual("ccrtrctl.8"), re.MULTILINE)) == verbs
    every_option = set()
    for command in [[], *([name] for name in commands()), *(["exception", verb] for verb in verbs)]:
        options = options_in(help_of("ccrtrctl", *command))
        assert completions("ccrtrctl", *command, "-") == options, command
        every_option |= options
    assert options_in_manual("ccrtrctl.8") == every_option


def test_completion_of_values():
    assert completions("ccrtrd", "--on-stop", "s") == {"shutdown"}
    assert completions("ccrtrctl", "convert", "--to", "c") == {"ccr", "csv"}
    assert completions("ccrtrctl", "validate", "--from", "p") == {"peer", "provider"}
    assert completions("ccrtrctl", "inspect", "") == set()


def test_every_key_is_in_the_manual_and_the_sample():
    assert set(re.findall(r"^\.(?:It )?Cm ([a-z0-9-]+)", manual("ccrtrd.toml.5"), re.MULTILINE)) == config_keys()
    settings = "\n".join(re.findall(r"^#(\S.*)", SAMPLE, re.MULTILINE))
    assert set(re.findall(r"([a-z0-9-]+)(?: = |\]\])", settings)) == config_keys() | {"router", "neighbor", "extra"}


def test_sample_has_the_defaults_of_help():
    defaults = dict(re.findall(r"^ +--([a-z-]+) .*\[(\w+)\]$", help_of("ccrtrd"), re.M))
    shown = dict(re.findall(r'^#([a-z-]+) = "?(\w+)"?$', SAMPLE.partition("#[[")[0], re.M))
    assert shown.pop("aspa-enforced") == "true"  # A flag has no default to show.
    assert shown.pop("from") == "peer" and "from" not in defaults
    assert shown and shown == {key: defaults[key] for key in shown}


@pytest.mark.parametrize("left_out, report", [
    (r"(?s)#\[\[follow.*", "OK: 1 source, 4 listeners"),
    (r"#(sources|slurm|protect|source|only) = .*|#\[\[extra.*", "OK: 1 leader, 4 listeners"),
    (r"(?m)^#.*", "OK: 1 source, 2 listeners"),
], ids=["leader", "follower", "as installed"])
def test_sample_passes_the_check_with_its_comments_switched_on(tmp_path, left_out, report):
    for name in ("cache", "routers", "caches", "follower", "sources-ca"):
        Identity.make(tmp_path / name)
    (tmp_path / "dn42.json").write_text('{"roas": []}')
    (tmp_path / "edge1.key").write_text("secret\n")
    (tmp_path / "edge2.hex").write_text("c0ffee\n")
    for name in ("own-routes.txt", "routes.mrt"):
        (tmp_path / name).write_text("192.0.2.0/24 64496\n")
    (tmp_path / "local.json").write_text("""{"slurmVersion": 1,
        "validationOutputFilters": {"prefixFilters": [], "bgpsecFilters": []},
        "locallyAddedAssertions": {"prefixAssertions": [], "bgpsecAssertions": []}}""")
    config = tmp_path / "ccrtrd.toml"
    config.write_text(re.sub(r"(?m)^#(?=\S)", "", re.sub(left_out, "", SAMPLE)))
    done = run("--check", "--config", config)
    assert done.stdout.startswith(report), done.stderr


def test_packages_have_the_version_of_the_programs():
    version = run("--version").stdout.split()[1]
    assert (PACKAGING / "debian" / "changelog").read_text().startswith(f"ccrtrd ({version}-")
    assert f"\nVersion:        {version}\n" in (PACKAGING / "rpm" / "ccrtrd.spec").read_text()


def test_install_names_its_own_paths_and_keeps_the_config(tmp_path):
    if not (BIN.parent / "cmake_install.cmake").exists():
        pytest.skip("the programs are not in a build folder")

    def install():
        subprocess.run(["cmake", "--install", BIN.parent, "--prefix", tmp_path], check=True, capture_output=True)

    install()
    unit = (tmp_path / "lib/systemd/system/ccrtrd.service").read_text()
    command = re.search("^ExecStart=(.*)", unit, re.MULTILINE)[1].split()
    assert command[:3] == [f"{tmp_path}/sbin/ccrtrd", "--config", f"{tmp_path}/etc/ccrtrd/ccrtrd.toml"]
    assert subprocess.check_output([*command, "--check"], text=True).startswith("OK")
    config = tmp_path / "etc/ccrtrd/ccrtrd.toml"
    config.write_text("retry = 5\n")
    install()
    assert config.read_text() == "retry = 5\n"


def test_every_link_between_pages_leads_to_a_heading():
    def anchors(page):
        headings = re.findall(r"(?m)^#+ (.*)", page.read_text())
        return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}

    pages = [*PROJECT.glob("*.md"), *(PROJECT / "docs").rglob("*.md")]
    links = [(page, *link) for page in pages
             for link in re.findall(r"\]\((?!https:)([^)#]*)#?(.*?)\)", page.read_text())]
    assert len(links) > 100
    for page, path, anchor in links:
        target = page.parent / path if path else page
        assert target.exists() and (not anchor or anchor in anchors(target)), (page.name, path, anchor)
