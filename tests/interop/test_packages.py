"""The .deb and the .rpm, from install to removal, with systemd as PID 1."""
import json
import os
import re
import subprocess

import pytest

from harness.packages import open_machine, package
from harness.paths import PROJECT
from harness.real_routers import Bird3
from harness.table import generation
from harness.transports import Pki
from harness.wait import wait_until

CONFIG = "/etc/ccrtrd/ccrtrd.toml"


@pytest.fixture
def machine(tmp_path):
    with open_machine(tmp_path) as made:
        yield made


@pytest.fixture
def installed(machine):
    machine.folder.publish(generation(0))
    machine.container.boot()
    machine.container.install(package("deb"))
    return machine


def next_version(deb, home):
    """The same package under a higher version."""
    tree, newer = home / "unpacked", home / "newer.deb"
    subprocess.run(["dpkg-deb", "--raw-extract", deb, tree], check=True)
    control = tree / "DEBIAN" / "control"
    control.write_text(re.sub(r"(?m)^Version: .*", r"\g<0>+next", control.read_text()))
    subprocess.run(["dpkg-deb", "-Znone", "--build", tree, newer], check=True, stdout=subprocess.DEVNULL)
    return newer


def traces(container):
    """The files, accounts and units that have the project's name."""
    return [*container.run("find", "/", "/run", "-xdev", "-name", "*ccrtr*").split(),
            *re.findall("(?m)^(?:ccrtrd|rpki-rtr):", container.run("cat", "/etc/passwd", "/etc/group")),
            *container.run("systemctl", "list-units", "--no-legend", "ccrtr*").splitlines()]


def test_install_upgrade_and_purge_with_a_router_attached(machine, tmp_path):
    container = machine.container

    def connections():
        return machine.sandbox.namespace.run("ss", "-Htn", "state", "established", "sport", "8323").split()[2:]

    def publish_and_see(n):
        machine.folder.publish(generation(n))
        wait_until(lambda: bird.shown() == bird.expected(generation(n)), f"BIRD to hold table {n}", interval=0.2)

    container.boot()
    container.install(package("deb"))
    assert (container.show("ActiveState"), container.show("UnitFileState")) == ("active", "enabled")
    for optional in ("ccrtrd.socket", "ccrtrd-ssh.service"):
        assert container.show("ActiveState", optional) == "inactive"
    assert sorted(machine.sandbox.namespace.run("ss", "-Hltn").split()[3::5]) == ["127.0.0.1:8323", "[::1]:8323"]

    machine.folder.publish(generation(0))
    wait_until(lambda: container.attempt("ccrtrctl", "status").returncode == 0, "health", interval=0.2)
    bird = Bird3(machine.sandbox, port=8323)
    publish_and_see(0)
    before, old_process = connections(), container.show("MainPID")
    assert len(before) == 2

    machine.configure("retry = 61\n")
    container.install(next_version(package("deb"), tmp_path))
    assert container.show("MainPID") not in (old_process, "0")
    assert container.show("NFileDescriptorStore") == "0"
    assert container.path(CONFIG).read_text() == "retry = 61\n"
    publish_and_see(1)
    assert connections() == before
    log = container.run("journalctl", "--unit=ccrtrd")
    assert log.count(" connected to ") == 1 and "took over 1 router connection" in log
    (shown,) = json.loads(container.run("ccrtrctl", "routers", "--json"))["routers"]
    assert shown["bytes_sent"] > 0 and shown["state"] == "current"

    container.run("systemctl", "enable", "ccrtrd.socket")
    container.run("systemctl", "enable", "--now", "ccrtrd-ssh.service")
    assert traces(container)
    container.run("dpkg", "--purge", "ccrtrd")
    assert traces(container) == []
    assert machine.sandbox.namespace.run("ss", "-Hltn") == "" and connections() == []


def test_unit_is_hardened_and_can_do_its_work(installed):
    container = installed.container
    report = container.run("systemd-analyze", "security", "--no-pager", "ccrtrd.service")
    assert float(re.search(r"exposure level for ccrtrd.service: (\S+)", report)[1]) <= 1.5
    verified = container.attempt("systemd-analyze", "verify", "--man=no", "ccrtrd.service", "ccrtrd.socket",
                                 "ccrtrd-ssh.service")
    assert (verified.returncode, verified.stderr) == (0, "")
    assert container.run("stat", "--format=%U", f"/proc/{container.show('MainPID')}/task").strip() == "ccrtrd"
    assert container.show("StatusText").startswith("serial ")
    assert container.attempt("runuser", "-u", "nobody", "ccrtrctl", "status").returncode == 2
    container.run("runuser", "-u", "nobody", "-g", "ccrtrd", "ccrtrctl", "status")

    pki = Pki(container.path("/etc/ccrtrd"))
    container.run("chown", "root:ccrtrd", "/etc/ccrtrd/cache.key")
    container.run("chmod", "640", "/etc/ccrtrd/cache.key")
    installed.configure("""listen = ["127.0.0.1:323",
        { address = "127.0.0.1:324", tls = { certificate = "cache.pem", key = "cache.key" } }]""")
    container.run("systemctl", "reload", "ccrtrd")
    plain, secure = installed.router(323), installed.router(324)
    secure.socket = pki.wrap(secure.socket)
    assert plain.load() == secure.load() == generation(0)

    installed.configure("retyr = 5")
    assert container.attempt("systemctl", "reload", "ccrtrd").returncode != 0
    assert plain.update().empty and container.show("ActiveState") == "active"
    wait_until(lambda: "the reload failed" in container.run("journalctl", "--unit=ccrtrd", "--priority=err"),
               "an error in the journal", interval=0.2)
    assert "listening on" not in container.run("journalctl", "--unit=ccrtrd", "--priority=notice")


