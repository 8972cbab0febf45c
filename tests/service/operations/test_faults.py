import json
import secrets
import signal
import socket
import threading
from itertools import count
from urllib.parse import urlsplit

import httpx

from service.calculations.examples import SEASON_2014
from service.record.verification import verify_record
from service.storage.migrate import opened
from tests.service.own_postgres import own_postgres
from tests.service.support import PREVIOUS, bearer, new_token, november, wait_for


def test_service_outlasts_a_crash_of_postgres_with_every_acknowledged_write(processes):
    password = secrets.token_hex()
    with (
        own_postgres(password) as postgres,
        opened(url := f"postgresql://omp:{password}@127.0.0.1:{postgres.port}/omp") as database,
    ):
        server = processes.serve(database_url=url)
        client = httpx.Client(
            base_url=server.address, headers=bearer(new_token(database, "x", "scientist")), timeout=60
        )
        replies, attempts, stop = [], count(), threading.Event()

        def write():
            while not stop.wait(0.02) and (attempt := next(attempts)) < 20_000:
                body = november(previous=PREVIOUS, sardine_biomass_t=900_000 + attempt, reason="Load")
                replies.append(client.post("/v1/seasons/2030/november-survey", json=body))

        def wait_for_more(status):
            since = len(replies)
            wait_for(lambda: sum(reply.status_code == status for reply in replies[since:]) >= 10)

        writers = [threading.Thread(target=write) for _ in range(4)]
        for writer in writers:
            writer.start()
        try:
            wait_for_more(201)
            postgres.crash()
            wait_for_more(503)
            assert [client.get(path).status_code for path in ("/readyz", "/healthz")] == [503, 200]
            assert "omp_database_up 0.0" in client.get("/metrics").text
            assert client.post("/v1/calculations", json=SEASON_2014).status_code == 200
            postgres.start()
            wait_for_more(201)
        finally:
            stop.set()
            for writer in writers:
                writer.join()

        assert {reply.status_code for reply in replies} == {201, 503}
        assert client.get("/readyz").status_code == 200
        with database.read() as connection:
            stored = set(connection.exec_driver_sql("SELECT hash FROM events").scalars())
            assert verify_record(connection).mismatches == []
        assert {reply.json()["record_hash"] for reply in replies if reply.status_code == 201} <= stored

        job = client.post("/v1/simulations", json={"procedure": "omp-04", "model": "reference-2007", "replicates": 10})
        wait_for(lambda: client.get(job.headers["location"]).json()["status"] == "succeeded")
        assert password not in server.log.read_text() + server.output.read_text()


def test_sigterm_lets_a_request_finish(processes):
    server = processes.serve("--no-worker")
    address, body = urlsplit(server.address), json.dumps(SEASON_2014).encode()

    def refuses_connections():
        with socket.socket() as probe:
            return probe.connect_ex((address.hostname, address.port)) != 0

    with socket.create_connection((address.hostname, address.port), 60) as client, client.makefile("rb") as reply:
        head = (
            f"POST /v1/calculations HTTP/1.1\r\nHost: x\r\nExpect: 100-continue\r\nContent-Length: {len(body)}\r\n\r\n"
        )
        client.sendall(head.encode())
        assert b"100 Continue" in reply.readline()
        server.send_signal(signal.SIGTERM)
        wait_for(refuses_connections)
        client.sendall(body)
        assert b'"sardine_tac_t":90000' in reply.read()
    assert server.wait() == 0


def test_a_port_in_use_is_named(processes):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "Choose another with --port" in processes.run("serve", "--port", taken.getsockname()[1], code=2).stderr
