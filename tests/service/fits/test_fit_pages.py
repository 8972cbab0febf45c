from omp_sim import FitSettings
from omp_sim.fitting.settings import SardineSettings
from service.pages.runs.fit_fields import fit_form
from tests.service.fits.support import fitted, needs_the_extra, submit, upload
from tests.service.nightly.nights import configure
from tests.service.pages.visitors import Visitor

pytestmark = needs_the_extra
FORM = "/jobs/new/fit"


def visitor(api, role="scientist"):
    return Visitor(api.app, api.tokens[role])


def test_every_setting_has_a_box():
    boxes = [name.split(".") for name in fit_form({}, {}).fields]
    assert {each[0] for each in boxes} == {*FitSettings.model_fields, "name", "model"}
    assert {each[1] for each in boxes if each[0] == "sardine"} == set(SardineSettings.model_fields)


def test_the_form_says_what_is_missing_and_what_will_be_fitted_before_it_queues(sqlite_api):
    scientist = visitor(sqlite_api)
    assert "has no November survey" in scientist.open(FORM).text
    upload(sqlite_api)
    upload(sqlite_api, {2016: {"anchovy_biomass_t": 2e6}})
    for path in ("/series", "/operating-models", "/jobs"):
        assert f'href="{FORM}"' in scientist.open(path).response.text
    assert "make 2015 the last year" in scientist.open(FORM).text
    assert "Start the fit" not in scientist.text
    scientist.send({"last_year": "2015", "sardine.threshold_years.0": "2005", "chains": "1"}, 422)
    assert scientist.errors.keys() == {"sardine.threshold_years.1", "chains"}
    scientist.send({"sardine.threshold_years.1": "2020", "chains": ""}, 422)
    assert "among the years that are fitted" in scientist.errors["sardine.threshold_years.0"]
    scientist.send({"sardine.threshold_years.1": "2008", "anchovy.priors.rho.median": "-0,2"})
    assert "2004 to 2015, with 12 November surveys" in scientist.text
    assert "Start the fit" in scientist.send(action="start", chains="1", status=422).text
    assert sqlite_api.get("/v1/fits")["total"] == 0
    assert scientist.send(action="start", chains="").path == "/jobs/1"
    request = sqlite_api.get("/v1/fits/1")["request"]
    assert request["sardine"] == {"threshold_years": [2005, 2008]}
    assert request["anchovy"] == {"priors": {"rho": {"median": -0.2}}}


def test_a_fit_is_run_again_with_its_settings(sqlite_api):
    upload(sqlite_api)
    own = {"curve": "beverton-holt", "catch_weights_g": [5, 11.5], "priors": {"a": {"spread": 0.5}}}
    asked = submit(sqlite_api, last_year=2014, anchovy=own, bycatch={"rho_may": 0}, stand_in=True)["request"]
    visitor(sqlite_api).open("/jobs/1/again").send(action="start")
    assert sqlite_api.get("/v1/fits/2")["request"] == asked


def test_pages_mark_a_fit_that_has_not_converged_and_a_series_that_has_changed(sqlite_api):
    upload(sqlite_api)
    fitted(sqlite_api, apart=1)
    upload(sqlite_api, {2016: {"anchovy_biomass_t": 2e6}})
    scientist = visitor(sqlite_api)
    for path, said in {
        "/operating-models": "Its fit has not converged",
        "/jobs": "fit-1 (not converged)",
        "/jobs/new/simulation": "fit-1 (not converged: no basis for advice)",
        "/jobs/1": "The fit has not converged",
    }.items():
        assert said in scientist.open(path).text
    assert "The stored series has changed since" in scientist.text
    assert "cannot be read" not in scientist.text
    (onwards,) = (a["href"] for a in scientist.page.all("a") if a["href"].startswith("/jobs/new/"))
    assert visitor(sqlite_api).open(onwards).boxes["model"] == "fit-1"
    assert scientist.text.count("The fit has not converged") == 1
    assert scientist.response.text.count('<p class="notice caution"><strong>This model is') == 2
    assert "A fit has no yearly values" in scientist.open("/jobs/1/yearly.csv", 404).text
    assert len(scientist.open("/jobs/1/draws.csv").response.text.splitlines()) == 21


def test_only_an_admin_turns_the_refit_on_and_it_keeps_the_other_settings(sqlite_api):
    before = configure(sqlite_api, seed=7)
    visitor(sqlite_api).open("/nightly").send(to="/nightly/refit", refit="on", status=403)
    admin = visitor(sqlite_api, "admin").open("/nightly").send(to="/nightly/refit", refit="on")
    assert "The series cannot be fitted" in admin.text
    assert sqlite_api.get("/v1/nightly/settings") == before | {"refit": True}
    admin.send(to="/nightly/refit", refit="off")
    assert sqlite_api.get("/v1/nightly/settings") == before
