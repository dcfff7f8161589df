"""The Containerfile, built by podman on a local base and run with no privilege."""
import os
import shutil
import subprocess
import uuid
from pathlib import Path

import pytest

from harness.container import service_root
from harness.namespace import Namespace
from harness.packages import package
from harness.paths import PROJECT
from harness.router import Router
from harness.table import generation
from harness.wait import TIMEOUT, wait_until


class Podman:
    """Has only the namespace's loopback for a network, and keeps its images in memory."""

    def __init__(self, namespace):
        if not shutil.which("podman"):
            pytest.fail("podman is missing: run tests/interop/setup")
        for folder in ("/run", "/dev/shm"):
            namespace.mount_tmpfs(Path(folder))
        self.namespace = namespace
        self._command = [*namespace.enter, "DISABLE_HC_SYSTEMD=true",  # no systemd is here to time the health check
                         "podman", "--root=/run/images", "--runroot=/run/containers",
                         "--network-config-dir=/run/networks", "--runtime=runc", "--storage-driver=overlay",
                         "--cgroup-manager=cgroupfs", "--events-backend=none"]

    def attempt(self, *arguments, stdin=subprocess.DEVNULL):
        return subprocess.run([*self._command, *arguments], stdin=stdin, capture_output=True, text=True,
                              timeout=10 * TIMEOUT)

    def run(self, *arguments, **options):
        done = self.attempt(*arguments, **options)
        assert done.returncode == 0, f"{arguments}: exit status {done.returncode}\n{done.stdout}{done.stderr}"
        return done.stdout.strip()


@pytest.fixture
def cgroup():
    """A relative name, which runc places by the cgroups that the tests run in. It leaves that level behind."""
    name = f"ccrtrd-test-{uuid.uuid4().hex}"
    yield name
    for folder, _, _ in os.walk("/sys/fs/cgroup", topdown=False):
        if name in folder:
            os.rmdir(folder)


@pytest.fixture
def podman(cgroup):
    """With the image `ccrtrd`."""
    with Namespace(network=True) as namespace:
        made = Podman(namespace)
        pack = ["tar", "--create", "--directory", service_root(), "--exclude=./var/lib/apt/lists/*", "."]
        with subprocess.Popen(pack, stdout=subprocess.PIPE) as tar:
            made.run("import", "-", "base", stdin=tar.stdout)
        made.run("build", "--format=docker", "--pull-never", "--isolation=chroot", "--layers=false",
                 "--build-arg=BASE=base", "--file", PROJECT / "Containerfile", "--tag=ccrtrd", package("deb").parent)
        yield made
        print(made.attempt("logs", "cache").stderr)
        made.attempt("rm", "--force", "--all")


def test_image_serves_unprivileged_and_reports_its_health(podman, cgroup, folder):
    def is_healthy():
        return podman.attempt("healthcheck", "run", "cache").returncode == 0

    def connect():
        sock = podman.namespace.socket()
        sock.settimeout(TIMEOUT)
        sock.connect(("127.0.0.1", 8323))
        return sock

    def wait_listening():
        wait_until(lambda: ":8323" in podman.namespace.run("ss", "-Hltn"), "the listener", interval=0.1)

    folder.path.chmod(0o755)
    podman.run("run", "--detach", "--name=cache", "--pull=never", "--network=host", "--read-only", "--cap-drop=all",
               "--security-opt=no-new-privileges", "--ulimit=nofile=1024", "--ulimit=nproc=1024",
               "--cgroups=no-conmon", f"--cgroup-parent={cgroup}",
               f"--volume={folder.path}:/var/lib/rpki-client:ro", "ccrtrd")
    wait_listening()
    process = Path(f"/proc/{podman.run('inspect', '--format={{.State.Pid}}', 'cache')}/status").read_text()
    assert "Uid:\t8323\t8323" in process and "CapEff:\t0000000000000000" in process
    assert not is_healthy()

    folder.publish(generation(0)).chmod(0o644)
    wait_until(is_healthy, "the health check to pass", interval=0.2)
    router = Router(connect())
    assert router.load() == generation(0)

    podman.run("stop", "cache")
    assert podman.run("inspect", "--format={{.State.ExitCode}}", "cache") == "0"
    podman.run("start", "cache")
    wait_listening()
    router.reconnect(connect())
    assert router.update().empty
    router.close()
