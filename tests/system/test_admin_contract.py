"""The dashboard, the alerts and the docs name what the daemon really gives."""
import json
import re

from harness import ccr, slurm
from harness.folder import replace
from harness.paths import PROJECT
from harness.table import generation


def families(cache):
    return set(re.findall(r"^# TYPE (\S+)", cache.http.get("/metrics").body.decode(), re.MULTILINE))


def quoted_in(page):
    return set(re.findall(r"`(\w+)[`{]", (PROJECT / "docs" / page).read_text()))


def names_in(value):
    if isinstance(value, dict):
        return set(value) | names_in(list(value.values()))
    return set().union(*map(names_in, value)) if isinstance(value, list) else set()


def test_dashboard_and_alerts_name_series_that_exist(cache):
    dashboard = json.loads((PROJECT / "etc/grafana-dashboard.json").read_text())
    queries = [target["expr"] for panel in dashboard["panels"] for target in panel["targets"]]
    queries += [variable["query"] for variable in dashboard["templating"]["list"]]
    queries += re.findall(r"expr: (.+)", (PROJECT / "etc/prometheus-alerts.yml").read_text())
    selectors = re.findall(r"\b((?:ccrtrd|process|rpki|rtr)_\w+)(\{.*?\})?", " ".join(queries))
    assert len(selectors) > 30
    series = cache.http.metrics()
    for name, matchers in selectors:
        found = " ".join(one for one in series if one.partition("{")[0] == name)
        assert found, name
        for label, values in re.findall(r'\b(?!instance)(\w+)(?:=~|!=|=)"(.*?)"', matchers):
            assert all(f'{label}="{value}"' in found for value in values.split("|")), (name, label)


def test_every_metric_is_documented(cache):
    documented = {name for name in quoted_in("monitoring.md") if re.match("(ccrtrd|process|rpki|rtr|refresh)_", name)}
    assert families(cache) == documented


def test_every_json_field_is_documented(manage, folder, tmp_path):
    folder.publish(generation(0))
    cache = manage("--slurm", replace(tmp_path / "rules.json", slurm.encode(prefixFilters=[{"asn": 1}])), folder)
    cache.daemon.synced_router()
    cache.publish(folder, generation(1), anchors=[ccr.ALPHA])
    folder.put(b"no CCR")
    cache.wait_status(lambda status: status["sources"][0]["refusal"])
    answers = [cache.http.api(name) for name in ("status", "routers", "changes", "payloads")]
    answers.append(cache.http.api("validate", prefix="11.0.0.0/24", asn=1))
    answers += [cache.http.api(name, since="1h") for name in ("changes", "events")]
    answers += [cache.http.api("why", prefix="11.0.3.0/24", asn=1), cache.http.api("payloads", at="0s")]
    assert names_in(answers) - quoted_in("api.md") == set()
