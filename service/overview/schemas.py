"""A season as the API shows it."""

from pydantic import BaseModel, Field

from service.seasons.season_schemas import StoredSeason


class SurveyPlacement(BaseModel):
    """A survey result beside the ranges that the last nightly projection before it gave."""

    survey: str
    field: str
    value: float
    range_90: tuple[float, float]
    range_95: tuple[float, float]
    within_90: bool
    within_95: bool
    job: int
    stand_in: bool
    message: str


class Season(StoredSeason):
    survey_ranges: list[SurveyPlacement]
    survey_flags: list[SurveyPlacement] = Field(description="Those outside the 90% range. They change no limit")
    survey_warnings: list[str] = Field(description="Says if a survey is not placed, as its projection cannot be read")
