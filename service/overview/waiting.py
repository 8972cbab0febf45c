"""What waits for whom. Nothing is stored for this: it is read from how the record stands."""

from collections.abc import Iterator, Mapping
from datetime import date
from typing import Literal, NamedTuple, TypeAlias

from sqlalchemy import Connection

from service.errors import Conflict
from service.overview.calendar import season_at
from service.overview.progress import Progress, has_mid_year, survey_name
from service.seasons.against_series import uploaded_otherwise
from service.seasons.decisions import check_approvable, likeness_to_author
from service.seasons.in_force import limits_in_force
from service.seasons.previous import approved_sources
from service.seasons.revisions import newest_revision, surveyed_years
from service.seasons.schemas import ADVICE_NAMES, ADVICE_STAGES, AdviceStage, Revision
from service.seasons.series import disagreements, series_cells
from service.tokens.schemas import Actor

# `unused` is stale mid-year advice that cannot be recomputed, since the season's procedure now has no such stage.
Kind: TypeAlias = Literal["review", "returned", "stale", "unused", "survey", "disagreement"]
_Newest: TypeAlias = Mapping[tuple[int, AdviceStage], Revision]


class Task(NamedTuple):
    """`held` says what must be done before this can be. `said` has a sentence for each disagreement."""

    kind: Kind
    year: int
    stage: AdviceStage = "initial"
    revision: Revision | None = None
    held: str | None = None
    said: tuple[str, ...] = ()
    # Whether the user for whom it was listed submitted its revision.
    own: bool = False

    @property
    def survey_name(self) -> str:
        return survey_name(self.year, self.stage)

    def is_for(self, user: Actor) -> bool:
        if self.kind == "review":
            return "reviewer" in user.roles and not self.own
        if self.kind == "unused" and self.revision and self.revision.status == "approved":
            return "reviewer" in user.roles
        return "scientist" in user.roles and (self.kind != "returned" or self.own)


class Waiting(NamedTuple):
    yours: list[Task]
    others: list[Task]
    held: list[Task]


def waiting(connection: Connection, user: Actor, shown: list[Progress], today: date) -> Waiting:
    """Returned drafts and the seasons of the day come first, then the past in order, then the future."""
    tasks = [*_advice(connection), *_surveys(shown), *_disagreements(connection, shown)]
    tasks = [_as_seen_by(connection, user, task) for task in tasks]
    of_the_day, now = {each.year for each in shown}, season_at(today)
    tasks.sort(key=lambda task: (task.kind != "returned", task.year > now, task.year not in of_the_day, task.year))
    ready = [task for task in tasks if not task.held]
    return Waiting(
        [task for task in ready if task.is_for(user)],
        sorted((task for task in ready if not task.is_for(user)), key=lambda task: not task.own),
        sorted((task for task in tasks if task.held), key=lambda task: task.year),
    )


def _as_seen_by(connection: Connection, user: Actor, task: Task) -> Task:
    return task._replace(own=likeness_to_author(connection, user.name, task.revision).same) if task.revision else task


def _advice(connection: Connection) -> Iterator[Task]:
    newest = {
        (year, stage): found
        for year in surveyed_years(connection)
        for stage in ADVICE_STAGES
        if (found := newest_revision(connection, year, stage))
    }
    for (year, stage), revision in newest.items():
        if revision.returned:
            yield Task("returned", year, stage, revision)
        elif revision.stale and stage == "mid_year" and not has_mid_year(connection, newest[year, "initial"]):
            yield Task("unused", year, stage, revision)
        elif revision.stale:
            yield Task("stale", year, stage, revision, _before_recomputing(connection, revision, newest))
        elif revision.status == "draft":
            yield Task("review", year, stage, revision, _before_approving(connection, revision))


def _before_recomputing(connection: Connection, revision: Revision, newest: _Newest) -> str | None:
    """Work goes forward in time, since advice recomputed from unsettled advice would soon be stale again."""
    if revision.stage == "mid_year":
        initial = newest[revision.year, "initial"]
        unsettled = initial.stale or (initial.status == "draft" and _before_approving(connection, initial))
        earlier = [initial] if unsettled else []
    else:
        last_season = (newest.get((revision.year - 1, stage)) for stage in ADVICE_STAGES if approved_sources(revision))
        earlier = [each for each in last_season if each and (each.stale or each.status == "draft")]
    if not earlier:
        return None
    first = earlier[0]
    must = "corrected" if first.returned else "recomputed" if first.stale else "approved"
    return f"The {ADVICE_NAMES[first.stage]} advice for {first.year} must be {must} first."


def _before_approving(connection: Connection, revision: Revision) -> str | None:
    try:
        check_approvable(connection, revision)
    except Conflict as refusal:
        return str(refusal)
    return None


def _surveys(shown: list[Progress]) -> Iterator[Task]:
    for progress in shown:
        initial = progress.steps[0].newest
        for step in (each for each in progress.steps if each.survey == "due"):
            held = None
            if step.stage == "mid_year" and (initial is None or initial.stale):
                held = f"The {survey_name(step.year, 'initial')} survey must be posted{' again' * bool(initial)} first."
            yield Task("survey", step.year, step.stage, held=held)


def _disagreements(connection: Connection, shown: list[Progress]) -> Iterator[Task]:
    """A calendar year's values belong to two seasons: November's to the next. Old limits are not compared."""
    years = [year for year, cells in series_cells(connection).items() if any(each.disagrees for each in cells.values())]
    of_the_day = {each.year for each in shown}
    for season in sorted({*years, *(year + 1 for year in years), *of_the_day}):
        in_force = limits_in_force(connection, season) if season in of_the_day else {}
        limits = (each.said for each in uploaded_otherwise(connection, season, in_force) if not each.announced)
        if said := [*disagreements(connection, season), *limits]:
            yield Task("disagreement", season, said=tuple(said))
