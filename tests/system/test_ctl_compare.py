"""compare, and the digest of a cache."""
from harness import ccr, rpki_json
from harness.table import Table, aspa, generation, vrp
from harness.toolbox import ctl

TABLE = generation(0)


def written(path, table):
    path.write_bytes(ccr.encode(table, 1_800_000_000))
    return path


def test_a_cache_and_its_files_have_the_digest_of_status(cache, tmp_path):
    url = "rtr://{}:{}".format(*cache.daemon.address)
    digest = cache.http.api("status")["table"]["digest"]
    assert ctl("inspect", "--json", url).json()["digest"] == digest and digest in ctl("inspect", url).text
    # Routers cannot take an ASPA with no provider, so no cache serves it.
    inputs = [url, written(tmp_path / "a.ccr", TABLE), "-"]
    text = rpki_json.encode(TABLE | Table.of(aspa(64499)), None)
    assert ctl("compare", *inputs, stdin=text).text.startswith("same: one table in 3 inputs\n")
    report = ctl("compare", "--json", *inputs, stdin=text).json()
    assert report["same"] and [(group["digest"], group["inputs"]) for group in report["groups"]] == [
        (digest, [url, str(inputs[1]), "standard input"])]


def test_groups_are_set_beside_the_largest(tmp_path):
    lost = min(TABLE.vrps)
    more = Table.of(*(vrp(f"192.0.{n}.0/24", 64496) for n in range(12)))
    odd = written(tmp_path / "odd.ccr", (TABLE - Table.of(lost)) | more)
    inputs = [odd, written(tmp_path / "a.ccr", TABLE), written(tmp_path / "b.ccr", TABLE)]
    text = ctl("compare", *inputs, status=1).text
    assert text.startswith("different: 2 tables in 3 inputs\n") and text.index("b.ccr") < text.index("group 2")
    assert "lacks 1 VRP," in text and "has 12 VRPs," in text and f"- vrp {lost!r}\n" in text
    assert text.endswith(f"and 3 more: ccrtrctl diff {inputs[1]} {odd}\n")
    report = ctl("compare", "--json", *inputs, status=1).json()
    assert not report["same"]
    assert [(len(g["inputs"]), g["missing"]["vrps"], g["extra"]["vrps"]) for g in report["groups"]] == [
        (2, 0, 0), (1, 1, 12)]


def test_an_input_that_cannot_carry_aspas_is_said_to(tmp_path):
    whole = written(tmp_path / "a.ccr", TABLE)
    text = ctl("compare", whole, "-", stdin=ctl("convert", whole, "--to", "csv").output, status=1).text
    assert "standard input  (carries no ASPAs; carries no router keys)" in text and "lacks 0 VRPs, 4 ASPAs" in text


def test_an_unreadable_input_is_never_the_same(tmp_path):
    inputs = [written(tmp_path / "a.ccr", TABLE), tmp_path / "missing.ccr", written(tmp_path / "b.ccr", TABLE)]
    done = ctl("compare", *inputs, status=2)
    assert "missing.ccr: No such file" in done.errors and "in 2 inputs; 1 could not be read\n" in done.text
    assert done.text.startswith("incomplete: one table")
    report = ctl("compare", "--json", *inputs, status=2).json()
    assert not report["same"] and [one["input"] for one in report["unread"]] == [str(inputs[1])]
