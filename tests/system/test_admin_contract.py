"""The dashboard, the alerts and the docs name what the daemon really gives."""
import json
import re

import pytest

from harness import ccr, slurm
from harness.folder import replace
from harness.paths import PROJECT
from harness.table import Table, aspa, generation, vrp


def families(cache):
    return set(re.findall(r"^# TYPE (\S+)", cache.http.get("/metrics").body.decode(), re.MULTILINE))


def quoted_in(page):
    return set(re.findall(r"`(\w+)[`{]", (PROJECT / "docs" / "reference" / page).read_text()))


def names_in(value):
    if isinstance(value, dict):
        return set(value) | names_in(list(value.values()))
    return set().union(*map(names_in, value)) if isinstance(value, list) else set()


@pytest.fixture
def full(manage, folder, tmp_path):
    """A cache with local rules, routes, a neighbour and a named router."""
    folder.publish(generation(0) | Table.of(vrp("192.0.2.0/24", 64496)))
    config = b'[[router]]\nprefix = "127.0.0.9"\nname = "edge"\n[[neighbor]]\nasn = 64510\nrole = "peer"\n'
    cache = manage("--config", replace(tmp_path / "config.toml", config),
                   "--routes", replace(tmp_path / "routes.txt", b"192.0.2.0/24 64510 64496\n"),
                   "--slurm", replace(tmp_path / "rules.json", slurm.encode(prefixFilters=[{"asn": 1}])), folder)
    cache.wait_status(lambda status: status["routes"]["valid"])
    return cache


def test_dashboard_and_alerts_name_series_that_exist(full):
    dashboard = json.loads((PROJECT / "etc/grafana-dashboard.json").read_text())
    queries = [target["expr"] for panel in dashboard["panels"] for target in panel["targets"]]
    queries += [variable["query"] for variable in dashboard["templating"]["list"]]
    queries += re.findall(r"expr: (.+)", (PROJECT / "etc/prometheus-alerts.yml").read_text())
    selectors = re.findall(r"\b((?:ccrtrd|process|rpki|rtr)_\w+)(\{.*?\})?", " ".join(queries))
    assert len(selectors) > 30
    series = full.http.metrics()
    for name, matchers in selectors:
        found = " ".join(one for one in series if one.partition("{")[0] == name)
        assert found, name
        for label, values in re.findall(r'\b(?!instance|fleet|standby)(\w+)(?:=~|!=|=)"(.*?)"', matchers):
            assert all(f'{label}="{value}"' in found for value in values.split("|")), (name, label)


def test_every_metric_is_documented(cache):
    documented = {name for name in quoted_in("metrics.md") if re.match("(ccrtrd|process|rpki|rtr|refresh)_", name)}
    assert families(cache) == documented


def test_every_json_field_is_documented(full, folder):
    cache = full
    cache.daemon.synced_router()
    cache.publish(folder, generation(1) | Table.of(aspa(64496, 64511)), anchors=[ccr.ALPHA])
    folder.put(b"no CCR")
    cache.wait_status(lambda status: status["sources"][0]["refusal"])
    answers = [cache.http.api(name) for name in ("status", "routers", "changes", "payloads")]
    answers.append(cache.http.api("validate", prefix="11.0.0.0/24", asn=1))
    answers += [cache.http.api(name, since="1h") for name in ("changes", "events")]
    answers += [cache.http.api("why", prefix="11.0.3.0/24", asn=1), cache.http.api("payloads", at="0s")]
    answers += [cache.control.post("exception/ignore", **{"prefix": "192.0.2.0/24", "for": "1h"}),
                cache.control.post("exception/allow", **{"prefix": "192.0.2.0/24", "asn": 1, "for": "1h", "force": 1}),
                cache.http.post("validate", b"192.0.2.0/24 64496")]
    answers += map(cache.http.api, ("routes", "routes/invalid", "held", "exception", "activity", "changes"))
    answers.append(cache.http.api("why", prefix="192.0.2.0/24", path="64510 64496", **{"from": "peer"}))
    answers += map(cache.http.api, ("repositories", "repositories/history", "aspa"))
    answers.append(cache.http.api("what-if", add="192.0.2.0/24 AS1", aspa="64496:64500"))
    answers.append(cache.http.api("disagreement", source=folder.path))
    assert {"invalidated", "by_peer", "customer", "provider", "added", "role"} <= names_in(answers)
    assert names_in(answers) - quoted_in("api.md") == set()
