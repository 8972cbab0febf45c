"""A stored series, and a sampler that takes no time. All else of a fit is real."""

from contextlib import contextmanager
from importlib.util import find_spec
from unittest.mock import patch

import numpy as np
import pytest

from omp_rules.files.writing import csv_text
from omp_sim.fitting.chains import Samples
from omp_sim.fitting.plan import EXTRA
from tests.omp_sim.fitting.support import SERIES
from tests.service.support import answered

needs_the_extra = pytest.mark.skipif(not all(map(find_spec, EXTRA)), reason="needs the extra `fit`")
QUICK = {"chains": 2, "samples": 600, "draws": 20}
YEARS = range(2004, 2016)


def upload(api, years=None, **query):
    """By default, the last twelve years of the simulated example."""
    years = years or {year: SERIES[year] for year in YEARS}
    names = list(dict.fromkeys(name for row in years.values() for name in row))
    table = csv_text(["year", *names], ([year, *map(row.get, names)] for year, row in years.items()))
    reply = api.scientist.post("/v1/series", content=table, params={"confirm_unusual": True, **query})
    assert reply.is_success, reply.text


@contextmanager
def sampler(*, apart=0.0, meanwhile=lambda: None):
    """Independent draws, which have converged unless the chains are set `apart`."""

    def sample(problems, peel, settings, runner, progress):
        meanwhile()
        progress(0.5)
        shape, generator = (settings.chains, settings.samples), np.random.default_rng(1)
        offsets = apart * np.arange(settings.chains)[:, None, None]
        points = (generator.normal(0, 0.1, (*shape, len(data.centres) + len(data.used))) for _, data in problems)
        return [Samples(each + offsets, np.zeros(shape, bool), np.ones(shape, int)) for each in points]

    with patch("omp_sim.model_fit.sample", sample):
        yield


def submit(api, status=202, **fields):
    return answered(api.scientist.post("/v1/fits", json=QUICK | fields), status)


def work(api, **stub):
    with sampler(**stub):
        api.work()


def fitted(api, apart=0.0, **fields):
    job = submit(api, **fields)
    work(api, apart=apart)
    return api.job(job)


def models(api):
    return {each["id"]: each for each in api.get("/v1/operating-models")["items"]}
