"""A valid request for each operation that generated ones seldom get inside. What a success uses up is made anew."""

import io
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from itertools import count, cycle
from typing import Any

import xlsxwriter

from omp_rules.files.writing import csv_text
from omp_rules.procedures.files import BUILT_IN
from omp_sim import RobustnessSettings
from service.jobs.schemas import ROUTES
from tests.service.fits.support import QUICK, YEARS
from tests.service.fuzz.record import COASTS_IN_MAY, FITTED, OF_COASTS, OF_TWO_SURVEYS, SEASONS, UPLOADED
from tests.service.procedures.own_rules import COASTS, FIXED, TWO_SURVEYS
from tests.service.support import PREVIOUS, ROOT, answered, bearer, may

PROCEDURES = [*BUILT_IN, OF_TWO_SURVEYS["procedure"], OF_COASTS["procedure"]]
MODELS = ["reference-2007", "fitted-2015", UPLOADED, FITTED]
SCENARIOS = list(RobustnessSettings().scenarios)
_FILES = [TWO_SURVEYS, COASTS, FIXED, (ROOT / "examples" / "cautious.toml").read_text()]
_SURVEYS = (ROOT / "examples" / "surveys.csv").read_text()
# These seasons are corrected over and over. They come late, since each write looks through all the seasons after it.
_STALE, _DERIVED, _CORRECTED = 2980, 2985, range(2990, 2993)
_KINDS = {route: kind for kind, route in ROUTES.items()}


class Refused(Exception):
    """What was generated earlier has left the record in a state that does not allow this."""


@dataclass
class Request:
    """A body of bytes is a file."""

    path: dict[str, Any] = field(default_factory=dict)
    body: dict[str, Any] | bytes | None = None
    query: dict[str, Any] = field(default_factory=dict)


