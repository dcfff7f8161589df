"""What the clients show, trust and agree to under TLS."""
import ssl
import subprocess

from harness import ccr
from harness.peers import Identity, Peer, full_response, http_response, read_pdu
from harness.table import generation
from harness.toolbox import refusal, table_at
from harness.web import Web

TABLE = generation(0)
FILE = http_response(ccr.encode(TABLE, 1_800_000_000))


def serve_table(connection):
    connection.sendall(b"".join(full_response(read_pdu(connection).version, TABLE)))


def test_a_missing_client_certificate_is_named(tmp_path):
    server, client = Identity.make(tmp_path / "server"), Identity.make(tmp_path / "client")
    with Web(FILE, server.server_context(client)) as web:
        assert "may want a client certificate" in refusal("inspect", web.url(), "--tls-ca", server.certificate)


def test_a_client_certificate_goes_to_the_origin_that_was_named_and_no_other(tmp_path):
    server, client = Identity.make(tmp_path / "server"), Identity.make(tmp_path / "client")
    trust = ["--tls-ca", server.certificate]
    shown = [*trust, "--tls-certificate", client.certificate, "--tls-key", client.key]
    asking = server.server_context(client)
    asking.verify_mode = ssl.CERT_OPTIONAL
    seen = []

    def answering(*responses):
        left = list(responses)

        def conduct(connection):
            seen.append(connection.getpeercert() is not None)
            connection.sendall(left.pop(0))

        return conduct

    with Web(answering(FILE), asking) as other, Web(FILE, server.server_context(client)) as first:
        assert table_at(first.url(), *shown) == TABLE
        refusal("inspect", first.url(), *trust)
        assert "must be given together" in refusal("inspect", first.url(), *shown[:4])
        assert "server.key" in refusal("inspect", first.url(), *shown[:5], server.key)
        first.conduct = answering(http_response(status=302, Location="/moved"),
                                  http_response(status=302, Location=other.url()))
        assert table_at(first.url(), *shown) == TABLE
    assert seen == [True, True, False]


def test_a_common_name_does_not_name_a_cache(tmp_path):
    by_common_name = Identity.make(tmp_path / "localhost", "email:noc@example.net")
    with Peer(serve_table, by_common_name.server_context()) as cache:
        where = f"rtr+tls://localhost:{cache.server_address[1]}"
        assert "hostname mismatch" in refusal("inspect", where, "--tls-ca", by_common_name.certificate)
    by_dns_name = Identity.make(tmp_path / "cache", "DNS:localhost")
    with Peer(serve_table, by_dns_name.server_context()) as cache:
        assert table_at(f"rtr+tls://localhost:{cache.server_address[1]}", "--tls-ca", by_dns_name.certificate) == TABLE


def test_a_cache_with_only_weak_ciphers_is_refused(tmp_path):
    identity = Identity(tmp_path / "rsa.pem", tmp_path / "rsa.key")
    subprocess.run(["openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", "/CN=cache", "-addext",
                    "subjectAltName=IP:127.0.0.1", "-out", identity.certificate, "-keyout", identity.key],
                   check=True, capture_output=True)
    context = identity.server_context()
    context.maximum_version = ssl.TLSVersion.TLSv1_2
    with Peer(serve_table, context) as cache:
        arguments = [f"rtr+tls://{cache.address}", "--tls-ca", identity.certificate]
        context.set_ciphers("AES128-SHA:AES256-GCM-SHA384:ECDHE-RSA-AES128-SHA")
        assert "handshake failure" in refusal("inspect", *arguments)
        context.set_ciphers("ECDHE-RSA-AES128-GCM-SHA256")
        assert table_at(*arguments) == TABLE
