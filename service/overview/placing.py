"""One survey result beside the ranges that a projection gave for it."""

from collections.abc import Iterator, Mapping

from omp_rules.units import format_number, format_tonnes
from service.overview.schemas import SurveyPlacement

# 1 - 0.9 ** 4 is 0.34.
BY_CHANCE = (
    "By chance alone, one result in ten falls outside a 90% range. With four survey results a season, that is about "
    "one season in three."
)
PROMPT = "The working group may wish to consider Exceptional Circumstances; no limit was changed."
STAND_IN = "The projection is on a stand-in model, and is no basis for advice."
_COASTS = ("sardine_west_biomass_t", "sardine_south_biomass_t")


def place(
    survey: str,
    year: int,
    results: Mapping[str, object],
    projected: Mapping[str, Mapping[str, float]],
    *,
    job: int,
    stand_in: bool,
    pinned: bool = False,
) -> Iterator[SurveyPlacement]:
    """`projected` has the percentiles of each field. One that the survey lacks is not placed."""
    for field, percentiles in projected.items():
        if (value := _result(results, field)) is None:
            continue
        ranges = {90: (percentiles["5"], percentiles["95"]), 95: (percentiles["2.5"], percentiles["97.5"])}
        inside = {level: low <= value <= high for level, (low, high) in ranges.items()}
        level = 90 if inside[95] else 95
        found, low, high = (_amount(field, each) for each in (value, *ranges[level]))
        side = "within" if inside[level] else "below" if value < ranges[level][0] else "above"
        whose = "pinned projection's" if pinned else "projected"
        finding = (
            f"The {survey.capitalize()} {year} {measured(field)} of {found} is {side} the {whose} {level}% range "
            f"of {low} to {high}."
        )
        yield SurveyPlacement(
            survey=survey,
            year=year,
            field=field,
            value=value,
            median=percentiles["50"],
            range_90=ranges[90],
            range_95=ranges[95],
            within_90=inside[90],
            within_95=inside[95],
            job=job,
            stand_in=stand_in,
            finding=finding,
            message=" ".join([finding, *[PROMPT, BY_CHANCE] * (not inside[90]), *[STAND_IN] * stand_in]),
        )


def measured(field: str) -> str:
    species, what, _ = field.split("_")
    return f"{species} {'biomass' if what == 'biomass' else 'recruitment'}"


def _amount(field: str, value: float) -> str:
    return format_tonnes(round(value)) if field.endswith("_t") else f"{format_number(value, 4)} billion"


def _result(survey: Mapping[str, object], field: str) -> float | None:
    """A survey holds only what its procedure asked for, which for sardine may be the two coasts."""
    numbers = {name: value for name, value in survey.items() if isinstance(value, int | float)}
    coasts = [numbers[name] for name in _COASTS if name in numbers and field == "sardine_biomass_t"]
    return numbers.get(field, sum(coasts) if len(coasts) == len(_COASTS) else None)
