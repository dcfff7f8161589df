"""No clock waits for a file system that has stopped answering."""
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest

from harness import slurm
from harness.daemon import command_line
from harness.folder import Folder, replace
from harness.hang import hanging
from harness.namespace import Namespace
from harness.peers import http_response
from harness.table import generation
from harness.wait import TIMEOUT
from harness.web import Web


@pytest.fixture
def namespace():
    with Namespace() as made:
        yield made


def wait_problem(cache, code, text):
    return cache.wait_status(lambda status: any(p["code"] == code and text in p["text"] for p in status["problems"]))


def test_a_hung_source_is_missing_and_left_and_returned_to(manage, folder, tmp_path, namespace):
    standby = Folder(tmp_path / "standby")
    folder.publish(generation(0), produced_at=time.time() - 600)
    standby.publish(generation(1), produced_at=time.time() - 300)
    cache = manage(folder, standby, wrapper=namespace.enter)
    router = cache.daemon.synced_router()
    with hanging(namespace, folder.path):
        assert cache.says("reload") == f"reloaded; no answer yet from {folder.path}\n"
        assert router.next_table() == generation(1)
        assert wait_problem(cache, "source", "has not answered")["sources"][0]["state"] == "missing"
    folder.publish(generation(2), produced_at=time.time())
    assert router.next_table() == generation(2)


def test_a_hung_standby_stops_no_update_no_staleness_no_stop_and_no_restart(manage, folder, tmp_path, namespace):
    standby = Folder(tmp_path / "standby")
    folder.publish(generation(0), produced_at=time.time() - 3500)
    arguments = ["--state-dir", tmp_path / "state", "--max-age", "1h", folder, standby]
    with hanging(namespace, standby.path):
        cache = manage(*arguments, wrapper=namespace.enter)
        router = cache.daemon.synced_router()
        folder.publish(generation(1), produced_at=time.time() - 3499, updated_at=time.time() - 3596)
        assert router.next_table() == generation(1)
        cache.wait_status(lambda status: status["stale"])
        assert cache.http.get("/healthz").status == 503
        cache.publish(folder, generation(2))
        cache.daemon.stop()

        with hanging(namespace, folder.path):
            cache = manage(*arguments, wrapper=namespace.enter)
            assert cache.daemon.adopt(router).next_table() == generation(2)
            cache.daemon.stop()


def test_hung_slurm_files_stop_no_update_and_no_stop(manage, folder, tmp_path, namespace):
    (tmp_path / "rules").mkdir()
    rules = replace(tmp_path / "rules" / "local.json", slurm.encode())
    folder.publish(generation(0))
    cache = manage("--slurm", rules, folder, wrapper=namespace.enter)
    with hanging(namespace, rules.parent):
        cache.daemon.reload()
        wait_problem(cache, "slurm", "does not answer")
        cache.publish(folder, generation(1))
        cache.daemon.stop()


def test_a_hung_config_or_slurm_file_fails_a_start_and_a_reload(manage, folder, tmp_path, namespace, monkeypatch):
    """The cases run side by side, since each waits out its limit.

    Each has its own mount: a process that waits behind another's look-up cannot exit, not even when killed.
    """
    def try_start(*arguments):
        command = [*namespace.enter, *command_line("ccrtrd", ["--listen=127.0.0.1:0", *arguments, folder])]
        return subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=2 * TIMEOUT)

    monkeypatch.setenv("no_proxy", "*")
    configs = [Folder(tmp_path / f"config-{n}").put(b"", "ccrtrd.toml") for n in range(2)]
    rules = [Folder(tmp_path / f"rules-{n}").put(slurm.encode(), "local.json") for n in range(3)]
    folder.publish(generation(0))
    configured = manage("--config", configs[0], folder, wrapper=namespace.enter)
    ruled = manage("--config", replace(tmp_path / "sound.toml", b""), "--slurm", rules[0], folder,
                   wrapper=namespace.enter)

    with Web(http_response(slurm.encode())) as web, ThreadPoolExecutor(3) as pool, ExitStack() as mounts:
        for path in configs + rules:
            mounts.enter_context(hanging(namespace, path.parent))
        starts = {f"{configs[1]} could not be read within 10s": pool.submit(try_start, "--config", configs[1]),
                  f"{rules[1]} could not be read within 20s": pool.submit(try_start, "--slurm", rules[1]),
                  f"{rules[2]} {web.url()} could not be read within 22s":
                      pool.submit(try_start, "--slurm", rules[2], "--slurm", web.url(), "--fetch-timeout", "1s")}
        ruled.daemon.reload()
        reload = configured.ctl("reload")
        assert reload.returncode == 2 and str(configs[0]) in reload.stderr
        assert wait_problem(configured, "config", f"{configs[0]} could not be read within 10s")["healthy"]
        assert wait_problem(ruled, "config", f"{rules[0]} could not be read within 20s")["healthy"]
        for text, start in starts.items():
            done = start.result(TIMEOUT)
            assert done.returncode == 2 and text in done.stderr
    for cache in configured, ruled:
        cache.says("reload")
        cache.wait_status(lambda status: not status["problems"])


def test_a_hung_state_folder_stops_no_start_no_update_and_no_stop(manage, folder, tmp_path, namespace):
    (tmp_path / "state").mkdir()
    folder.publish(generation(0))
    with hanging(namespace, tmp_path / "state"):
        cache = manage("--state-dir", tmp_path / "state", folder, wrapper=namespace.enter)
        assert wait_problem(cache, "state_dir", "has not answered")["healthy"]
        cache.publish(folder, generation(1))
        cache.daemon.stop()
