"""The limits in force, and changes to them, as pages show them."""

from typing import NamedTuple

from sqlalchemy import Connection

from omp_rules.engine.graph import Stage
from omp_rules.quantities import limit_words
from omp_rules.units import format_tonnes
from service.announcements.schemas import Effect
from service.reports.wording import Table
from service.seasons.announced import announced_limits
from service.seasons.in_force import in_force_under


class Explained(NamedTuple):
    """For each limit that a stage derived, the sentence of its step."""

    stage: Stage
    sentences: list[str]


def effect_table(effect: Effect) -> Table:
    rows = [
        [
            f"{each.stage.capitalize()} {limit_words(each.limit)}",
            *("–" if tonnes is None else format_tonnes(tonnes) for tonnes in (each.before, each.after)),
            (each.origin or "no limit").capitalize(),
        ]
        for each in effect.changes
    ]
    return Table(["Limit", "Now", "Afterwards", "Origin"], rows, (1, 2, 3))


def explained(connection: Connection, year: int) -> list[Explained]:
    found = []
    for stage, derived in in_force_under(connection, year, announced_limits(connection, year)).derived.items():
        audit = derived.derivation.audit(derived.names)
        said = {step["symbol"]: step["explanation"] for step in audit["steps"]}
        found.append(Explained(stage, [said[symbol] for symbol in audit["limit_steps"][stage].values()]))
    return found
