"""No config file can crash the daemon, or cost more than its size."""
import pytest

from harness.daemon import run
from harness.table import generation

DEEP = 100_000


@pytest.mark.parametrize("text, cause", [
    ("a" + ".a" * DEEP + " = 1", "dotted key has over 16 parts"),
    ("'a'" + ' . "a"' * DEEP + " = 1", "dotted key has over 16 parts"),
    ("[a" + ".a" * DEEP + "]", "dotted key has over 16 parts"),
    ("[[a" + ".a" * DEEP + "]]", "dotted key has over 16 parts"),
    ('a = { b = """\\""""", c = \'\\\', d' + ".d" * DEEP + " = 1 }", "dotted key has over 16 parts"),
    ("a = " + "[" * DEEP + "]" * DEEP, "nested over 16 deep"),
    ("a = " + "{ a = " * DEEP + "1" + "}" * DEEP, "nested over 16 deep"),
], ids=["key", "quoted key", "table", "array of tables", "after odd strings", "arrays", "inline tables"])
def test_deep_config_fails_the_reload(start, folder, tmp_path, text, cause):
    config = tmp_path / "ccrtrd.toml"
    config.write_text("")
    folder.publish(generation(0))
    daemon = start("--config", config, folder)
    router = daemon.synced_router()
    config.write_text(f"# it's the next line\n{text}\n")
    daemon.reload()
    daemon.log.wait(f"the reload failed.*ccrtrd.toml: line 2: .*{cause}")
    assert router.update().empty


def test_dots_and_brackets_in_strings_and_comments_are_no_depth(tmp_path):
    noise = ".[{" * 50
    names = [f'"\\"{noise}"', f"'{noise}'", f'"""\n"{noise}""""', f"'''{noise}'\n{noise}'''"]
    config = tmp_path / "ccrtrd.toml"
    config.write_text("".join(f'[[router]] # {noise}\nprefix = "192.0.2.{n}"\nname = {name}\n'
                              for n, name in enumerate(names)))
    done = run("--check", "--config", config, tmp_path)
    assert (done.returncode, done.stderr) == (0, "")


def test_each_of_many_routers_gets_its_own_settings(start, folder, tmp_path):
    config = tmp_path / "ccrtrd.toml"
    tables = "".join(f'[[router]]\nprefix = "127.{1 + (n >> 16)}.{n >> 8 & 255}.{n & 255}"\nname = "r{n}"\n'
                     for n in range(20_000))
    config.write_text(tables + '[[router]]\nprefix = "127.0.0.0/8"\nname = "other"\nmax-version = 1\n')
    folder.publish(generation(0))
    daemon = start("--config", config, folder)
    for source, name in [("127.1.1.2", "r258"), ("127.9.0.1", "other")]:
        assert daemon.router(source=source).reset_query().version == 1
        daemon.router(1, source=source).load()
        daemon.log.wait(rf"router {source}:\d+ \({name}\) connected")

    config.write_text(tables + '[[router]]\nprefix = "127.1.1.2"\n')
    daemon.reload()
    daemon.log.wait(r"line 60001: there is already a \[\[router\]\] for 127.1.1.2/32")