class Valid:
    """Each public method is named for its operation. `client` is the server's, with the fuzzer's token."""

    def __init__(self, seeded, client, random):
        self._seeded, self._client, self._random = seeded, client, random
        self._one_of = random.choice
        self._numbers = count(1)
        self._years = cycle(_CORRECTED)
        self.recommendations = list(seeded.recommendations)

    def request(self, operation_id, path):
        if make := getattr(self, operation_id, None):
            return make()
        route = path.split("/")[2] if "{" in path else None
        if route in _KINDS and operation_id.startswith("cancel_"):
            with suppress(Refused):
                self._post(f"/v1/{route}", self.request(f"submit_{_KINDS[route]}", "").body)
            return Request({"id": answered(self._client.get(f"/v1/{route}?limit=1"))["items"][0]["id"]})
        if route in _KINDS:
            nightly = [self._seeded.night] * (route == "robustness-runs")
            return Request({"id": self._one_of([self._seeded.jobs[_KINDS[route]]] * 4 + nightly)})
        if route == "recommendations":
            return Request({"id": self._one_of(self._one_of([self._seeded.recommendations, self.recommendations]))})
        if route == "procedures":
            return Request({"id": self._one_of(PROCEDURES)})
        return Request()

    def calculate(self):
        survey, year = self._november(), self._one_of(SEASONS)
        november = {name: survey.pop(name) for name in list(survey) if name.endswith("_biomass_t")}
        body = survey | {"year": year, "november": november}
        if survey["procedure"] in BUILT_IN:
            body |= self._some(may=may(year), parameters={"beta": 0.1})
        return Request(body=body)

    def replay_surveys(self):
        query = {f"previous_{name}": tonnes for name, tonnes in PREVIOUS.items()}
        query |= {"procedure": self._one_of(list(BUILT_IN)), "format": self._one_of(["json", "csv"])}
        return Request(body=self._table(_SURVEYS), query=query)

    def post_november_survey(self):
        return Request({"year": next(self._years)}, self._november() | self._reason())

    def post_may_survey(self):
        procedure = self._one_of([*BUILT_IN, "coasts"])
        year = self._draft(procedure)["year"]
        body = may(year, anchovy_recruits_billions=self._random.uniform(5, 700)) | self._reason()
        return Request({"year": year}, body | (COASTS_IN_MAY if procedure == "coasts" else {}))

    def post_no_may_survey(self):
        return Request(
            {"year": self._one_of(range(2996, 2999))},
            self._reason() | self._some(no_may_survey=False),
        )

    def upload_series(self):
        names = ["year", "sardine_biomass_t", "anchovy_biomass_t", "sardine_recruits_billions", "anchovy_catch_t"]
        years = self._random.sample(range(_CORRECTED[0] - 3, _CORRECTED[-1] + 3), 3)
        rows = [[year, self._biomass(), self._biomass(), 12.5, 200_000] for year in sorted(years)]
        return Request(body=self._table(csv_text(names, rows)), query=self._reason() | self._some(dry_run="true"))

    def get_series_year(self):
        return Request({"year": self._one_of([*YEARS, *SEASONS[:2]])})

    def get_season(self):
        return Request({"year": self._one_of([partial(self._one_of, SEASONS), self._approved_season])()})

    def post_announcement(self):
        year = self._one_of([self._approved_season, partial(self._one_of, range(2993, 2997))])()
        return Request({"year": year}, self._announcement(), self._some(dry_run="true"))

    def withdraw_announcement(self):
        made = self._post(f"/v1/seasons/{self._approved_season()}/announcements", self._announcement())
        return Request({"id": made["id"]}, self._reason())

    def get_derived_audit(self):
        year = _DERIVED
        self._approve(self._draft("omp-08-proposed", year, anchovy_biomass_t=3_000_000))
        self._approve(self._post(f"/v1/seasons/{year}/may-survey", may(year) | self._reason()))
        limits = {"anchovy_tac_t": self._one_of(range(100_000, 150_000))}
        self._post(f"/v1/seasons/{year}/announcements", {"stage": "revised", "limits": limits} | self._reason())
        return Request({"year": year, "stage": "final"})

    def approve_recommendation(self):
        return Request({"id": self._draft()["id"]}, {"accept_assumptions": True})

    def withdraw_recommendation(self):
        draft = self._draft()
        return Request({"id": self._one_of([dict, self._approve])(draft)["id"]}, self._reason())

    def comment_on_recommendation(self):
        return Request({"id": self._draft()["id"]}, {"text": "Is this the final estimate?"})

    def return_recommendation(self):
        return Request({"id": self._draft()["id"]}, self._reason())

    def get_recomputation(self):
        year = _STALE
        self._approve(self._draft("omp-04", year))
        following = self._draft("omp-04", year + 1, previous=None)
        self._approve(self._draft("omp-04", year))
        return Request({"id": following["id"]})

    def set_document_details(self):
        texts = dict.fromkeys(["number", "affiliation", "correspondence", "acknowledgements"], "Some words")
        return Request({"id": self._draft()["id"]}, texts | {"authors": ["An author"], "comments": ["A comment"]})

    def pin_projection(self):
        job = self._one_of([self._seeded.jobs["simulation"], self._seeded.jobs["robustness"], self._seeded.night])
        return Request(body={"job": job} | self._reason())

    def unpin_projection(self):
        self._send("PUT", "/v1/pinned-projection", self.pin_projection().body)
        return Request()

    def register_procedure(self):
        renamed = self._one_of(_FILES).replace('id = "', f'id = "p{next(self._numbers)}-', 1)
        return Request(body=renamed.encode())

    def check_procedure(self):
        return Request(body=self._one_of(_FILES).encode())

    def submit_simulation(self):
        return Request(body=self._run() | self._some(scenario=self._one_of(SCENARIOS), parameters={"beta": 0.08}))

    def submit_robustness(self):
        candidates = [{}, {"name": "cautious", "parameters": {"beta": 0.08}}]
        scenarios = ["base", self._one_of(SCENARIOS[1:])]
        return Request(body=self._run() | {"scenarios": scenarios} | self._some(candidates=candidates))

    def submit_tuning(self):
        limits = {"sardine": 0.9, "anchovy": 0.9}
        return Request(body=self._run() | {"points": 2, "confirmation_replicates": 20, "risk_limits": limits})

    def submit_fit(self):
        years = {"first_year": YEARS[0], "last_year": YEARS[-1]}
        more = self._some(name=f"f{next(self._numbers)}", anchovy={"curve": "beverton-holt"})
        return Request(body=QUICK | years | more | self._one_of([{}, {"species": "anchovy", "model": UPLOADED}]))

    def upload_model(self):
        return Request(body=self._table(self._seeded.draws), query={"name": f"m{next(self._numbers)}"})

    def get_draws(self):
        return Request({"name": self._one_of(MODELS)})

    def set_nightly_settings(self):
        body = {"procedure": self._one_of(list(BUILT_IN)), "models": [self._one_of(MODELS)], "season": SEASONS[0]}
        return Request(body=body | {"replicates": 100, "years": 3})

    def create_token(self):
        roles = self._random.sample(["scientist", "reviewer", "admin", "viewer"], self._one_of([1, 2]))
        return Request(body={"name": f"holder {next(self._numbers)}", "roles": roles} | self._some(expires_in="90d"))

    def revoke_token(self):
        return Request({"id": self._send("POST", "/v1/tokens", self.create_token().body)["id"]})

    def tie_token(self):
        return Request(self.revoke_token().path, {"person": self._one_of([*self._seeded.people, None])})

    def _some(self, **fields):
        return {name: value for name, value in fields.items() if self._random.random() < 0.5}

    def _reason(self):
        return {"reason": f"Reason {next(self._numbers)}"}

    def _biomass(self):
        """From far below every threshold to far above."""
        return round(10 ** self._random.uniform(4.7, 6.7))

    def _november(self, procedure=None):
        procedure = procedure or self._one_of(PROCEDURES)
        own = next((each for each in (OF_TWO_SURVEYS, OF_COASTS) if each["procedure"] == procedure), None)
        usual = {"procedure": procedure, "sardine_biomass_t": self._biomass(), "previous": PREVIOUS}
        return (own or usual) | {"anchovy_biomass_t": self._biomass()}

    def _announcement(self):
        limits = {"anchovy_tac_t": 1000 * self._one_of(range(600))} | self._some(sardine_tac_t=120_000)
        return {"stage": self._one_of(["initial", "revised", "final"]), "limits": limits} | self._reason()

    def _run(self):
        november = {"sardine_biomass_t": self._biomass(), "anchovy_biomass_t": self._biomass()}
        start = {"year": 2030, "november": november, "previous": PREVIOUS}
        procedure = self._one_of([{"procedure_file": _FILES[-1]}, *({"procedure": each} for each in BUILT_IN)])
        return procedure | {"model": self._one_of(MODELS), "replicates": 20, "years": 3} | self._some(start=start)

    def _table(self, text):
        """As text, or now and then as a workbook."""
        if self._random.random() < 0.75:
            return text.encode()
        file = io.BytesIO()
        with xlsxwriter.Workbook(file, {"strings_to_numbers": True, "in_memory": True}) as book:
            sheet = book.add_worksheet()
            for row, line in enumerate(text.splitlines()):
                sheet.write_row(row, 0, line.split(","))
        return file.getvalue()

    def _send(self, method, path, body, headers=None):
        reply = self._client.request(method, path, json=body, headers=headers)
        assert not reply.is_server_error, (path, body, reply.text)
        if not reply.is_success:
            raise Refused(f"{path}: {reply.text}")
        return reply.json()

    def _post(self, path, body):
        """As someone else, so that the fuzzer may approve it."""
        return self._send("POST", path, body, bearer(self._seeded.author))

    def _draft(self, procedure=None, year=None, **changes):
        body = self._november(procedure) | self._reason() | changes
        draft = self._post(f"/v1/seasons/{year or next(self._years)}/november-survey", body)
        self.recommendations.append(draft["id"])
        return draft

    def _approve(self, draft):
        return self._send("POST", f"/v1/recommendations/{draft['id']}/approval", {"accept_assumptions": True})

    def _approved_season(self):
        year = self._approve(self._draft(self._one_of(list(BUILT_IN))))["year"]
        if self._random.random() < 0.5:
            self._approve(self._post(f"/v1/seasons/{year}/may-survey", may(year) | self._reason()))
        return year
