"""Alerts that have not been sent, for `/metrics`."""

from collections.abc import Iterator

from prometheus_client.core import GaugeMetricFamily
from sqlalchemy import Connection, func, select

from service.alerts.queue import destination_count
from service.alerts.tables import alerts


def alert_gauges(connection: Connection) -> Iterator[GaugeMetricFamily]:
    """Those that were sent are not counted: a second one with a survey would show that it was flagged."""
    counted = select(alerts.c.destination, func.count(), func.count(alerts.c.due_at)).group_by(alerts.c.destination)
    counts = {destination: (waiting, unsent - waiting) for destination, unsent, waiting in connection.execute(counted)}
    gauge = GaugeMetricFamily("omp_alerts", "Alerts not sent, by place in OMP_NOTIFY", labels=["destination", "status"])
    for destination in range(1, destination_count(connection) + 1):
        for status, count in zip(("waiting", "given_up"), counts.get(destination, (0, 0)), strict=True):
            gauge.add_metric([str(destination), status], count)
    yield gauge
