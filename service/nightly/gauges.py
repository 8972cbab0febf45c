"""The latest nightly result, for `/metrics`."""

import json
from collections.abc import Iterator
from datetime import datetime

from prometheus_client.core import GaugeMetricFamily
from pydantic import BaseModel, TypeAdapter
from sqlalchemy import Connection, select

from service.jobs.unreadable import Unreadable, reading
from service.nightly.clocks import horizon
from service.nightly.tables import nightly_results

_LABELS = ("scenario", "model", "stock", "stand_in")


class _Check(BaseModel):
    scenario: str
    model: str | None
    stock: str
    stand_in: bool
    decisive: bool
    met: bool
    beyond_monte_carlo_error: bool


_CHECKS = TypeAdapter(list[_Check])


def nightly_gauges(connection: Connection) -> Iterator[GaugeMetricFamily]:
    """Risks are left out: `/metrics` needs no token, and they move with surveys that are not yet announced."""
    runs = nightly_results.c
    newest = select(runs.id, runs.made_at, runs.checks).order_by(runs.id.desc()).limit(1)
    latest = connection.execute(newest).first()
    if latest is None:
        return
    # A time in the future would silence the alert on its age until then.
    dated = connection.execute(newest.where(runs.made_at <= horizon())).first()
    gauges, readable = [], True
    try:
        with reading(latest.id):
            finished = datetime.fromisoformat(dated.made_at).timestamp() if dated else 0
            name = "omp_nightly_last_success_timestamp_seconds"
            gauges.append(GaugeMetricFamily(name, "When the last nightly run succeeded", finished))
            gauges += list(_breaches(latest.checks))
    except Unreadable:
        readable = False
    yield from gauges
    yield GaugeMetricFamily("omp_nightly_result_readable", "Whether the last nightly result can be read", readable)


def _breaches(stored: str) -> Iterator[GaugeMetricFamily]:
    checks = [check for check in _CHECKS.validate_json(stored) if check.decisive]
    breaches = sum(not check.met for check in checks)
    yield GaugeMetricFamily("omp_nightly_breaches", "Risk limits breached in the last nightly run", breaches)
    each = GaugeMetricFamily(
        "omp_nightly_risk_breach", "0: limit met. 1: breached within Monte Carlo error. 2: beyond it", labels=_LABELS
    )
    for check in checks:
        labels = [check.scenario, check.model or "weighted", check.stock, json.dumps(check.stand_in)]
        each.add_metric(labels, 0 if check.met else 1 + check.beyond_monte_carlo_error)
    yield each
