"""The latest nightly result, for `/metrics`."""

import json
from collections.abc import Iterator
from datetime import datetime

from prometheus_client.core import GaugeMetricFamily
from sqlalchemy import Connection, select

from service.nightly.tables import nightly_results

_LABELS = ("scenario", "model", "stock", "stand_in")


def nightly_gauges(connection: Connection) -> Iterator[GaugeMetricFamily]:
    """Risks are left out: `/metrics` needs no token, and they move with surveys that are not yet announced."""
    newest = select(nightly_results.c.made_at, nightly_results.c.checks).order_by(nightly_results.c.id.desc())
    latest = connection.execute(newest.limit(1)).first()
    if latest is None:
        return
    finished = datetime.fromisoformat(latest.made_at).timestamp()
    yield GaugeMetricFamily(
        "omp_nightly_last_success_timestamp_seconds", "When the last nightly run succeeded", finished
    )
    checks = [check for check in json.loads(latest.checks) if check["decisive"]]
    breaches = sum(not check["met"] for check in checks)
    yield GaugeMetricFamily("omp_nightly_breaches", "Risk limits breached in the last nightly run", breaches)
    each = GaugeMetricFamily(
        "omp_nightly_risk_breach", "0: limit met. 1: breached within Monte Carlo error. 2: beyond it", labels=_LABELS
    )
    for check in checks:
        labels = [check["scenario"], check["model"] or "weighted", check["stock"], json.dumps(check["stand_in"])]
        each.add_metric(labels, 0 if check["met"] else 1 + check["beyond_monte_carlo_error"])
    yield each
