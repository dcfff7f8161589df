"""A file, a pipe, a URL and a cache are all the same kind of input."""
import base64
import gzip
import os
import pty
import re
import struct
import subprocess
from contextlib import ExitStack

import pytest

from harness import ccr
from harness.daemon import command_line
from harness.namespace import Namespace
from harness.paths import DATA
from harness.pdu import Code, Pdu, Type, error_report
from harness.peers import Identity, Peer, full_response, http_response, read_pdu, read_request, stay_silent
from harness.samples import foreign, sample, sample_table
from harness.table import Table, aspa, generation, vrp
from harness.toolbox import ctl, environment, refusal, table_at
from harness.wait import TIMEOUT

TABLE = generation(0)
FILE = ccr.encode(TABLE, 1_800_000_000)


@pytest.fixture
def peer():
    with ExitStack() as stack:
        yield lambda talk, tls=None: stack.enter_context(Peer(talk, tls)).address


@pytest.fixture
def web(peer):
    """Gives the responses in turn, and the last one from then on. The requests gather in `web.requests`."""
    def serve(*responses, tls=None):
        left = list(responses)

        def talk(connection):
            serve.requests.append(read_request(connection))
            connection.sendall(left.pop(0) if len(left) > 1 else left[0])

        return peer(talk, tls)

    serve.requests = []
    return serve


@pytest.fixture
def identity(tmp_path):
    return Identity.make(tmp_path / "server")


def answer(connection):
    connection.sendall(b"".join(full_response(read_pdu(connection).version, TABLE)))


@pytest.mark.parametrize("suffix", ["ccr", "json"])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_content_tells_the_format_of_a_file_or_a_pipe(tmp_path, suffix, pack):
    data = pack((DATA / f"run-1.{suffix}").read_bytes())
    (tmp_path / "nameless").write_bytes(data)
    assert table_at(tmp_path / "nameless") == table_at("-", stdin=data) == sample_table("run-1")
    assert table_at("/dev/stdin", stdin=data) == sample_table("run-1")


@pytest.mark.parametrize("name, counts", [
    ("routinator.json", (1, 1, 1)), ("routinator-jsonext.json", (1, 1, 1)),
    ("rpki-client-2021.json", (2, 0, 1)), ("rpki-client-2023.json", (19, 2, 3))])
def test_json_of_other_producers(name, counts):
    table = table_at(foreign(f"public/{name}"))
    assert (len(table.vrps), len(table.aspas), len(table.keys)) == counts


def test_undated_json_takes_the_time_of_its_file_or_url(tmp_path, web):
    path = tmp_path / "dump.json"
    path.write_text('{"roas": []}')
    os.utime(path, (0, 1_700_000_000))
    url = "http://" + web(http_response(path.read_bytes(), Last_Modified="Tue, 14 Nov 2023 22:13:20 GMT"))
    for where in path, url:
        assert ctl("convert", where, "--to", "json").json()["metadata"]["buildtime"] == "2023-11-14T22:13:20Z"
        assert ctl("inspect", "--json", where).json()["produced_at"] is None


def test_aspas_in_an_unknown_spelling_are_warned_of():
    outcome = ctl("inspect", "-", stdin=b'{"roas": [], "upstreams": [{"customer": 1, "providers": [2]}]}')
    assert re.search('warning: .*"upstreams".*ASPAs', outcome.errors)


@pytest.mark.parametrize("where, cause", [
    ("/nowhere/rpki.ccr", "/nowhere/rpki.ccr: No such file"), ("/", "Is a directory"), ("-", "standard input: .*empty"),
    ("ftp://user:secret@127.0.0.1/rpki.ccr", "ftp://127.0.0.1/rpki.ccr: the scheme is unknown"),
    ("http://user:secret/x@127.0.0.1/", "http://127.0.0.1/: the URL is malformed"),
    ("rtr://user:secret@127.0.0.1", "not an address and port")])
def test_an_input_that_cannot_be_had_says_why(where, cause):
    said = refusal("inspect", where)
    assert re.search(cause, said) and "secret" not in said


def test_standard_input_serves_once():
    assert "only one input" in refusal("diff", "-", "-", stdin=FILE)


def test_url_with_either_kind_of_gzip(web):
    packed = gzip.compress(FILE)
    for response in http_response(FILE), http_response(packed), http_response(packed, Content_Encoding="gzip"):
        assert table_at(f"http://{web(response)}/rpki.ccr") == TABLE
    assert "Accept-Encoding: gzip" in web.requests[0]


