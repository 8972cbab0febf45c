"""The service over loopback: a calculation against /healthz, 32 clients at once, and a small record against a large.

    python benchmarks/service_speed.py [calculation] [stall] [load] [growth] [--database-url URL_OF_AN_EMPTY_DATABASE]

Exits with 1 if a target is missed.
"""

import argparse
import http.client
import json
import os
import re
import statistics
import subprocess
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import count

import httpx

from service.calculations.examples import CALCULATIONS
from service.seasons.decisions import approve
from service.seasons.requests import NovemberSurvey
from service.seasons.surveys import post_survey
from service.storage.chain import head
from service.storage.migrate import opened
from service.tokens.schemas import TokenRequest
from service.tokens.store import create_token

MID_YEAR = json.dumps(CALCULATIONS["2007"]["value"] | {"procedure": "omp-08-proposed"})
SEASONS = range(2006, 2011)  # Few, so that each already has a full page of revisions when there are 100 in all.
_serial = count()


def new_survey():
    return {
        "procedure": "omp-08-proposed",
        "sardine_biomass_t": 900_000 + next(_serial),
        "anchovy_biomass_t": 2_000_000,
        "previous": {"sardine_tac_t": 90_000, "anchovy_tac_t": 200_000},
        "reason": "Benchmark",
    }


@contextmanager
def served(url):
    environment = {**os.environ, "OMP_DATABASE_URL": url, "OMP_NIGHTLY": ""}
    command = [sys.executable, "-m", "service", "serve", "--port", "0"]
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
        try:
            yield re.search(r"http://\S+", server.stdout.readline().decode()).group()
        finally:
            server.terminate()


def medians(requests, rounds):
    """Each request's median seconds. They take turns, so that a busy machine slows them alike."""
    seconds = {name: [] for name in requests}
    for _ in range(rounds):
        for name, request in requests.items():
            started = time.perf_counter()
            request()
            seconds[name].append(time.perf_counter() - started)
    return {name: statistics.median(each) for name, each in seconds.items()}


def calculation(client, _database):
    bare = http.client.HTTPConnection(client.base_url.host, client.base_url.port)

    def by_httpx(method, path, body=None):
        client.request(method, path, content=body).raise_for_status()

    def by_http_client(method, path, body=None):
        bare.request(method, path, body and body.encode())
        reply = bare.getresponse()
        assert (reply.status, bool(reply.read())) == (200, True)

    ratios = []
    for send in (by_httpx, by_http_client):
        found = medians(
            {
                "health": lambda send=send: send("GET", "/healthz"),
                "calculation": lambda send=send: send("POST", "/v1/calculations", MID_YEAR),
            },
            2000,
        )
        ratios.append(found["calculation"] / found["health"])
        times = ", ".join(f"{name} {1000 * each:.2f} ms" for name, each in found.items())
        print(f"{send.__name__}: {times}, ratio {ratios[-1]:.1f} (target: at most 5)")
    return max(ratios) <= 5


def stall(client, _database):
    """The longest wait for /healthz while a body of 100 000 unknown fields is refused, against parsing that body."""
    body = json.dumps({f"{n:x}": 1 for n in range(100_000)}, separators=(",", ":"))

    def longest_wait():
        with ThreadPoolExecutor(1) as pool:
            refusal, waits = pool.submit(client.post, "/v1/calculations", content=body), [0.0]
            while not refusal.done():
                waits.append(client.get("/healthz").elapsed.total_seconds())
        assert refusal.result().status_code == 422
        return max(waits)

    wait = statistics.median(longest_wait() for _ in range(9))
    ratio = wait / medians({"parse": lambda: json.loads(body)}, 9)["parse"]
    print(f"beside 100 000 unknown fields: /healthz waits {1000 * wait:.0f} ms, {ratio:.1f} times json.loads of them")
    return ratio <= 2


