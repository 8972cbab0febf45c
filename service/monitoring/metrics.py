"""Prometheus metrics: this process's requests, and the state of the database when it is scraped."""

from collections.abc import Callable, Iterable, Iterator

from prometheus_client import CollectorRegistry, Counter, Histogram, Metric, ProcessCollector
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector
from sqlalchemy import Connection

from service.errors import DatabaseDamaged, Unavailable
from service.storage.chain import head
from service.storage.database import Database
from service.storage.migrate import check_tables

Gauges = Callable[[Connection], Iterable[Metric]]


class Metrics(Collector):
    def __init__(self, database: Database, gauges: Iterable[Gauges]) -> None:
        self._database = database
        self._gauges = tuple(gauges)
        self.registry = CollectorRegistry()
        self._requests = Counter(
            "omp_http_requests", "Requests answered", ("method", "route", "status"), registry=self.registry
        )
        self._seconds = Histogram("omp_http_request_seconds", "Time to answer", ("route",), registry=self.registry)
        ProcessCollector(registry=self.registry)
        self.registry.register(self)

    def record_request(self, method: str, route: str, status: int, seconds: float) -> None:
        self._requests.labels(method, route, status).inc()
        self._seconds.labels(route).observe(seconds)

    def collect(self) -> Iterator[Metric]:
        stored: list[Metric] = []
        damaged = False
        try:
            with self._database.read() as connection:
                check_tables(connection)
                stored = [
                    GaugeMetricFamily("omp_record_events", "Events in the record", head(connection).events),
                    *(metric for gauges in self._gauges for metric in gauges(connection)),
                ]
        except Unavailable as error:
            damaged = isinstance(error, DatabaseDamaged)
        yield GaugeMetricFamily("omp_database_up", "Whether the database answered", bool(stored))
        yield GaugeMetricFamily("omp_database_damaged", "Whether this scrape met damage", damaged)
        yield from stored