@pytest.mark.parametrize("response, cause", [
    (http_response(b"gone", 404), "HTTP 404"),
    (http_response(status=429, Retry_After=5), "HTTP 429"),
    (http_response(FILE, 500), "HTTP 500"),
    (http_response(status=304), "HTTP 304"),
    (http_response(b"\n<!DOCTYPE html><title>Log in</title>"), "HTML"),
    (http_response(FILE)[:-10], "cut short"),
    (http_response(Content_Length=2**31), "larger than the limit"),
    (http_response(status=302, Location="/again?token=secret"), "redirects more than 5 times"),
    (http_response(status=302, Location="file:///nowhere"), "not an http"),
    (b"", "Empty reply"),
], ids=lambda value: value if isinstance(value, str) else "")
def test_a_bad_answer_is_named_and_credentials_are_not(web, response, cause):
    address = web(response)
    said = refusal("inspect", f"http://user:secret@{address}/rpki.ccr?token=secret&secret#secret")
    assert f"http://{address}/rpki.ccr?token=...&...: " in said and cause in said and "secret" not in said


def test_credentials_follow_a_redirect_only_to_the_same_server(web):
    other = web(http_response(FILE))
    first = web(http_response(b"moved", 301, Location="/new%20place"),
                http_response(status=307, Location=f"http://{other}/last"))
    assert table_at(f"http://user:secret@{first}/") == TABLE
    assert [request.split()[1] for request in web.requests] == ["/", "/new%20place", "/last"]
    assert [base64.b64encode(b"user:secret").decode() in request for request in web.requests] == [True, True, False]


def test_https_is_verified(web, identity, tmp_path):
    url = "https://" + web(http_response(FILE), tls=identity.server_context())
    assert table_at(url, "--tls-ca", identity.certificate) == TABLE
    assert "certificate" in refusal("inspect", url)
    misnamed = Identity.make(tmp_path / "misnamed", "DNS:cache.example")
    url = "https://" + web(http_response(FILE), tls=misnamed.server_context())
    assert "name" in refusal("inspect", url, "--tls-ca", misnamed.certificate)


def test_redirects_never_leave_https(web, identity):
    plain = web(http_response(FILE))
    secure = web(http_response(status=302, Location=f"http://{plain}/"), tls=identity.server_context())
    entrance = web(http_response(status=302, Location=f"https://{secure}/"))
    for url in f"https://{secure}/", f"http://{entrance}/":
        assert "from https to http://" in refusal("inspect", url, "--tls-ca", identity.certificate)


def test_proxy_variables_apply_and_stay_secret(web):
    assert table_at("http://rpki.invalid/x", env={"http_proxy": "http://" + web(http_response(FILE))}) == TABLE
    assert web.requests[0].startswith("GET http://rpki.invalid/x ")
    said = refusal("inspect", "http://rpki.invalid/x", env={"http_proxy": "odd://user:secret@127.0.0.1:1"})
    assert "secret" not in said


def test_progress_shows_only_on_a_terminal(web):
    url = "http://" + web(http_response(FILE))
    assert not ctl("inspect", url).errors
    screen, terminal = pty.openpty()
    with open(screen, "rb", buffering=0) as shown, open(terminal, "wb") as errors:
        subprocess.run(command_line("ccrtrctl", ["inspect", url]), stdout=subprocess.DEVNULL, stderr=errors,
                       env=environment(), check=True, timeout=TIMEOUT)
        assert b"fetching: 0.0 MB" in shown.read(4096)


@pytest.mark.parametrize("scheme", ["http", "https", "rtr", "rtr+tls"])
def test_a_silent_server_meets_the_time_limit(peer, scheme):
    assert "timed out" in refusal("inspect", f"{scheme}://{peer(stay_silent)}", "--timeout", "1s")


@pytest.mark.parametrize("scheme", ["http", "rtr"])
def test_a_silent_name_server_meets_the_time_limit(tmp_path, scheme):
    (tmp_path / "resolv.conf").write_text("nameserver 127.0.0.1\noptions use-vc timeout:30 attempts:5\n")
    with Namespace(network=True) as namespace, namespace.socket() as name_server:
        name_server.bind(("127.0.0.1", 53))
        name_server.listen()
        namespace.run("mount", "--bind", tmp_path / "resolv.conf", "/etc/resolv.conf")
        # The resolver's thread still holds its memory at exit.
        said = refusal("inspect", f"{scheme}://cache.example:323", "--timeout", 1, wrapper=namespace.enter,
                       env={"ASAN_OPTIONS": "detect_leaks=0"})
    assert "timed out" in said


