"""ccrtrctl against the real rpki-client and the real StayRTR, each with no network but its own loopback."""
import base64
import json
import time

import pytest

from harness.paths import DATA
from harness.repository.authority import HOST, Authority, RsaKey, write
from harness.samples import foreign, sample_table
from harness.table import Table, vrp
from harness.toolbox import ctl, table_at, table_in
from harness.wait import wait_until

CACHE = "rtr://127.0.0.1:8282"


def decode(sandbox, name):
    """rpki-client exits with 0 whatever it thinks of a file, so its complaints are what counts."""
    # It wants a trust anchor, and would complain that its cache lacks the packaged ones.
    key = RsaKey(sandbox.files / "anchor.key")
    anchor = Authority("anchor", None, key, key, int(time.time()))
    write(sandbox.files / "ta/anchor/anchor.cer", anchor.certificate)
    sandbox.write("anchor.tal", f"rsync://{HOST}/{anchor.certificate_path}\n\n{base64.b64encode(key.spki).decode()}\n")
    sandbox.run("chmod", "-R", "a+rX", ".")
    decoded = sandbox.run("sh", "-c", f"rpki-client -t anchor.tal -d . -j -f {name} 2>complaints")
    assert (sandbox.files / "complaints").read_text() == ""
    return json.loads(decoded)


@pytest.mark.parametrize("name", ["out.ccr", "out.ccr.gz"])
@pytest.mark.parametrize("source", ["run-1-by-9.7.ccr", "as0-tal.ccr", "run-2.json", "public/old-format.ccr",
                                    "public/real-unsorted.ccr", "ccr/drafts/spaghetti.ccr"])
def test_rpki_client_decodes_what_convert_writes(sandbox, source, name):
    path = foreign(source) if "/" in source else DATA / source
    ctl("convert", path, "--to", "ccr", "-o", sandbox.files / name)
    theirs = decode(sandbox, name)
    assert theirs["hash_id"] == ctl("inspect", "--json", sandbox.files / name).json()["hash_identifier"]
    assert {vrp(f"{r['prefix']}-{r.get('maxlen', '')}", r["asn"])
            for r in theirs["roapayload_state"]["vrps"]} == table_at(path).vrps


def test_rpki_client_decodes_what_merge_writes(sandbox):
    ctl("merge", DATA / "run-1.ccr", DATA / "run-3.ccr", "-o", sandbox.files / "merged.ccr")
    ours = ctl("inspect", "--json", sandbox.files / "merged.ccr").json()["manifests"]
    assert (decode(sandbox, "merged.ccr")["manifest_state"]["hash"], ours["count"]) == (ours["hash"], 6)


@pytest.mark.parametrize("version", [0, 1])
def test_diff_against_stayrtr_fed_by_convert(sandbox, version):
    ctl("convert", DATA / "run-1.ccr", "--to", "json", "-o", sandbox.files / "rpki.json")
    sandbox.spawn("stayrtr", "-cache", "rpki.json", "-bind", "127.0.0.1:8282", "-metrics.addr", "",
                  "-checktime=false", "-protocol", str(version))
    wait_until(lambda: ":8282" in sandbox.namespace.run("ss", "-ltn"), "StayRTR to listen", interval=0.1)
    inside = sandbox.namespace.enter

    # StayRTR drops prefixes of length 0, and the diff is how an operator would learn of it.
    dropped = Table(frozenset(v for v in sample_table("run-1").vrps if v.length == 0))
    report = ctl("diff", "--json", CACHE, DATA / "run-1.ccr", status=1, wrapper=inside).json()
    assert (table_in(report, "first"), table_in(report, "second")) == (Table(), dropped)
    assert ("router_keys" in report, "aspas" in report) == (version == 1, False)

    sandbox.run("rtrdump", "-connect", "127.0.0.1:8282", "-rtr.version", str(version), "-file", "dump.json")
    ctl("diff", CACHE, sandbox.files / "dump.json", wrapper=inside)
