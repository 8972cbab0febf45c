"""The nightly run's observed start, from a stored season that may have been advised under another procedure."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from sqlalchemy import Connection

from omp_rules import InputError, Procedure
from omp_rules.engine.graph import SPECIES, Limits
from omp_rules.quantities import LIMITS
from omp_sim import ObservedStart
from omp_sim.cases.outline import TABS
from omp_sim.cases.starts import can_start_from
from omp_sim.cases.supplies import own_inputs
from service.jobs.previous_tacs import previous_tacs
from service.seasons.earlier import stored_earlier
from service.seasons.in_force import stored_season
from service.seasons.revisions import surveyed_years
from service.seasons.schemas import ADVICE_NAMES


class StartingPoint(NamedTuple):
    """`fixable` has the season's values of the inputs that cannot be simulated.

    `as_stored` is the start with all that the season holds, whatever the procedure and the models can take of it.
    """

    start: dict[str, Any] | None
    whence: str
    fixable: dict[str, float]
    as_stored: dict[str, Any] | None


def starting_point(connection: Connection, procedure: Procedure, chosen: int | None) -> StartingPoint:
    year = max((each for each in surveyed_years(connection) if chosen in (None, each)), default=None)
    if chosen and year is None:
        raise InputError(f"{chosen} has no stored survey", "season")
    if year is None:
        whence = "No survey is posted for a season yet, so the stocks start from each model's own starting November."
        return StartingPoint(None, whence, {}, None)
    season = stored_season(connection, year)
    assert season.initial, "mid-year advice always rests on initial advice"
    initial, mid_year = season.initial.inputs, season.mid_year.inputs if season.mid_year else {}
    has_may, its_own = season.mid_year is not None, procedure.id == season.initial.procedure
    posted = mid_year.get("other_inputs", {}) | initial.get("other_inputs", {})
    others = _other_inputs(connection, procedure, year, posted, its_own=its_own)
    its_limits = procedure.id == season.approved.get("initial", season.initial).procedure
    start = {
        "year": year,
        "november": initial.get("november", {}),
        "previous": {f"{species}_tac_t": each.tac_t for species, each in previous_tacs(connection, year).items()},
        "may": mid_year.get("may", {}) if has_may else None,
        "limits": _usable(season.limits_in_force, procedure, has_may=has_may, with_tabs=its_limits),
        "confirm_unusual": True,  # They were checked when they were posted.
        "other_inputs": others,
    }
    surveys = f"surveys of November {year - 1} and May {year}" if has_may else f"survey of November {year - 1}"
    limits = f"the limits in force for {year}" if start["limits"] else f"the limits that the rules give for {year}"
    if not has_may and season.limits_in_force.keys() - {"initial"}:
        limits += " in January. The limits announced later are not used, since the run simulates a May survey"
    more = f" That season also gives {', '.join(others)}." * bool(others)
    more += "".join(
        f" The {ADVICE_NAMES[each.stage]} advice is still a draft."
        for each in (season.initial, season.mid_year)
        if each and each.status == "draft"
    )
    inputs = own_inputs(procedure)
    fixable = {name: value for name, value in others.items() if not inputs[name].earlier}
    as_stored = start | {"limits": season.limits_in_force, "other_inputs": posted}
    return StartingPoint(start, f"The stocks start from the stored {surveys}, and {limits}.{more}", fixable, as_stored)


def november_of(start: Mapping[str, Any]) -> ObservedStart:
    """A stored start's November survey alone."""
    return ObservedStart.parse({"year": start["year"], "november": start["november"], "confirm_unusual": True})


def unsurveyed(start: Mapping[str, Any] | None) -> list[str]:
    """The species of which a start's November survey gives no biomass."""
    if not start or start.get("november") is None:
        return []
    surveyed = november_of(start).species_surveyed
    return [species for species in SPECIES if species not in surveyed]


def _other_inputs(
    connection: Connection, procedure: Procedure, year: int, posted: dict[str, float], *, its_own: bool
) -> dict[str, float]:
    """Another procedure's inputs are not taken, since the same name may mean something else there."""
    found = {}
    for name, each in own_inputs(procedure).items():
        if its_own and name in posted:
            found[name] = posted[name]
        elif each.earlier and (value := stored_earlier(connection, year, each)) is not None:
            found[name] = value
    return found


def _usable(in_force: Limits, procedure: Procedure, *, has_may: bool, with_tabs: bool) -> Limits:
    """The limits from which a projection can start. The rules supply any that are left out."""
    usable: Limits = {}
    tacs: dict[str, int] = {}
    for stage, limits in in_force.items():
        if stage == "initial" or has_may:
            for name in (name for name in limits if name in LIMITS and name not in TABS):
                # Our equations never cut a TAC, so under them the whole of each is taken as it comes.
                tacs[name] = limits[name] if procedure.rule else max(limits[name], tacs.get(name, 0))
            tabs = {name: each for name, each in limits.items() if name in TABS}
            usable[stage] = tacs | (tabs if with_tabs and can_start_from(procedure, set(tabs)) else {})
    return usable
