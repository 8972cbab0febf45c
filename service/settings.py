"""Settings, from `OMP_` environment variables."""

import os
import sys
from datetime import datetime
from typing import Literal
from urllib.parse import urlsplit
from zoneinfo import ZoneInfo

from cronsim import CronSim, CronSimError
from pydantic import Field, SecretStr, ValidationError, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from omp_rules.errors import Fault, InputError

TIME_ZONE = ZoneInfo("Africa/Johannesburg")
# Every token starts so, which lets the logs blank one out.
TOKEN_PREFIX = "omp_"
_MOST_PROCESSES = 256


def _cores() -> int:
    """Windows allows a pool 61 processes. A higher setting is accepted there, and the pool keeps to that."""
    return min(os.cpu_count() or 1, 61 if sys.platform == "win32" else _MOST_PROCESSES)


class DatabaseSettings(BaseSettings):
    """For a command that a mistake in another setting must not stop."""

    model_config = SettingsConfigDict(env_prefix="OMP_", frozen=True)

    database_url: str = Field("sqlite:///omp.sqlite3", repr=False)


class Settings(DatabaseSettings):
    nightly: str = "0 2 * * *"
    # Single sign-on. `tokens/provider_settings.py` checks these together, and has their defaults.
    oidc_issuer: str = ""
    oidc_client_id: str = ""
    oidc_client_secret: str = Field("", repr=False)
    oidc_roles: str = ""
    oidc_roles_claim: str = ""
    oidc_scopes: str = ""
    dask_scheduler: str = ""
    job_lease_seconds: float = Field(60, ge=0.5, le=86_400)
    job_processes: int = Field(default_factory=_cores, ge=1, le=_MOST_PROCESSES)
    log_level: Literal["DEBUG", "INFO", "WARNING", "ERROR"] = "INFO"
    # Where people reach the pages, with any path and no final slash. Empty if it is not set.
    public_url: str = ""
    notify: SecretStr = Field(SecretStr(""), repr=False)

    @field_validator("public_url")
    @classmethod
    def _is_address(cls, address: str) -> str:
        address = address.strip().rstrip("/")
        try:
            parts = urlsplit(address)
            sound = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0 and "@" not in parts.netloc
        except ValueError:
            sound = False
        if address and not (sound and address.isprintable() and set(address).isdisjoint(' ?#<>"\\')):
            raise ValueError("is not an address such as https://example.org/omp, with no password, query or fragment")
        return address

    @field_validator("nightly")
    @classmethod
    def _is_cron(cls, schedule: str) -> str:
        if schedule.strip():
            try:
                next(CronSim(schedule, datetime.now(TIME_ZONE)))
            except (CronSimError, StopIteration) as error:
                raise ValueError(f"is not a cron schedule such as '0 2 * * *' ({error})") from None
        return schedule.strip()


def load_settings() -> Settings:
    try:
        return Settings()
    except ValidationError as error:
        faults = InputError.from_pydantic(error.errors()).faults
        raise InputError.of(Fault(f"OMP_{field.upper()}", message) for field, message in faults) from None
