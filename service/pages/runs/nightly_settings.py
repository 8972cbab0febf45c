"""The form on which an admin chooses what the nightly run tests, and on which models."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from fastapi import Request, Response
from sqlalchemy import Connection

from omp_rules import InputError
from omp_rules.errors import Fault
from service.errors import Conflict
from service.http.dependencies import Db
from service.models.store import model_summaries
from service.nightly.plan import advice_in_force, set_settings
from service.nightly.settings import NightlySettings, get_settings
from service.pages.fields import CONFIRM_UNUSUAL, chosen_procedure, procedure_field
from service.pages.forms import Field, Form, as_typed, nested
from service.pages.posts import Posted
from service.pages.rendering import go_to, page, page_router
from service.pages.runs import run_fields
from service.pages.runs.job_repeats import typed_models
from service.pages.runs.job_requests import read_models
from service.pages.sessions import User

router = page_router()
_HERE = "/nightly/settings"
_SEASON = Field("season", "Season to start from", "whole", hint="Blank for the latest.", group="main")
# The Nightly page turns the refit on and off, and only the API has its settings.
_NOT_HERE = {"refit", "refit_settings"}


def _stored(connection: Connection) -> NightlySettings:
    with suppress(Conflict):  # Settings that cannot be read are replaced.
        return get_settings(connection)
    return NightlySettings()


def _typed(settings: NightlySettings) -> dict[str, str]:
    data = typed_models(settings.model_dump(mode="json", exclude=_NOT_HERE))
    return as_typed(data | {"season": str(settings.season or "")})


def _fields(connection: Connection, typed: Mapping[str, str]) -> Iterator[Field]:
    advice, box = advice_in_force(connection), procedure_field(connection)
    procedure = chosen_procedure(connection, typed.get("procedure") or (advice.procedure if advice else ""))
    tested = [procedure] if procedure else []
    yield replace(box, options=(("", "The one in force"), *box.options[1:]), group="main")
    yield _SEASON
    yield from run_fields.model_fields(model_summaries(connection), several=True)
    yield from (each for each in run_fields.SIZE if each.name in NightlySettings.model_fields)
    yield from run_fields.risk_fields(tested)
    supplied = {each.name: replace(each, group="supplied") for each in run_fields.supplied_fields(tested)}
    for name, text in typed.items():
        if text and name.startswith(("other_inputs.", "fixed_tac_t.")) and name not in supplied:
            supplied[name] = Field(name, name, hint="This procedure has no use for it.", group="supplied")
    yield from supplied.values()
    yield CONFIRM_UNUSUAL


def _settings(form: Form, stored: NightlySettings, values: Mapping[str, Any]) -> NightlySettings:
    data = nested(values)
    read_models(form, data)
    if "model" in data:
        data["models"] = [data.pop("model")]
    return NightlySettings.parse(data).model_copy(update={name: getattr(stored, name) for name in _NOT_HERE})


def _beside_its_box(fault: Fault) -> Fault:
    """A missing value's own message says how to give it through the API."""
    message = "is missing" if fault.message.startswith("is missing") else fault.message
    return Fault("model" if fault.field == "models" else fault.field, message)


@router.get(_HERE)
def settings_page(request: Request, user: User, database: Db) -> Response:
    user.require("admin")
    with database.read() as connection:
        typed = _typed(stored := _stored(connection))
        form = Form(_fields(connection, typed), typed)
    return page(request, "nightly-settings.html", form=form, refits=stored.refit)


@router.post(_HERE)
def send_settings(request: Request, user: User, typed: Posted, database: Db) -> Response:
    user.require("admin")
    with database.read() as connection:
        form, refits = Form(_fields(connection, typed), typed), _stored(connection).refit
    with form.checked(), database.write() as connection:
        settings = form.parsed(lambda values: _settings(form, _stored(connection), values))
        try:
            set_settings(connection, user.name, settings)
        except InputError as error:
            raise InputError.of(map(_beside_its_box, error.faults)) from None
        return go_to("/nightly?saved=true")
    return page(request, "nightly-settings.html", form.status, form=form, refits=refits)
