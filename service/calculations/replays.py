"""A replay's seasons as JSON, and as rows for a table or CSV."""

from collections.abc import Sequence
from typing import Any

from omp_rules import Result
from omp_rules.survey_table import Seasons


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
