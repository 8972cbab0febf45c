"""The form that starts a job: several candidates, every setting of the API, and running a job again."""

import pytest

from omp_sim.models.start import SEASON_2007
from service.jobs.requests import REQUESTS
from service.jobs.schemas import ROUTES
from tests.service.procedures.own_rules import TWO_SURVEYS
from tests.service.reports.cases import AWKWARD
from tests.service.support import PREVIOUS, answered

NEW = "/jobs/new/robustness"
SMALL = {"procedure": "omp-08-proposed", "replicates": "50", "years": "3"}


def of(at, **boxes):
    return {f"candidates.{at}.{name.replace('__', '.')}": text for name, text in boxes.items()}


def test_candidates_are_added_copied_and_removed_and_each_keeps_its_procedure(sqlite_api, scientist):
    scientist.open(NEW).send(SMALL, action="add")
    scientist.send(of(1, name="old", procedure="omp-04", parameters__beta="0,1"), action="copy 1")
    assert "omp-08-proposed has 0.094" in scientist.text and "omp-04 has 0.14387" in scientist.text
    assert "candidates.1.parameters.sardine_cutoff" not in scientist.boxes  # OMP-04's taper has no such point.
    scientist.send(of(2, two_area="share", two_area_share="40%", exceptional_circumstances="close"), action="add")
    scientist.send(of(3, name=AWKWARD, readings__anchovy_taper="as_printed"), action="remove 0")
    assert sqlite_api.get("/v1/robustness-runs")["total"] == 0
    request = scientist.send() and sqlite_api.get("/v1/robustness-runs/1")["request"]
    assert request["procedure"] == "omp-04"
    assert request["candidates"] == [
        {"name": "old", "parameters": {"beta": 0.1}},
        {"name": "candidate 2", "parameters": {"beta": 0.1}, "two_area": 0.4, "exceptional_circumstances": "close"},
        {"name": AWKWARD, "procedure": "omp-08-proposed", "readings": {"anchovy_taper": "as_printed"}},
    ]


def test_there_are_from_one_to_twelve_candidates(sqlite_api, scientist):
    scientist.open(NEW).send(SMALL, action="remove 0").send(action="remove x").send(action="copy 5")
    assert "Candidate 1" in scientist.text and "Candidate 2" not in scientist.text
    for _ in range(12):
        scientist.send(action="add")
    assert "Candidate 12" in scientist.text and "Candidate 13" not in scientist.text
    scientist.send()
    assert len(sqlite_api.get("/v1/robustness-runs/1")["request"]["candidates"]) == 12


def test_every_fault_is_shown_at_once_and_nothing_typed_is_lost(scientist):
    wrong = of(0, parameters__beta="2", two_area="share") | of(1, parameters__alpha_ns="x", two_area_share="0.3")
    wrong |= {"scenario_settings.peak-regime.duration_years": "2.5", "risk_limits.anchovy": "7", "weights.1": "1"}
    right = {"candidates.1.name": AWKWARD, "scenarios.varying-mortality": "", "two_component": ""}
    scientist.open(NEW).send(SMALL, action="add").send(wrong | right, status=422)
    assert scientist.errors.keys() == wrong.keys() - {"candidates.0.two_area"} | {"candidates.0.two_area_share"}
    assert (wrong | right).items() <= scientist.boxes.items()


@pytest.mark.parametrize(
    ("kind", "typed", "box"),
    [
        ("robustness", of(0, name="a") | of(1, name="a"), "candidates.1.name"),
        ("robustness", of(1, procedure="omp-99"), "candidates.1.procedure"),
        ("robustness", of(1, parameters__sardine_min_tac="900"), "candidates.1.parameters.sardine_min_tac"),
        (
            "robustness",
            of(1, procedure="omp-02", parameters__sardine_cutoff="0.2"),
            "candidates.1.parameters.sardine_cutoff",
        ),
        ("robustness", of(1, two_area="share", two_area_share="40"), "candidates.1.two_area_share"),
        ("robustness", {"models.1": "reference-2007"}, "models.1"),
        ("robustness", {"models.1": "two-component", "weights.0": "2"}, "weights.1"),
        ("robustness", {"models.1": "two-component", "weights.0": "2", "weights.1": "0"}, "weights.1"),
        ("robustness", {"two_component": "", "risk_limits.sardine_west": "0.2"}, "risk_limits.sardine_west"),
        ("robustness", {"catch_split": "resample"}, "west_shares"),
        ("robustness", {"catch_split": "resample", "west_shares": "0,6; 7"}, "west_shares"),
        ("simulation", {"scenario_settings.peak-regime.sigma_r": "1"}, "scenario_settings.peak-regime.sigma_r"),
        ("simulation", {"model": "two-component", "scenario": "coastal-selectivity"}, "scenario"),
        ("simulation", {"start.november.sardine_biomass_t": "500 000"}, "start.year"),
        ("simulation", {"utility.1.statistic": "sardine_west.risk", "utility.1.weight": "1"}, "utility.1.statistic"),
        ("tuning", {"beta_range.0": "0.5"}, "beta_range.0"),
        ("tuning", {"leftward_shift.sardine.ratio": "0.6"}, "leftward_shift.sardine.percentile"),
        ("tuning", {"first.name": "beta", "first.low": "0", "first.high": "3"}, "first.name"),
    ],
)
def test_a_fault_is_beside_its_box(scientist, kind, typed, box):
    assert list(scientist.open(f"/jobs/new/{kind}").send(SMALL | typed, status=422).errors) == [box]