def test_unit_lets_threads_lower_their_priority(installed):
    container = installed.container

    def niceness():
        stats = container.run("sh", "-c", f"cat /proc/{container.show('MainPID')}/task/*/stat").splitlines()
        return {re.search(r"\((.*)\)", stat)[1]: int(stat.rpartition(")")[2].split()[16]) for stat in stats}

    container.run("ccrtrctl", "show")  # that thread has then begun its work
    nice = niceness()
    assert nice["admin-stream"] == min(nice["network"] + 10, 19) > nice["network"]


def test_only_a_restart_keeps_connections(installed):
    container = installed.container
    routers = [installed.router() for _ in range(300)]  # more than one message to systemd holds
    for router in routers:
        router.load()
    container.run("systemctl", "restart", "ccrtrd")
    assert all(router.update().empty for router in routers)

    container.run("systemctl", "kill", "--signal=KILL", "ccrtrd")
    assert {router.read_to_end() for router in routers} == {b""}
    wait_until(lambda: container.show("NRestarts") == "1" and container.show("ActiveState") == "active",
               "systemd to start it again", interval=0.2)

    router = installed.router()
    router.load()
    container.run("systemctl", "stop", "ccrtrd")
    assert router.read_to_end() == b""
    assert installed.sandbox.namespace.run("ss", "-Hltn") == ""


def test_restart_into_a_bad_config_lets_routers_go(installed):
    router = installed.router()
    router.load()
    installed.configure("retyr = 5")
    assert installed.container.attempt("systemctl", "restart", "ccrtrd").returncode != 0
    assert router.read_to_end() == b""


def test_socket_unit(installed):
    container = installed.container
    container.run("systemctl", "stop", "ccrtrd")
    container.run("systemctl", "start", "ccrtrd.socket")
    router = installed.router(323)
    assert router.load() == generation(0)
    assert ":8323" not in installed.sandbox.namespace.run("ss", "-Hltn")
    container.run("systemctl", "restart", "ccrtrd")
    installed.folder.publish(generation(1))
    assert router.follow(router.wait_notify()) == generation(1)


def test_rpm_installs_and_its_service_runs(machine):
    container = machine.container

    def rpm(*arguments):
        return machine.sandbox.namespace.run("rpm", "--root", container.root, "--dbpath", "/var/lib/rpm", *arguments)

    # A Debian root has no RPM database, so no dependency would be found.
    rpm("--install", "--nodeps", package("rpm"))
    assert rpm("--verify", "--nodeps", "ccrtrd") == ""
    assert CONFIG in rpm("--query", "--configfiles", "ccrtrd")
    machine.folder.publish(generation(0))
    container.boot()
    for optional in ("ccrtrd.socket", "ccrtrd-ssh.service"):
        assert container.show("UnitFileState", optional) == "disabled"
    container.run("systemctl", "start", "ccrtrd")
    router = machine.router()
    assert router.load() == generation(0)
    assert container.run("ccrtrctl", "validate", "11.0.0.0/24", "64500").startswith("valid")


def test_rpm_needs_only_what_rhel_9_has():
    libraries = {"libc.so.6": "GLIBC_2.34", "libm.so.6": "GLIBC_2.34", "ld-linux-x86-64.so.2": "GLIBC_2.34",
                 "libstdc++.so.6": "GLIBCXX_3.4.29 CXXABI_1.3.13", "libgcc_s.so.1": "GCC_7.0.0",
                 "libcrypto.so.3": "OPENSSL_3.0.0", "libssl.so.3": "OPENSSL_3.0.0", "libcurl.so.4": "",
                 "libsqlite3.so.0": "", "libz.so.1": "ZLIB_1.2.9", "libsystemd.so.0": "LIBSYSTEMD_252"}

    def parts(version):
        name, _, number = version.rpartition("_")
        return name, [int(part) for part in re.findall(r"\d+", number)]

    listed = subprocess.check_output(["rpm", "--query", "--requires", "--package", package("rpm")], text=True)
    needs = re.findall(r"(?m)^(\S+\.so[.\d]*)\((.*?)\)", listed)
    assert ("libcurl.so.4", "") in needs
    for library, version in needs:
        newest = dict(map(parts, libraries[library].split()))
        name, number = parts(version)
        assert not version or number <= newest[name], (library, version)


def test_lintian_reports_no_error():
    done = subprocess.run(["lintian", "--allow-root", "--fail-on", "error", "--display-info", package("deb")],
                          capture_output=True, text=True, env={**os.environ, "LC_ALL": "C.UTF-8"})
    print(done.stdout)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "hardening-no" not in done.stdout


def test_rpmlint_reports_no_error():
    files = PROJECT / "packaging" / "rpm"
    done = subprocess.run(["rpmlint", "--config", files / "rpmlint.toml", package("rpm")],
                          capture_output=True, text=True)
    print(done.stdout)
    assert done.returncode == 0 and " 0 errors" in done.stdout, done.stdout + done.stderr


def test_man_pages_are_well_formed():
    done = subprocess.run(["mandoc", "-Tlint", "-Wwarning", *(PROJECT / "packaging" / "man").iterdir()],
                          capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, "")
