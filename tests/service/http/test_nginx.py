"""The manual's own nginx block, in a real nginx on loopback, with TLS."""

import os
import re
import shutil
import socket
import ssl

import httpx
import pytest

from tests.service.own_postgres import free_port
from tests.service.support import ROOT, answered, bearer, wait_for
from tests.service.tokens.provider import running_provider

CERTIFICATE = (
    "req -x509 -newkey rsa:2048 -nodes -keyout key -out cert -subj /CN=omp -addext subjectAltName=IP:127.0.0.1"
)
CONFIGURATION = """daemon off; master_process off; pid nginx.pid; events {}
http {
    access_log off;
    client_body_temp_path t; proxy_temp_path t; fastcgi_temp_path t; uwsgi_temp_path t; scgi_temp_path t;
    server { listen 127.0.0.1:PORT ssl; ssl_certificate cert; ssl_certificate_key key; BLOCK }
}"""


def start_nginx(program, processes, upstream):
    """Gives its address, and what trusts its certificate."""
    folder, port = processes.folder, free_port()
    block = re.search(r"```nginx\n(.*?)```", (ROOT / "docs/network.md").read_text(), re.DOTALL)[1]
    assert "http://127.0.0.1:8000" in block
    block = block.replace("http://127.0.0.1:8000", upstream)
    (folder / "nginx.conf").write_text(CONFIGURATION.replace("PORT", str(port)).replace("BLOCK", block))
    processes.run(*CERTIFICATE.split(), command=["openssl"])
    nginx = processes.start("-p", folder, "-e", "stderr", "-c", "nginx.conf", command=[program])

    def listens():
        assert nginx.poll() is None, nginx.log.read_text()
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    wait_for(listens)
    return f"https://127.0.0.1:{port}/omp", ssl.create_default_context(cafile=folder / "cert")


def test_the_manuals_block_carries_a_sign_in_a_large_file_and_each_clients_address(sqlite_api, processes):
    program = shutil.which("nginx", path=f"{os.environ['PATH']}:/usr/sbin") or pytest.skip("nginx is not installed")
    with running_provider() as provider:
        settings = {f"OMP_{name.upper()}": value for name, value in provider.settings.items()}
        settings |= {"OMP_ROOT_PATH": "/omp", "OMP_RATE_LIMIT": "2/hour"}
        server = processes.serve("--no-worker", database_url=sqlite_api.url, **settings)
        base, trust = start_nginx(program, processes, server.address)
        not_the_proxy = httpx.HTTPTransport(verify=trust, local_address="127.0.0.2")
        with httpx.Client(base_url=base, transport=not_the_proxy, follow_redirects=True, timeout=60) as client:
            client.get("/sign-in/provider?next=/seasons")
            assert provider.asked[0]["redirect_uri"] == f"{base}/sign-in/callback"
            assert client.get(provider.back).url == f"{base}/seasons"
            (cookie,) = client.cookies.jar
            assert (cookie.name, cookie.path, cookie.secure) == ("omp_session", "/omp", True)

            client.cookies.clear()
            too_large = client.post(
                "/v1/series", content=bytes(21 << 20), headers=bearer(sqlite_api.tokens["scientist"])
            )
            assert "larger than 20 MiB" in answered(too_large, 413)["detail"]

            claims = [client.get("/docs", headers={"X-Forwarded-For": f"127.0.0.{each}"}) for each in (3, 4, 5)]
            assert [each.status_code for each in claims] == [200, 200, 429]
            assert "from 127.0.0.2" in claims[-1].text