def test_a_change_with_no_effect_is_beside_its_own_candidate(sqlite_api, scientist):
    answered(sqlite_api.admin.post("/v1/procedures", content=TWO_SURVEYS.partition("[exceptional")[0]), 201)
    typed = of(0, name="a") | of(1, name="b", procedure="anchovy-two-surveys", exceptional_circumstances="off")
    page = scientist.open(NEW).send(SMALL, action="add").send(typed, action="update")
    page.send({"other_inputs.condition": "1", "fixed_tac_t.sardine": "0"}, status=422)
    assert list(scientist.errors) == ["candidates.1.exceptional_circumstances"]


SHARED = {
    "procedure": "omp-08-proposed",
    "replicates": 1200,
    "years": 4,
    "seed": 2**53 - 1,
    "start": SEASON_2007.model_dump(mode="json", exclude_defaults=True)
    | {"november": {"sardine_biomass_t": 712_553, "anchovy_biomass_t": 2_106_273}}
    | {"previous": PREVIOUS, "confirm_unusual": True},
    "confirm_unusual": True,
    "catch_split": "resample",
    "west_shares": [0.625, 1, 0.1234567891],
}
VARIANT = {"parameters": {"sardine_tier": 250.5}, "readings": {"anchovy_taper": "as_printed"}}
JUDGED = {"models": ["two-component", "reference-2007"], "weights": [3, 1], "combine": "weighted"}
POOR = {"scenario": "poor-recruitment", "scenario_settings": {"first_residual": -2}}
FILE = {"procedure_file": TWO_SURVEYS.strip(), "other_inputs": {"condition": 1.5}, "fixed_tac_t": {"sardine": 0}}
ASKED = [
    ("simulation", SHARED | VARIANT | POOR | {"model": "two-component", "utility": {"anchovy.aav": -2}}),
    ("simulation", FILE | {"two_area": "survey", "west_biomass_share": 0.3, "exceptional_circumstances": "off"}),
    ("simulation", {"procedure": "omp-04", "no_catch": True, "low_catch_t": {"sardine": 90_000}}),
    ("robustness", FILE | {"candidates": [{"name": "a", "procedure": "omp-04"}, {"name": "b", "two_area": 0}]}),
    (
        "robustness",
        {
            "procedure": "omp-04",
        },
    ),
    (
        "robustness",
        SHARED
        | JUDGED
        | {"candidates": [VARIANT | {"name": "a"}, {"procedure": "omp-02"}], "risk_limits": {"sardine_west": 0.3}}
        | {"scenarios": ["base", "peak-regime"], "scenario_settings": {"peak-regime": {"sigma_r": 0}}}
        | {"two_component": False},
    ),
    ("tuning", SHARED | JUDGED | VARIANT | POOR | {"points": 3, "beta_range": [0.01, 0.2], "alpha_range": [0, 1]}),
    (
        "tuning",
        FILE | {"controls": {"share": [0, 0.2], "critical_biomass": [100, 900]}, "confirmation_replicates": 500},
    ),
    (
        "tuning",
        {"procedure": "omp-04", "corner_tolerance": 0, "leftward_shift": {"sardine": {"percentile": 20, "ratio": 0.6}}},
    ),
]


@pytest.mark.parametrize(("kind", "asked"), ASKED)
def test_a_job_that_is_run_again_unchanged_asks_for_the_same(sqlite_api, scientist, kind, asked):
    answered(sqlite_api.scientist.post(f"/v1/{ROUTES[kind]}", json=asked), 202)
    assert "Not carried over" not in scientist.open("/jobs/1/again").text
    scientist.send(to=f"/jobs/new/{kind}")
    again = sqlite_api.get(f"/v1/{ROUTES[kind]}/2")["request"]
    again.pop("about", None)
    assert REQUESTS[kind].parse(again).model_dump() == REQUESTS[kind].parse(asked).model_dump()


def test_those_jobs_use_every_setting_so_a_new_one_needs_a_box():
    known = {name for request in REQUESTS.values() for name in request.model_fields}
    assert known == {name for _, asked in ASKED for name in asked}
