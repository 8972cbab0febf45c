from types import SimpleNamespace

import pytest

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
