"""A season, and the pinned projection, as the API shows them."""

from typing import Literal

from pydantic import BaseModel, Field

from service.nightly.pinnable import Survey
from service.nightly.pins import Pin, PinEvent
from service.seasons.season_schemas import StoredSeason


class SurveyPlacement(BaseModel):
    """A survey result beside the ranges that a projection gave for it."""

    survey: str
    year: int = Field(description="The calendar year of the survey")
    field: str
    value: float
    median: float
    range_90: tuple[float, float]
    range_95: tuple[float, float]
    within_90: bool
    within_95: bool
    job: int
    stand_in: bool
    finding: str = Field(description="Where the result lies")
    message: str = Field(description="The finding, and what to make of it")


class Placements(BaseModel):
    survey_ranges: list[SurveyPlacement] = Field(description="In the last nightly projection before each survey")
    survey_flags: list[SurveyPlacement] = Field(description="Those outside the 90% range. They change no limit")
    survey_warnings: list[str] = Field(description="Says if a survey is not placed, as its projection cannot be read")
    pinned_ranges: list[SurveyPlacement] = Field(description="In the projection that an admin has pinned")
    pinned_flags: list[SurveyPlacement] = Field(description="Those outside its 90% range. They change no limit")
    pinned_warnings: list[str] = Field(description="Says if it is of another procedure or a stand-in, or has ended")


class Season(Placements, StoredSeason):
    pass


class Drift(BaseModel):
    """One result of one survey, year after year, in the pinned projection."""

    survey: Survey
    field: str
    summary: str
    outside_90: int
    run: int = Field(description="How many of the latest surveys lie on the same side of the projected median")
    side: Literal["below", "above"] | None
    ratio: float | None = Field(description="Over that run, the median of each survey over its projected median")
    placements: list[SurveyPlacement]


class PinnedProjection(BaseModel):
    warnings: list[str] = Field(description="Says if it is of another procedure or a stand-in, or has ended")
    drift: list[Drift] = Field(description="The series' surveys, whether posted or uploaded")
    notes: list[str] = Field(description="What chance alone would give")
    pin: Pin | None
    history: list[PinEvent] = Field(description="Every pin and removal, newest first")
