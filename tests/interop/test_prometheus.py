"""Prometheus's own tool accepts the metrics, the alerts and the dashboard's queries."""
import json
import subprocess

from harness.folder import Folder, replace
from harness.paths import PROJECT
from harness.table import generation


def promtool(*arguments, text=b""):
    done = subprocess.run(["promtool", *arguments], input=text, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    assert done.returncode == 0, done.stdout.decode()


def test_metrics_pass_the_lint_with_data_and_without(manage, tmp_path):
    folder = Folder(tmp_path / 'a"b\\c\nd')
    cache = manage(folder)
    promtool("check", "metrics", text=cache.http.get("/metrics").body)
    cache.publish(folder, generation(0))
    cache.daemon.synced_router()
    promtool("check", "metrics", text=cache.http.get("/metrics").body)


def test_alerts_fire_when_they_should():
    promtool("test", "rules", PROJECT / "etc/prometheus-alerts.test.yml")


def test_dashboard_queries_parse(tmp_path):
    panels = json.loads((PROJECT / "etc/grafana-dashboard.json").read_text())["panels"]
    queries = [target["expr"].replace("$__rate_interval", "5m") for panel in panels for target in panel["targets"]]
    rules = [{"record": f"query_{n}", "expr": query} for n, query in enumerate(queries)]
    document = json.dumps({"groups": [{"name": "dashboard", "rules": rules}]})
    promtool("check", "rules", replace(tmp_path / "rules.yml", document.encode()))
