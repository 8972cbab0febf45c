"""Places a season's surveys in the last projection made before them, and in the pinned one. No limit depends on it."""

import json
from collections.abc import Sequence

from sqlalchemy import Connection, select

from service.errors import Conflict
from service.jobs.tables import jobs
from service.jobs.unreadable import Unreadable, reading
from service.nightly.clocks import horizon
from service.nightly.pinnable import Survey
from service.nightly.pins import current_pin
from service.nightly.tables import nightly_results
from service.overview.pinned import caveats, ended, place_in_pin, unlike
from service.overview.placing import place
from service.overview.schemas import Placements, Season, SurveyPlacement
from service.seasons.in_force import stored_season
from service.seasons.revisions import first_revision, newest_revision, procedure_of
from service.seasons.schemas import Revision
from service.seasons.tables import recommendations, withdrawals
from service.storage.chain import events


def get_season(connection: Connection, year: int) -> Season:
    stored = stored_season(connection, year)
    placed = place_surveys(connection, *filter(None, (stored.initial, stored.mid_year)))
    return Season(**dict(stored), **dict(placed))


def place_surveys(connection: Connection, *revisions: Revision) -> Placements:
    ranges, warnings = _in_nightly_runs(connection, revisions)
    pinned, pinned_warnings = _in_the_pin(connection, revisions)
    return Placements(
        survey_ranges=ranges,
        survey_flags=[each for each in ranges if not each.within_90],
        survey_warnings=warnings,
        pinned_ranges=pinned,
        pinned_flags=[each for each in pinned if not each.within_90],
        pinned_warnings=pinned_warnings,
    )


def _survey_of(revision: Revision) -> tuple[Survey, int]:
    return ("november", revision.year - 1) if revision.stage == "initial" else ("may", revision.year)


def _in_nightly_runs(connection: Connection, revisions: Sequence[Revision]) -> tuple[list[SurveyPlacement], list[str]]:
    placed, warnings = [], []
    for revision in revisions:
        survey, year = _survey_of(revision)
        results = revision.inputs.get(survey, {})
        try:
            for job_id, stored in _projections(connection, revision):
                with reading(job_id):
                    surveys = json.loads(stored)
                    projected = surveys[survey].get(str(year), {})
                    if ranges := list(
                        place(survey, year, results, projected, job=job_id, stand_in=surveys["stand_in"])
                    ):
                        placed += ranges
                        break
        except Unreadable as fault:
            warnings.append(f"The {survey.capitalize()} {year} survey is not placed in a projection. {fault}")
    return placed, warnings


def _in_the_pin(connection: Connection, revisions: Sequence[Revision]) -> tuple[list[SurveyPlacement], list[str]]:
    try:
        pin = current_pin(connection)
    except Conflict as fault:
        return [], [str(fault)]
    if pin is None:
        return [], []
    placed: list[SurveyPlacement] = []
    warnings = []
    for revision in revisions:
        survey, year = _survey_of(revision)
        if year > pin.last_year:
            warnings.append(ended(pin))
        elif ranges := list(place_in_pin(pin, survey, year, revision.inputs.get(survey, {}))):
            placed += ranges
            warnings += [*unlike(pin, procedure_of(connection, revision), "this advice"), *caveats(pin)]
    return placed, list(dict.fromkeys(warnings))


def _projections(connection: Connection, revision: Revision) -> list[tuple[int, str]]:
    """The runs that may have been the last before the survey, newest first, by id since a clock can be wrong.

    A corrected survey is placed in the same projection as at first: later ones start from the survey itself.
    A run that started from a withdrawn survey is passed over.
    """
    first = first_revision(connection, revision.year, revision.stage) or revision
    runs = nightly_results.c
    newest = select(runs.id, runs.made_at, runs.surveys).order_by(runs.id.desc())
    before = newest.where(runs.made_at < first.submitted_at).limit(1)
    earlier = connection.execute(before).first()
    while earlier and (posted := _withdrawn_start(connection, earlier.id, earlier.made_at)):
        earlier = connection.execute(before.where(runs.made_at < posted)).first()
    # One dated in the future came before the survey if it still projects it.
    undated = connection.execute(newest.where(runs.made_at > horizon(), runs.id > (earlier.id if earlier else 0)))
    return [(run.id, run.surveys) for run in (*undated, earlier) if run]


def _withdrawn_start(connection: Connection, job_id: int, made_at: str) -> str | None:
    """If a run started from a survey that has since been withdrawn, when that survey was posted."""
    stored = recommendations.c
    withdrawn = select(stored.year, stored.stage, stored.inputs, events.c.at).join_from(recommendations, events)
    withdrawn = withdrawn.where(stored.id.in_(select(withdrawals.c.withdrawn_id)), events.c.at <= made_at)
    if not (candidates := connection.execute(withdrawn.order_by(stored.id.desc())).all()):
        return None
    with reading(job_id):
        request = connection.execute(select(jobs.c.request).where(jobs.c.id == job_id)).scalar_one()
        start = json.loads(request).get("start") or {}
    for year, stage, inputs, posted in candidates:
        survey = "november" if stage == "initial" else "may"
        if (year, json.loads(inputs).get(survey, {})) == (start.get("year"), start.get(survey)):
            # A revision that stands may have the very same survey.
            standing = newest_revision(connection, year, stage)
            if not standing or standing.inputs.get(survey, {}) != start[survey] or standing.submitted_at > made_at:
                return str(posted)
    return None
