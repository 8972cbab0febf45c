from types import SimpleNamespace

import pytest

from omp_rules import InputError
from service import settings


@pytest.mark.parametrize(
    ("platform", "cores", "processes"), [("win32", 8, 8), ("win32", 128, 61), ("linux", 128, 128), ("linux", 384, 256)]
)
def test_the_default_pool_is_one_that_the_system_allows(monkeypatch, platform, cores, processes):
    monkeypatch.setattr(settings, "sys", SimpleNamespace(platform=platform))
    monkeypatch.setattr("os.cpu_count", lambda: cores)
    monkeypatch.delenv("OMP_JOB_PROCESSES", raising=False)
    assert settings.load_settings().job_processes == processes
    monkeypatch.setenv("OMP_JOB_PROCESSES", "256")
    assert settings.load_settings().job_processes == 256


def test_the_public_address_keeps_its_path_and_loses_its_final_slash(monkeypatch):
    monkeypatch.setenv("OMP_PUBLIC_URL", " https://example.org:8443/omp/ ")
    assert settings.load_settings().public_url == "https://example.org:8443/omp"


@pytest.mark.parametrize(
    "address", ["example.org", "ftp://a", "https://a:b", "https://u:p@a", "https://a/?b", "https://a/\nb", "http://[a"]
)
def test_a_public_address_that_no_link_could_start_with_is_refused(monkeypatch, address):
    monkeypatch.setenv("OMP_PUBLIC_URL", address)
    with pytest.raises(InputError, match=r"OMP_PUBLIC_URL.*is not an address"):
        settings.load_settings()
