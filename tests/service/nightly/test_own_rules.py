"""The nightly run under a procedure with its own formulae."""

from tests.omp_sim.rules import earlier, rule_text
from tests.service.nightly.nights import configure, run_night
from tests.service.support import PREVIOUS, ROOT, answered

NO_SARDINE = {"fixed_tac_t": {"sardine": 0}}


def register(api, text):
    answered(api.admin.post("/v1/procedures", content=text), 201)


def post(api, year, survey, **fields):
    return answered(api.scientist.post(f"/v1/seasons/{year}/{survey}-survey", json=fields), 201)


def failure(api):
    return answered(api.admin.post("/v1/nightly/runs"), 202)["error"]


def test_it_starts_from_one_species_and_holds_the_seasons_own_inputs(api):
    configure(api)
    register(api, (ROOT / "examples" / "anchovy-two-surveys.toml").read_text())
    survey = {"procedure": "anchovy-two-surveys", "anchovy_biomass_t": 1_000_000}
    api.approve(post(api, 2030, "november", **survey, other_inputs={"condition": 0.5, "anchovy_biomass_before_t": 2e6}))
    assert 'An admin must set "fixed_tac_t": {"sardine": ...} in PUT /v1/nightly/settings' in failure(api)
    configure(api, **NO_SARDINE)
    result = run_night(api)
    assert result["settings"]["start"]["other_inputs"] == {"anchovy_biomass_before_t": 2e6, "condition": 0.5}
    assert "keep that season's values in every year: condition = 0.5" in result["nightly"]["start"]
    assert result["runs"][0]["trajectories"]["stocks"]["anchovy"]["means"]["tac_t"][0] == 0.12 * 1_500_000 * 0.5

    post(api, 2031, "november", **survey, other_inputs={"condition": 1})
    season = api.get("/v1/seasons/2031")
    assert ([each["field"] for each in season["survey_ranges"]], season["survey_warnings"]) == (
        ["anchovy_biomass_t"],
        [],
    )
    configure(api, other_inputs={"condition": 0.8}, **NO_SARDINE)
    settings = run_night(api)["settings"]
    assert (settings["other_inputs"], settings["start"]["other_inputs"]["condition"]) == ({"condition": 0.8}, 1)


def test_it_follows_coasts_a_partial_may_survey_and_a_cut(sqlite_api):
    api = sqlite_api
    coasts = {f"sardine_{coast}_tac": f"0.1 * sardine_{coast}_biomass" for coast in ("west", "south")}
    initial = coasts | {"anchovy_tac": 200, "large_sardine_tab": 5, "mackerel_tac": 9}
    register(
        api,
        rule_text(
            initial,
            {"anchovy_tac": "min(per_billion * anchovy_recruits, 300)"},
            parameters={"per_billion": (1, "kt per billion")},
        ),
    )
    configure(api)
    survey = {"procedure": "mine", "sardine_west_biomass_t": 300_000, "sardine_south_biomass_t": 500_000}
    api.approve(post(api, 2030, "november", **survey))
    api.approve(post(api, 2030, "may", anchovy_recruits_billions=150))
    result = run_night(api)
    assert result["settings"]["start"]["limits"]["revised"] == {
        "sardine_west_tac_t": 30_000,
        "sardine_south_tac_t": 50_000,
        "anchovy_tac_t": 150_000,
        "large_sardine_tab_t": 5000,
    }
    assert result["runs"][0]["first_year"] == 2031
    post(api, 2031, "november", **survey)
    assert [(each["field"], each["value"]) for each in api.get("/v1/seasons/2031")["survey_ranges"]] == [
        ("sardine_biomass_t", 800_000)
    ]


def test_a_procedure_chosen_by_an_admin_takes_what_it_can_from_anothers_seasons(sqlite_api):
    api = sqlite_api
    inputs = {"before": earlier("anchovy_biomass", 1), "condition": {"unit": "ratio", "label": "condition"}}
    register(api, rule_text({"anchovy_tac": "0.1 * before * condition"}, inputs=inputs))
    api.november(2030, previous=PREVIOUS, anchovy_biomass_t=1_234_000)
    api.november(2031, previous=PREVIOUS)
    assert '"other_inputs": {"condition": ...}' in configure(api, 422, procedure="mine", **NO_SARDINE)["detail"]
    configure(api, **NO_SARDINE)  # Ready for the day that the procedure comes into force.
    assert "no use for the settings' fixed_tac_t of sardine" in run_night(api)["nightly"]["procedure"]
    configure(api, procedure="mine", other_inputs={"condition": 1}, **NO_SARDINE)
    assert run_night(api)["settings"]["start"]["other_inputs"] == {"before_t": 1_234_000}

    post(api, 2040, "november", procedure="mine", other_inputs={"condition": 1, "before_t": 1e6})
    assert "set another season or procedure" in configure(api, 422, procedure="omp-04")["detail"]
