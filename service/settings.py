"""Settings, from `OMP_` environment variables."""

import os
import re
import sys
from datetime import datetime
from ipaddress import ip_network
from typing import TYPE_CHECKING, Any, Literal
from urllib.parse import urlsplit
from zoneinfo import ZoneInfo

from cronsim import CronSim, CronSimError
from pydantic import Field, SecretStr, ValidationError, ValidationInfo, field_validator, model_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from omp_rules.errors import Fault, InputError

if TYPE_CHECKING:
    from limits import RateLimitItem

TIME_ZONE = ZoneInfo("Africa/Johannesburg")
# Every token starts so, which lets the logs blank one out.
TOKEN_PREFIX = "omp_"
_MOST_PROCESSES = 256
# Uvicorn's name for it, and so the one variable without our prefix.
_PROXIES = "FORWARDED_ALLOW_IPS"
_EMPTY_HAS_A_MEANING = ("database_url", "nightly", _PROXIES)


def _cores() -> int:
    """Windows allows a pool 61 processes. A higher setting is accepted there, and the pool keeps to that."""
    return min(os.cpu_count() or 1, 61 if sys.platform == "win32" else _MOST_PROCESSES)


def parse_rates(setting: str) -> list["RateLimitItem"]:
    if setting.strip().lower() == "off":
        return []
    from limits import parse_many

    try:
        rates = parse_many(setting)
    except ValueError:
        raise ValueError("is not a rate such as '600/minute' or '20/second; 5000/hour', nor 'off'") from None
    if any(rate.amount < 1 or rate.get_expiry() > 86_400 for rate in rates):
        raise ValueError("must allow at least 1, in a day or less; 'off' turns the limit off")
    return list(set(rates))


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
    rate_limit: str = "3000/minute"
    failed_sign_in_limit: str = "100/minute"
    rate_limit_loopback: bool = False
    require_token: bool = False
    metrics_token: str = Field("", repr=False)
    forwarded_allow_ips: str = Field("127.0.0.1,::1", validation_alias=_PROXIES)
    # Where people reach the pages, with any path and no final slash. Empty if it is not set.
    public_url: str = ""
    notify: SecretStr = Field(SecretStr(""), repr=False)
    root_path: str = ""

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

    @model_validator(mode="before")
    @classmethod
    def _empty_is_unset(cls, given: dict[str, Any]) -> dict[str, Any]:
        """Compose passes a variable that is not set as an empty one."""
        return {name: value for name, value in given.items() if value != "" or name in _EMPTY_HAS_A_MEANING}

    @field_validator("rate_limit", "failed_sign_in_limit")
    @classmethod
    def _is_rate(cls, setting: str, info: ValidationInfo) -> str:
        if setting != cls.model_fields[str(info.field_name)].default:  # So that no command loads the library for it.
            parse_rates(setting)
        return setting

    @field_validator("metrics_token")
    @classmethod
    def _is_hard_to_guess(cls, token: str) -> str:
        if token and not re.fullmatch(r"[!-~]{16,}", token.strip()):
            raise ValueError("must be 16 or more ASCII characters with no space, as from `openssl rand -hex 24`")
        return token.strip()

    @field_validator("root_path")
    @classmethod
    def _is_path(cls, given: str, info: ValidationInfo) -> str:
        public_url = info.data.get("public_url", "")
        public_path = urlsplit(public_url).path
        path = (given.strip() or public_path).rstrip("/")
        if not re.fullmatch(r"(/[\w~-][\w.~-]*)*", path, re.ASCII):
            taken = "" if given.strip() else "is taken from OMP_PUBLIC_URL, and "
            raise ValueError(f"{taken}is not a path such as /omp or /fisheries/omp, in letters, digits and - _ . ~")
        if public_url and path != public_path:
            raise ValueError(f"is {path or '/'}, but the path of OMP_PUBLIC_URL is {public_path or '/'}")
        return path

    @field_validator("forwarded_allow_ips")
    @classmethod
    def _are_addresses(cls, proxies: str) -> str:
        """Uvicorn would pass over a mistyped one in silence."""
        if proxies.strip() not in ("", "*"):
            for proxy in filter(None, map(str.strip, proxies.split(","))):
                try:
                    ip_network(proxy)
                except ValueError:
                    raise ValueError(f"has {proxy!r}, which is not an address or a network like 10.1.0.0/16") from None
        return proxies.strip()


def variable_of(field: str) -> str:
    return _PROXIES if field.upper() == _PROXIES else f"OMP_{field.upper()}"


def load_settings() -> Settings:
    try:
        return Settings()
    except ValidationError as error:
        faults = InputError.from_pydantic(error.errors()).faults
        raise InputError.of(Fault(variable_of(field), message) for field, message in faults) from None
