"""The alert that a survey is flagged. Flags are not stored, so they are compared before and after a write."""

from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy import Connection

from service.alerts.queue import Alert, destination_count, queue_alert, season_page
from service.overview.ranges import place_surveys
from service.seasons.revisions import newest_revision, surveyed_years
from service.seasons.schemas import ADVICE_STAGES

# Which result it is, and on which side, would tell the market what the survey found.
_MEANING = "A result lies outside a projected range, which also happens by chance. No limit was changed."


@contextmanager
def alerting_of_flags(connection: Connection, season: int | None = None) -> Iterator[None]:
    """Around a change to one season, or to any, inside `Database.write`. One alert names all that is newly flagged."""
    if not destination_count(connection):
        yield
        return
    before = set(_flags(connection, season))
    yield
    if new := sorted({flag[0] for flag in set(_flags(connection, season)) - before}):
        named = f"A survey of the {new[0]} season is" if len(new) == 1 else f"Surveys of {len(new)} seasons are"
        pages = {label: path for year in new for label, path in season_page(year).items()}
        queue_alert(connection, Alert(title=f"{named} flagged", text=_MEANING, pages=pages))


def _flags(connection: Connection, season: int | None) -> Iterator[tuple[int, str, str]]:
    for year in [season] if season else surveyed_years(connection):
        newest = (newest_revision(connection, year, stage) for stage in ADVICE_STAGES)
        placed = place_surveys(connection, *filter(None, newest))
        yield from ((year, each.survey, each.field) for each in (*placed.survey_flags, *placed.pinned_flags))
