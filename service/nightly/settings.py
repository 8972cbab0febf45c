"""What an admin chooses of the nightly run."""

import json

from pydantic import Field
from sqlalchemy import Connection, select

from omp_rules import InputError
from omp_rules.fields import Flag, Name, Year
from omp_sim.cases.settings import Judged, Replicates, Seed, Supplied, Years
from service.errors import Conflict
from service.jobs.requests import DEFAULT_MODEL, FitOptions, ModelNames
from service.nightly.tables import nightly_settings


class NightlySettings(Supplied, Judged):
    """The seed stays the same from night to night, so that a changed result means changed inputs."""

    procedure: Name | None = Field(None, description="In place of the procedure in force")
    season: Year | None = Field(None, description="The season to start from, in place of the latest")
    models: ModelNames = (DEFAULT_MODEL,)
    replicates: Replicates = 2000
    years: Years = 20
    seed: Seed = 1
    refit: Flag = Field(False, description="Fit the series when it has changed, and test on that in place of `models`")
    refit_settings: FitOptions = FitOptions()


def get_settings(connection: Connection) -> NightlySettings:
    stored = connection.scalar(select(nightly_settings.c.content).order_by(nightly_settings.c.id.desc()).limit(1))
    try:
        return NightlySettings.parse(json.loads("{}" if stored is None else stored))
    except (InputError, ValueError) as error:
        raise Conflict(f"The stored nightly settings cannot be read ({error}). An admin must set them again.") from None
