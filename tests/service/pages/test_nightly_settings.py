import pytest

from service.nightly.settings import NightlySettings
from tests.service.nightly.nights import configure
from tests.service.pages.visitors import Visitor
from tests.service.procedures.own_rules import TWO_SURVEYS, registered

FORM, API = "/nightly/settings", "/v1/nightly/settings"


@pytest.fixture
def admin(sqlite_api):
    return Visitor(sqlite_api.app, sqlite_api.tokens["admin"])


def test_only_an_admin_chooses_the_model(sqlite_api, admin, scientist):
    scientist.open(FORM, 403).open("/nightly").send(to=FORM, model="two-component", status=403)
    before = sqlite_api.get(API)
    assert "were saved" in admin.open(FORM).send(model="two-component", replicates="1 500").text
    assert sqlite_api.get(API) == before | {"models": ["two-component"], "replicates": 1500}


def test_saving_the_form_as_it_opens_changes_no_setting(sqlite_api, admin):
    sqlite_api.november(2014, previous={"sardine_tac_t": 90_000, "anchovy_tac_t": 450_000})
    chosen = {
        "procedure": "omp-04",
        "season": 2014,
        "models": ["two-component", "reference-2007"],
        "weights": [3, 0.5],
        "combine": "weighted",
        "risk_limits": {"sardine": 0.2},
        "other_inputs": {"condition": 0},
        "fixed_tac_t": {"sardine": 90},
        "confirm_unusual": True,
        "replicates": 1200,
        "years": 5,
        "seed": 0,
        "refit_settings": {"chains": 2},
    }
    assert chosen.keys() == NightlySettings.model_fields.keys() - {"refit"}
    before, events = configure(sqlite_api, **chosen), sqlite_api.events()
    admin.open(FORM).send()
    assert (sqlite_api.get(API), sqlite_api.events()) == (before, events)


def test_what_a_procedure_needs_is_asked_for_beside_its_box(sqlite_api, admin):
    registered(sqlite_api, TWO_SURVEYS)
    admin.open(FORM).send(procedure="anchovy-two-surveys", status=422)
    assert admin.errors == dict.fromkeys(("other_inputs.condition", "fixed_tac_t.sardine"), "This is missing.")
    admin.send({"other_inputs.condition": "0,9", "fixed_tac_t.sardine": "90 000"})
    assert sqlite_api.get(API)["fixed_tac_t"] == {"sardine": 90_000}
