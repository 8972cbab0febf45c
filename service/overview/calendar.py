"""Where a day falls in the fishery's year. No limit depends on this."""

from datetime import date

from service.seasons.schemas import AdviceStage

SURVEY_MONTHS: dict[AdviceStage, str] = {"initial": "November", "mid_year": "May"}
_JUNE, _NOVEMBER, _DECEMBER = 6, 11, 12


def season_at(today: date) -> int:
    """The season that is being worked on. From November, when its survey is at sea, that is next year's."""
    return today.year + (today.month >= _NOVEMBER)


def survey_year(season: int, stage: AdviceStage) -> int:
    return season - (stage == "initial")


def due_from(season: int, stage: AdviceStage) -> date:
    """The day after the survey's month."""
    return date(survey_year(season, stage), _DECEMBER if stage == "initial" else _JUNE, 1)
