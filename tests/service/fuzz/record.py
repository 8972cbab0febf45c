"""A record that has something for every route."""

from pydantic import BaseModel

from omp_sim import export_model, get_model
from service.tokens.people import Vouched, note_person
from service.tokens.store import list_tokens
from tests.service.fits.support import YEARS, fitted, upload
from tests.service.nightly.nights import configure, run_night
from tests.service.procedures.own_rules import COASTS, TWO_SURVEYS, registered
from tests.service.seasons.reviewing import CORRECTION, act, withdraw
from tests.service.support import PREVIOUS, answered, new_token

UPLOADED, FITTED = "uploaded", "fitted"
# Seasons from 2030 on, in each state. The first is approved, and has announcements and so derived limits.
SEASONS = range(2030, 2038)
OF_TWO_SURVEYS = {"procedure": "anchovy-two-surveys", "other_inputs": {"anchovy_biomass_before_t": 3e6, "condition": 1}}
OF_COASTS = {"procedure": "coasts", "sardine_west_biomass_t": 500_000, "sardine_south_biomass_t": 1_000_000}
COASTS_IN_MAY = {"other_inputs": {"herring_t": 800_000, "anomaly": 1.5}}


class Seeded(BaseModel):
    """What Schemathesis's process is told. `author` posts the drafts that `fuzzer` approves."""

    fuzzer: str
    author: str
    own_tokens: list[int]
    people: list[int]
    recommendations: list[int]
    jobs: dict[str, int]
    night: int
    draws: str


def seed(api):
    fuzzer = new_token(api.database, "the fuzzer", "scientist", "reviewer", "admin")
    with api.database.write() as connection:
        own_tokens = [each.id for each in list_tokens(connection)]
        who = (Vouched("https://provider.example", name, name, ["reviewer"]) for name in ("one", "another"))
        people = [note_person(connection, each).id for each in who]
    upload(api)
    registered(api, TWO_SURVEYS, COASTS)
    draws = "\n".join(export_model(get_model("reference-2007")).decode().splitlines()[:11])
    answered(api.scientist.post("/v1/operating-models", content=draws, params={"name": UPLOADED}), 201)
    _seasons(api)
    jobs = _finished_jobs(api)
    answered(api.admin.put("/v1/pinned-projection", json={"job": jobs["simulation"]}))
    configure(api, replicates=100, season=SEASONS[0], procedure="omp-08-proposed")
    run_night(api)
    return Seeded(
        fuzzer=fuzzer,
        author=api.tokens["scientist"],
        own_tokens=own_tokens,
        people=people,
        recommendations=[each["id"] for each in api.get("/v1/recommendations?include_withdrawn=true")["items"]],
        jobs=jobs,
        night=api.get("/v1/robustness-runs")["items"][0]["id"],
        draws=draws,
    )


def _seasons(api):
    announced, stale, superseded, returned, withdrawn, without_may, two_surveys, coasts = SEASONS
    api.approved_season(announced, previous=PREVIOUS)
    api.november(stale)
    api.announce(announced, "initial", anchovy_tac_t=250_000)
    api.announce(announced, "revised", anchovy_tac_t=400_000, sardine_tac_t=120_000)
    api.approve(api.november(superseded, previous=PREVIOUS))
    api.approve(api.november(superseded, **CORRECTION))
    api.may(superseded, 202, survey_ratio=None)
    act(api.reviewer, api.november(returned, previous=PREVIOUS), "return", reason="Check the biomass")
    withdraw(api.scientist, api.november(withdrawn, previous=PREVIOUS))
    api.approve(api.november(without_may, previous=PREVIOUS, procedure="omp-13-interim-v3", sardine_biomass_t=200_000))
    answered(api.scientist.post(f"/v1/seasons/{without_may}/no-may-survey", json={"reason": "No ship"}), 201)
    api.november(two_surveys, **OF_TWO_SURVEYS)
    api.approve(api.november(coasts, **OF_COASTS))
    api.may(coasts, **COASTS_IN_MAY)


def _finished_jobs(api):
    start = {"year": SEASONS[0], "november": {"sardine_biomass_t": 1e6, "anchovy_biomass_t": 2e6}, "previous": PREVIOUS}
    jobs = [
        api.submit(start=start, years=3),
        api.submit(
            "robustness-runs", start=start, years=3, scenarios=["base", "poor-recruitment"], two_component=False
        ),
        api.submit("tunings", replicates=50, years=3, points=2, risk_limits={"sardine": 1.0, "anchovy": 1.0}),
    ]
    for _ in jobs:
        api.work()
    jobs.append(fitted(api, name=FITTED, last_year=YEARS[-1]))
    assert [api.job(each)["status"] for each in jobs] == ["succeeded"] * 4
    return {each["kind"]: each["id"] for each in jobs}