def load(client, _database, clients=32, seconds=60):
    def work(number):
        outcomes, waits, deadline = Counter(), [], time.monotonic() + seconds
        season = f"/v1/seasons/{SEASONS[number % len(SEASONS)]}"
        with httpx.Client(base_url=client.base_url, headers=client.headers, timeout=30, verify=False) as own:
            requests = (
                lambda: own.post(f"{season}/november-survey", json=new_survey()),
                lambda: own.post("/v1/calculations", content=MID_YEAR),
                lambda: own.get(season),
                lambda: own.get("/readyz"),
            )
            while (started := time.monotonic()) < deadline:
                try:
                    outcomes["ok" if requests[len(waits) % len(requests)]().is_success else "error"] += 1
                except httpx.HTTPError:
                    outcomes["error"] += 1
                waits.append(time.monotonic() - started)
        return outcomes, waits

    def run(name):
        with ThreadPoolExecutor(clients) as pool:
            results = list(pool.map(work, range(clients)))
        outcomes = sum((each for each, _ in results), Counter())
        waits = statistics.quantiles([wait for _, each in results for wait in each], n=100)
        print(f"{name}: {outcomes.total()} requests, {outcomes['error']} errors, ", end="")
        print(f"median {1000 * waits[49]:.0f} ms, 99th percentile {1000 * waits[98]:.0f} ms")
        return outcomes["error"] == 0

    alone = run(f"{clients} clients for {seconds} s")
    endless = {"procedure": "omp-08-proposed", "replicates": 1_000_000, "years": 100}
    jobs = [client.post("/v1/simulations", json=endless).headers["location"] for _ in range(10)]
    beside = run("during a simulation")
    states = [client.get(job).json()["status"] for job in jobs]
    assert "running" in states, "no simulation ran to the end of the load"
    for job in jobs:
        client.delete(job)
    return alone and beside


def growth(client, database):
    def measure_at(revisions):
        while client.get("/v1/recommendations?limit=1").json()["total"] < revisions:
            with database.write() as connection:
                for year in [*SEASONS] * 20:
                    stored, _ = post_survey(connection, "filler", year, NovemberSurvey.parse(new_survey()))
                    approve(connection, "approver", stored, accept_assumptions=True)
        newest = client.get("/v1/recommendations?limit=1").json()["items"][0]["id"]
        paths = (
            "/healthz",
            f"/v1/recommendations/{newest}",
            "/v1/seasons/2010",
            "/v1/seasons?limit=5",
            "/v1/recommendations",
        )
        requests = {
            re.sub(r"/\d+", "/N", path): lambda path=path: client.get(path).raise_for_status() for path in paths
        }
        write = "/v1/seasons/2010/november-survey"
        found = medians(
            requests | {"a correction": lambda: client.post(write, json=new_survey()).raise_for_status()}, 40
        )
        health = found.pop("/healthz")
        return {name: each / health for name, each in found.items()}

    small, large = measure_at(100), measure_at(10_000)
    for name in small:
        print(f"{name}: {small[name]:.1f} times /healthz at 100 revisions, {large[name]:.1f} at 10 000, ", end="")
        print(f"ratio {large[name] / small[name]:.2f}")
    return all(large[name] < 2 * small[name] for name in small)


def main():
    # Growth comes before load, which would fill the record.
    benchmarks = {each.__name__: each for each in (calculation, stall, growth, load)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=list(benchmarks))
    parser.add_argument("--database-url")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        url = options.database_url or f"sqlite:///{folder}/omp.sqlite3"
        with opened(url) as database:
            with database.write() as connection:
                if head(connection).events:
                    sys.exit("The database is not empty, and this would add made-up surveys to it.")
                token = create_token(connection, "benchmark", TokenRequest(name="benchmark", roles=["scientist"])).token
            headers = {"Authorization": f"Bearer {token}"}
            with served(url) as address, httpx.Client(base_url=address, headers=headers, timeout=60) as client:
                met = [run(client, database) for name, run in benchmarks.items() if name in options.names]
    sys.exit(not (met and all(met)))


if __name__ == "__main__":
    main()
