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


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("OMP_RATE_LIMIT", "600", "is not a rate such as '600/minute'"),
        ("OMP_RATE_LIMIT", "600/fortnight", "is not a rate"),
        ("OMP_RATE_LIMIT", "0/minute", "'off' turns the limit off"),
        ("OMP_FAILED_SIGN_IN_LIMIT", "5/year", "in a day or less"),
        ("OMP_REQUIRE_TOKEN", "perhaps", "must be a valid boolean"),
        ("OMP_METRICS_TOKEN", "hunter2", "16 or more"),
        ("OMP_ROOT_PATH", "omp", "is not a path such as /omp"),
        ("OMP_ROOT_PATH", "//example.org", "is not a path"),
        ("OMP_ROOT_PATH", "/a/../b", "is not a path"),
        ("OMP_ROOT_PATH", '/a"b', "is not a path"),
        ("FORWARDED_ALLOW_IPS", "10.0.0.1, proxy", "has 'proxy', which is not an address"),
    ],
)
def test_a_bad_setting_is_named(monkeypatch, name, value, message):
    monkeypatch.setenv(name, value)
    with pytest.raises(InputError) as refused:
        settings.load_settings()
    assert str(refused.value).startswith(name)
    assert message in str(refused.value)
    assert "hunter2" not in str(refused.value)


def test_the_sub_path_is_that_of_the_public_address(monkeypatch):
    monkeypatch.setenv("OMP_PUBLIC_URL", "https://example.org/fisheries/omp/")
    assert settings.load_settings().root_path == "/fisheries/omp"
    monkeypatch.setenv("OMP_ROOT_PATH", "/omp")
    with pytest.raises(InputError, match="OMP_ROOT_PATH: is /omp, but the path of OMP_PUBLIC_URL is /fisheries/omp"):
        settings.load_settings()
