"""The queue, for `/metrics`."""

from collections.abc import Iterator
from typing import get_args

from prometheus_client.core import GaugeMetricFamily
from sqlalchemy import Connection, func, select

from service.jobs.schemas import JobStatus
from service.jobs.tables import jobs


def job_gauges(connection: Connection) -> Iterator[GaugeMetricFamily]:
    counts: dict[str, int] = dict(connection.execute(select(jobs.c.status, func.count()).group_by(jobs.c.status)).all())
    gauge = GaugeMetricFamily("omp_jobs", "Stored jobs", labels=["status"])
    for status in get_args(JobStatus):
        gauge.add_metric([status], counts.get(status, 0))
    yield gauge
