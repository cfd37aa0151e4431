import re

import yaml
from prometheus_client import REGISTRY

import venue.server.run  # noqa: F401
from tests.support.server import ROOT


def test_every_alert_names_metrics_that_the_venue_has():
    [group] = yaml.safe_load((ROOT / "deploy" / "alerts.yaml").read_text())["groups"]
    suffixes = {"counter": "_total", "histogram": "_bucket"}
    measured = {family.name + suffixes.get(family.type, "") for family in REGISTRY.collect()}
    for rule in group["rules"]:
        named = set(re.findall(r"crosshall_\w+", rule["expr"]))
        assert named and named <= measured, rule["alert"]
        assert list(rule["annotations"]) == ["summary"]
