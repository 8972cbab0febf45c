"""The commands, settings and health checks of docker-compose.yml, run as processes. No image is built."""

import os
import re
import secrets
import subprocess
import sys
import tomllib
from pathlib import Path

import httpx
import pytest
import yaml

from service.settings import Settings, load_settings, variable_of
from tests.service.own_postgres import free_port, own_postgres
from tests.service.support import ROOT, bearer, wait_for

COMPOSE = (ROOT / "docker-compose.yml").read_text()


def on_loopback(postgres_port, **variables):
    """The services, with variables filled in as Compose does, and with hosts and ports moved to this machine's."""
    text = re.sub(r"\$\{(\w+)(?::\?|-)([^}]*)\}", lambda found: f'"{variables.get(found[1], found[2])}"', COMPOSE)
    ports = {"5432": postgres_port, "8000": free_port(), "8786": free_port()}
    text = re.sub(r"\b(5432|8000|8786)\b", lambda found: str(ports[found[1]]), text)
    text = re.sub(r"0\.0\.0\.0|(?<=@)postgres|(?<=//)dask-scheduler", "127.0.0.1", text)
    return yaml.safe_load(text)["services"]


def test_the_services_start_in_order_pass_their_health_checks_and_run_a_job_on_dask(processes):
    password = secrets.token_hex() + "@/%"
    with own_postgres(password) as postgres:
        variables = {"POSTGRES_PASSWORD": password, "OMP_DASK_SCHEDULER": "tcp://dask-scheduler:8786"}
        services = on_loopback(postgres.port, **variables)
        path = os.pathsep.join([str(Path(sys.executable).parent), str(postgres.programs), os.environ["PATH"]])
        started = {}

        def is_healthy(name):
            _, *command = services[name]["healthcheck"]["test"]
            return not subprocess.run(command, cwd=processes.folder, env={"PATH": path}, capture_output=True).returncode

        assert not any(map(is_healthy, ("api", "worker", "dask-scheduler")))
        for name, service in services.items():
            for needed, need in service.get("depends_on", {}).items():
                assert is_healthy(needed) if need["condition"] == "service_healthy" else started[needed].wait() == 0
            if "command" in service:
                started[name] = processes.start(command=service["command"], PATH=path, **service.get("environment", {}))
            if "healthcheck" in service:
                wait_for(lambda name=name: is_healthy(name))

        environment = services["api"]["environment"]
        token = processes.run("token", "create", "Survey team", "--role", "scientist", **environment).stdout.strip()
        with httpx.Client(
            base_url=processes.ready(started["api"]).address, headers=bearer(token), timeout=60
        ) as client:
            job = client.post("/v1/simulations", json={"procedure": "omp-04", "replicates": 10}).headers["location"]
            assert wait_for(lambda: (found := client.get(job).json())["finished_at"] and found)["status"] == "succeeded"


def test_the_manual_the_settings_and_compose_name_the_same_variables():
    manual = (ROOT / "docs/deployment.md").read_text().partition("## Settings")[2].partition("\n## ")[0]
    documented = {
        name for row in re.findall(r"^\|([^|]*)", manual, re.MULTILINE) for name in re.findall(r"`(\w+)`", row)
    }
    assert documented == set(map(variable_of, Settings.model_fields))
    services = yaml.safe_load(COMPOSE)["services"]
    for service in ("migrate", "api", "worker"):
        passed = services[service]["environment"]
        assert passed.keys() - {"PGPASSWORD"} == documented
        for name in documented - {"OMP_DATABASE_URL"}:
            assert re.fullmatch(rf"\$\{{{name}-[^}}]*\}}", passed[name]), name


@pytest.mark.parametrize(
    ("variables", "changed"),
    [
        ({}, {}),
        (
            {"OMP_JOB_PROCESSES": "255", "OMP_NIGHTLY": "", "FORWARDED_ALLOW_IPS": "172.18.0.1"},
            {"job_processes": 255, "nightly": "", "forwarded_allow_ips": "172.18.0.1"},
        ),
    ],
)
def test_compose_changes_only_the_settings_that_are_given(monkeypatch, variables, changed):
    for field in Settings.model_fields:
        monkeypatch.delenv(variable_of(field), raising=False)
    expected = dict(load_settings()) | changed
    for name, value in on_loopback(5432, **variables)["api"]["environment"].items():
        if name != "OMP_DATABASE_URL":
            monkeypatch.setenv(name, value)
    assert dict(load_settings()) == expected


def test_the_extras_reach_pip_in_every_image_and_are_pinned():
    services = on_loopback(5432, OMP_EXTRAS="postgres,cluster,fit").values()
    assert {each["build"]["args"]["EXTRAS"] for each in services if "image" not in each} == {"postgres,cluster,fit"}
    dockerfile = (ROOT / "Dockerfile").read_text()
    assert re.search(
        r'^ARG EXTRAS=.*^RUN pip install [^\n]*constraints.txt "\.\[\$\{EXTRAS\}\]"', dockerfile, re.M | re.S
    )
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    needed = [each for extra in ("postgres", "cluster", "fit") for each in project["optional-dependencies"][extra]]
    pinned = set(re.findall(r"^([\w-]+)==", (ROOT / "constraints.txt").read_text().lower().replace("_", "-"), re.M))
    assert {re.match(r"[\w-]+", each)[0].lower() for each in (*project["dependencies"], *needed)} <= pinned


def test_the_database_has_a_volume_no_default_password_and_no_published_port():
    services = yaml.safe_load(COMPOSE)["services"]
    assert services["postgres"]["volumes"] == ["record:/var/lib/postgresql/data"]
    assert services["postgres"]["environment"]["POSTGRES_PASSWORD"].startswith("${POSTGRES_PASSWORD:?")
    assert [name for name, service in services.items() if "ports" in service] == ["api"]


def test_the_image_copies_what_exists_and_does_not_run_as_root():
    dockerfile = (ROOT / "Dockerfile").read_text()
    copied = [name for line in re.findall(r"^COPY (.*)", dockerfile, re.MULTILINE) for name in line.split()[:-1]]
    assert {"omp_rules", "omp_sim", "service", "migrations", "pyproject.toml", "README.md"} <= set(copied)
    assert all((ROOT / name).exists() for name in copied)
    assert re.findall(r"^USER (\w+)", dockerfile, re.MULTILINE) == ["omp"]
