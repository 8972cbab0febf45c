"""A replay's seasons as JSON, and as rows for a table or CSV."""

from collections.abc import Sequence
from typing import Any

from omp_rules import Result
from omp_rules.quantities import limit_label
from omp_rules.survey_table import Seasons
from omp_rules.units import format_tonnes


def replay_json(seasons: Seasons) -> dict[str, Any]:
    return {"seasons": [season.to_dict() for season in seasons], "table": seasons.table.model_dump(mode="json")}


def replay_rows(seasons: Sequence[Result]) -> tuple[list[str], list[list[Any]]]:
    """A header, and a row for each stage of each season. A limit that a stage does not yet have is None."""
    names = list(dict.fromkeys(name for season in seasons for limits in season.limits.values() for name in limits))
    header = ["year", "stage", "exceptional_circumstances", *names]
    rows = [
        [
            season.year,
            stage,
            " and ".join(species for species, declared in season.exceptional_circumstances[stage].items() if declared),
            *map(limits.get, names),
        ]
        for season in seasons
        for stage, limits in season.limits.items()
    ]
    return header, rows


def replay_texts(seasons: Sequence[Result]) -> tuple[list[str], list[list[str]]]:
    """The same for people to read. The first three columns are words."""
    header, rows = replay_rows(seasons)
    return ["Season", "Stage", "Exceptional", *map(limit_label, header[3:])], [
        [str(year), stage, declared, *("–" if each is None else format_tonnes(each) for each in limits)]
        for year, stage, declared, *limits in rows
    ]
