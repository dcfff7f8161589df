"""The packaged sshd, with real clients."""
import json
import re
import socket
import subprocess
from contextlib import contextmanager

import pytest

from harness import pdu
from harness.packages import open_machine, package
from harness.real_routers import Bird3, dumped_vrps
from harness.router import Router
from harness.sandbox import HOME
from harness.table import generation, vrp
from harness.wait import TIMEOUT, wait_until

TABLE = generation(0)
PASSWORD = "correct-horse"


@pytest.fixture(scope="module")
def machine(tmp_path_factory):
    with open_machine(tmp_path_factory.mktemp("ssh")) as made:
        container, files = made.container, made.sandbox.files
        made.folder.publish(TABLE)
        container.boot()
        container.install(package("deb"))
        made.configure("""
            listen = [{ address = "127.0.0.1:8321", proxy-from = ["127.0.0.1/32"], allow = ["127.0.0.0/24"] }]
            router = [{ prefix = "127.0.0.7/32", name = "edge7", max-version = 1 }]""")
        # RFC 8210 asks for RSA and ECDSA.
        for name, kind in [("rsa", "rsa"), ("ecdsa", "ecdsa"), ("wrong", "ecdsa")]:
            subprocess.run(["ssh-keygen", "-q", "-t", kind, "-N", "", "-f", files / name], check=True)
        container.path("/etc/ccrtrd/authorized_keys").write_text(
            (files / "rsa.pub").read_text() + (files / "ecdsa.pub").read_text())
        (files / "known").write_text("".join(f"[127.0.0.1]:8322 {key.read_text()}"
                                             for key in container.path("/etc/ssh").glob("ssh_host_*.pub")))
        container.run("chpasswd", stdin=f"rpki-rtr:{PASSWORD}\nroot:{PASSWORD}\n")
        container.run("systemctl", "reload", "ccrtrd")
        container.run("systemctl", "start", "ccrtrd-ssh")
        wait_until(lambda: ":8322" in made.sandbox.namespace.run("ss", "-Hltn"), "sshd", interval=0.1)
        yield made


def ssh_command(machine, *arguments, user="rpki-rtr", key="ecdsa"):
    files = machine.sandbox.files
    return [*machine.sandbox.namespace.enter, "ssh", "-F", "none", "-p", "8322", "-l", user, "-i", files / key,
            "-o", f"UserKnownHostsFile={files}/known", "-o", "BatchMode=yes", "-o", "IdentityAgent=none", *arguments]


def ssh(machine, *arguments, **options):
    return subprocess.run(ssh_command(machine, *arguments, **options), input=pdu.reset_query(1), capture_output=True,
                          timeout=TIMEOUT)


@contextmanager
def router_over_ssh(machine, source):
    ours, theirs = socket.socketpair()
    ours.settimeout(TIMEOUT)
    with ours, theirs:
        client = subprocess.Popen(ssh_command(machine, "-b", source, "-s", "127.0.0.1", "rpki-rtr"),
                                  stdin=theirs, stdout=theirs)
        theirs.close()
        try:
            yield Router(ours)
        finally:
            client.kill()
            client.wait()


def test_bird_by_key(machine):
    bird = Bird3(machine.sandbox, port=8322, transport=f"""transport ssh {{
        bird private key "{HOME}/rsa"; remote public key "{HOME}/known"; user "rpki-rtr"; }};""")
    wait_until(lambda: bird.shown() == bird.expected(TABLE), "BIRD's table", interval=0.2)
    machine.sandbox.run("birdc", "-s", "control", "down")


def test_rtrclient_by_key(machine):
    files = machine.sandbox.files
    machine.sandbox.namespace.run("rtrclient", "-e", "-t", "csv", "-o", files / "out.csv",
                                  "ssh", "127.0.0.1", "8322", "rpki-rtr", files / "ecdsa", files / "known")
    rows = [line.split(", ") for line in (files / "out.csv").read_text().splitlines() if "," in line]
    assert {vrp(f"{address}/{length}-{most}", int(asn)) for address, length, most, asn in rows} == TABLE.vrps


def rtrdump(machine, *login):
    machine.sandbox.run("rtrdump", "-type", "ssh", "-connect", "127.0.0.1:8322", "-ssh.auth.user", "rpki-rtr", *login,
                        "-file", "dump.json")
    return dumped_vrps(machine.sandbox.files / "dump.json")


def test_rtrdump_by_password(machine):
    assert rtrdump(machine, "-ssh.method", "password", "-ssh.auth.password", PASSWORD) == TABLE.vrps


@pytest.mark.parametrize("login", [("-ssh.method", "password", "-ssh.auth.password", "wrong"), ("-ssh.method", "none")])
def test_rtrdump_is_refused_without_the_password(machine, login):
    with pytest.raises(AssertionError, match="unable to authenticate"):
        rtrdump(machine, *login)


def test_wrong_key_and_other_users_are_refused(machine):
    assert b"Permission denied" in ssh(machine, "-s", "127.0.0.1", "rpki-rtr", key="wrong").stderr
    assert b"Permission denied" in ssh(machine, "-s", "127.0.0.1", "rpki-rtr", user="root").stderr


@pytest.mark.parametrize("arguments, refusal", [
    (["127.0.0.1"], "only the rpki-rtr subsystem"),
    (["127.0.0.1", "id"], "only the rpki-rtr subsystem"),
    (["-s", "127.0.0.1", "sftp"], "subsystem request failed"),
    (["-tt", "127.0.0.1"], "PTY allocation request failed"),
    (["-W", "127.0.0.1:8321", "127.0.0.1"], "administratively prohibited"),
    (["-N", "-o", "ExitOnForwardFailure=yes", "-R", "4000:127.0.0.1:4001", "127.0.0.1"], "forwarding failed"),
], ids=["shell", "command", "sftp", "terminal", "forwarding", "remote forwarding"])
def test_nothing_else_is_allowed(machine, arguments, refusal):
    done = ssh(machine, *arguments)
    assert done.returncode != 0 and done.stdout == b"" and refusal in done.stderr.decode()


def test_account_runs_no_command_outside_its_sshd(machine):
    for command in ("id", "rpki-rtr"):
        done = machine.container.attempt("env", f"SSH_ORIGINAL_COMMAND={command}", "su", "rpki-rtr", "-c", command)
        assert (done.returncode, done.stdout) == (1, "") and "only the rpki-rtr subsystem" in done.stderr


def test_cache_sees_the_routers_own_address(machine):
    with router_over_ssh(machine, "127.0.0.7") as router:
        assert router.reset_query().code == pdu.Code.UNSUPPORTED_VERSION
        router.version = 1
        assert router.load() == TABLE.served(1)
        listed = json.loads(machine.container.run("ccrtrctl", "routers", "--json"))["routers"]
        assert ("127.0.0.7", "edge7", "ssh") in [(one["address"], one["name"], one["transport"]) for one in listed]
    with router_over_ssh(machine, "127.0.1.7") as stranger:
        assert stranger.read_to_end() == b""
    wait_until(lambda: re.search(r"127\.0\.1\.7:.*allow list", machine.container.run("journalctl", "--unit=ccrtrd")),
               "the refusal in the log", interval=0.2)


def test_session_outlives_restarts_of_both_services(machine):
    with router_over_ssh(machine, "127.0.0.1") as router:
        router.load()
        machine.container.run("systemctl", "restart", "ccrtrd", "ccrtrd-ssh")
        assert router.update().empty
    wait_until(lambda: ":8322" in machine.sandbox.namespace.run("ss", "-Hltn"), "sshd", interval=0.1)