@pytest.mark.parametrize("highest", [0, 1, 2])
@pytest.mark.parametrize("manner", ["reports", "closes", "answers"])
def test_a_cache_is_asked_in_the_highest_version_that_it_speaks(peer, highest, manner):
    def talk(connection):
        if read_pdu(connection).version <= highest or manner == "answers":
            connection.sendall(b"".join(full_response(highest, TABLE)))
        elif manner == "reports":
            connection.sendall(error_report(highest, Code.UNSUPPORTED_VERSION))

    where = f"rtr://{peer(talk)}"
    report = ctl("inspect", "--json", where).json()
    assert (report["version"], report["session_id"], report["serial"]) == (highest, 7, 42)
    assert table_at(where) == TABLE.served(highest)
    # What the version cannot carry is not compared.
    ctl("diff", where, "-", stdin=FILE)


def test_a_serial_notify_may_come_at_any_time(peer):
    notify = bytes(Pdu(2, Type.SERIAL_NOTIFY, 7, struct.pack("!I", 43)))

    def talk(connection):
        read_pdu(connection)
        connection.sendall(b"".join(notify + one for one in full_response(2, TABLE)))

    assert table_at(f"rtr://{peer(talk)}") == TABLE


def test_a_cache_that_never_stops_meets_the_time_limit(peer):
    def talk(connection):
        while True:
            connection.sendall(bytes(Pdu(2, Type.SERIAL_NOTIFY, 7, bytes(4))) * 10)

    assert "timed out" in refusal("inspect", f"rtr://{peer(talk)}", "--timeout", 1)


@pytest.mark.parametrize("response, cause", [
    (b"".join(full_response(2, TABLE)[:-1]), "closed the connection before End of Data"),
    (b"", "closed the connection without an answer"),
    (error_report(2, Code.NO_DATA), "No Data Available"),
    (error_report(2, Code.INTERNAL_ERROR, b"disk \x1b[2J full"), r"disk \x1b[2J full"),
    (http_response(status=400), "broke the protocol"),
], ids=lambda value: value if isinstance(value, str) else "")
def test_a_cache_with_no_whole_table_is_trouble(peer, response, cause):
    address = peer(lambda connection: (read_pdu(connection), connection.sendall(response)))
    assert cause in refusal("inspect", f"rtr://{address}")


def test_a_cache_is_told_what_it_did_wrong():
    heard = []
    begin, record, end = full_response(2, Table.of(vrp("192.0.2.0/24", 64496)))

    def talk(connection):
        read_pdu(connection)
        connection.sendall(begin + record + record + end)
        heard.append(read_pdu(connection))

    with Peer(talk) as cache:
        assert "192.0.2.0/24-24 AS64496 is announced twice" in refusal("inspect", f"rtr://{cache.address}")
    assert [(one.type, one.field) for one in heard] == [(Type.ERROR_REPORT, Code.DUPLICATE_ANNOUNCEMENT)]


def test_a_cache_under_tls(peer, identity, tmp_path):
    client = Identity.make(tmp_path / "client")
    where = f"rtr+tls://{peer(answer, identity.server_context(client))}"
    trust = ["--tls-ca", identity.certificate]
    shown = ["--tls-certificate", client.certificate, "--tls-key", client.key]
    assert table_at(where, *trust, *shown) == TABLE
    assert "certificate required" in refusal("inspect", where, *trust)
    assert "certificate is refused" in refusal("inspect", where, *shown)
    assert "hostname mismatch" in refusal("inspect", where.replace("127.0.0.1", "localhost"), *trust, *shown)
    assert "server.key: cannot use it" in refusal("inspect", where, *trust, *shown[:3], identity.key)


def test_what_routers_cannot_take_is_no_difference_from_a_cache(peer):
    held = TABLE | Table.of(aspa(1), aspa(2, 0, 64500))
    address = peer(lambda connection: (read_pdu(connection), connection.sendall(b"".join(full_response(2, held)))))
    assert "ASPA of AS1" in ctl("diff", f"rtr://{address}", "-", stdin=ccr.encode(held, 1_800_000_000)).errors


def test_diff_between_ccrtrd_and_a_file(start, folder):
    folder.put(sample("as0-tal"))
    daemon = start("--max-age", 0, folder)
    daemon.wait_loaded()
    where = "rtr://%s:%d" % daemon.address
    ctl("diff", where, DATA / "as0-tal.ccr")
    assert "- vrp 100.64.0.0/10-32 AS0\n" in ctl("diff", where, DATA / "run-1.ccr", status=1).text
