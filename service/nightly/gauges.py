"""The latest nightly result, for `/metrics`."""

import json
from collections.abc import Iterator
from datetime import datetime
from typing import get_args

from prometheus_client.core import GaugeMetricFamily
from pydantic import BaseModel, TypeAdapter
from sqlalchemy import Connection, select

from omp_sim.findings.verdicts import BREACHES, MEETS, TOO_CLOSE
from service.jobs.unreadable import Unreadable, reading
from service.nightly.clocks import horizon
from service.nightly.refits import State, current_refit
from service.nightly.tables import nightly_results

_LABELS = ("scenario", "model", "stock", "stand_in")
_VERDICT_LABELS = ("stand_in", "surveyed")
_LEVELS = (MEETS, TOO_CLOSE, BREACHES)


class _Check(BaseModel):
    scenario: str
    model: str | None
    stock: str
    stand_in: bool
    decisive: bool
    met: bool
    beyond_monte_carlo_error: bool
    # An earlier release stored none of these.
    verdict: str | None = None
    base: bool = False
    surveyed: bool = True


_CHECKS = TypeAdapter(list[_Check])


def nightly_gauges(connection: Connection) -> Iterator[GaugeMetricFamily]:
    """Risks are left out: `/metrics` needs no token, and they move with surveys that are not yet announced."""
    yield from _refit(connection)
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
            checks = _CHECKS.validate_json(latest.checks)
            gauges += [*_breaches([each for each in checks if each.decisive]), *_verdict(checks)]
    except Unreadable:
        readable = False
    yield from gauges
    yield GaugeMetricFamily("omp_nightly_result_readable", "Whether the last nightly result can be read", readable)


def _refit(connection: Connection) -> Iterator[GaugeMetricFamily]:
    if (refit := current_refit(connection)) is None:
        return
    gauge = GaugeMetricFamily("omp_nightly_refit", "1 for the state that the refit is in", labels=["state"])
    for state in get_args(State):
        gauge.add_metric([state], state == refit.state)
    yield gauge
    yield GaugeMetricFamily("omp_nightly_refit_has_model", "Whether any refit has converged", bool(refit.model))


def _verdict(checks: list[_Check]) -> Iterator[GaugeMetricFamily]:
    if not (base := [check for check in checks if check.base]):
        return
    level = max(_LEVELS.index(check.verdict) for check in base)
    deciding = [check for check in base if _LEVELS.index(check.verdict) == level]
    gauge = GaugeMetricFamily(
        "omp_nightly_verdict", "On the base case. 0: meets. 1: too close to call. 2: breaches", labels=_VERDICT_LABELS
    )
    labels = any(check.stand_in for check in base), any(check.surveyed for check in deciding)
    gauge.add_metric(list(map(json.dumps, labels)), level)
    yield gauge


def _breaches(checks: list[_Check]) -> Iterator[GaugeMetricFamily]:
    breaches = sum(not check.met for check in checks)
    yield GaugeMetricFamily("omp_nightly_breaches", "Risk limits breached in the last nightly run", breaches)
    each = GaugeMetricFamily(
        "omp_nightly_risk_breach", "0: limit met. 1: breached within Monte Carlo error. 2: beyond it", labels=_LABELS
    )
    for check in checks:
        labels = [check.scenario, check.model or "weighted", check.stock, json.dumps(check.stand_in)]
        each.add_metric(labels, 0 if check.met else 1 + check.beyond_monte_carlo_error)
    yield each
