"""Installs the built wheel, or the pip source given as an argument, outside the checkout, and tries it out."""

import json
import os
import re
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

import httpx

ROOT = Path(__file__).resolve().parents[1]
ENVIRONMENT = {name: value for name, value in os.environ.items() if not name.startswith(("OMP_", "PYTHONPATH"))}


def check(folder: Path, source: str | None) -> None:
    def run(*command: str | Path) -> str:
        return subprocess.run(
            command, cwd=folder, env=ENVIRONMENT, check=True, stdout=subprocess.PIPE, text=True
        ).stdout

    if source is None:
        run(sys.executable, "-m", "build", "--outdir", folder, ROOT)
        source = str(next(folder.glob("*.whl")))
    venv.create(folder / "env", with_pip=True)
    omp = folder / "env" / "bin" / "omp"
    run(omp.with_name("pip"), "install", "--quiet", "--constraint", ROOT / "constraints.txt", source)

    simulation = run(omp, "simulate", "--procedure", "omp-08-proposed", "--model", "reference-2007", "--json")
    assert 0 < json.loads(simulation)["statistics"]["sardine"]["risk"] < 1

    fitted = json.loads(run(omp, "simulate", "--model", "fitted-2015", "--replicates", "10", "--json"))
    assert fitted["first_year"] == 2016

    # The default install has no JAX, and says how to get it.
    fit = [omp, "fit", ROOT / "examples" / "simulated-series.csv", "-o", "draws.csv"]
    refused = subprocess.run(fit, cwd=folder, env=ENVIRONMENT, capture_output=True, text=True)
    assert refused.returncode == 2 and ".[fit]" in refused.stderr

    command = [omp, "serve", "--port", "0", "--first-tokens"]
    with subprocess.Popen(command, cwd=folder, env=ENVIRONMENT, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert server.stdout
            check_served(next(line for line in server.stdout if "curl" in line))
        finally:
            server.terminate()
    assert server.returncode == 0
    assert "0 mismatches" in run(omp, "verify")


def check_served(pasted: str) -> None:
    address, token, body = re.findall(r"(http://[^/]+).*Bearer ([\w-]+).*-d '(.*)'", pasted)[0]
    with httpx.Client(base_url=address, timeout=120, follow_redirects=True) as client:
        page = client.get("/").raise_for_status().text
        for asset in re.findall(r'<link[^>]* href="([^"]+)"', page):
            client.get(asset).raise_for_status()
        assert "<form" in page
        client.headers["Authorization"] = f"Bearer {token}"
        stored = client.post("/v1/seasons/2014/november-survey", content=body).raise_for_status().json()
        assert abs(stored["limits"]["initial"]["anchovy_tac_t"] - 404_251) <= 2  # de Moor (2013)
        for form, start in (("html", b"<!doctype"), ("pdf", b"%pdf"), ("xlsx", b"pk")):
            report = client.get(f"/v1/recommendations/{stored['id']}/report.{form}").raise_for_status()
            assert report.content.lower().startswith(start)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        check(Path(temporary), sys.argv[1] if len(sys.argv) > 1 else None)
    print("The installed package serves, reports and simulates.")
