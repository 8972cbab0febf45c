"""Reasons to check an announcement. It records a decision taken elsewhere, so none of them refuses it."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from sqlalchemy import Connection

from omp_rules import Procedure, list_procedures
from omp_rules.engine.graph import SPECIES, STAGES, Limits, Stage
from omp_rules.quantities import limit_words
from omp_rules.units import format_number, format_tonnes, whole_tonnes
from service.seasons.following import InForce
from service.seasons.in_force import in_force_under, limits_in_force
from service.seasons.revisions import approved_revision, newest_revision
from service.seasons.schemas import AdviceStage

# By what factor a limit may differ unremarked: from its stage's advice, and from another stage's or season's limit.
_FROM_ADVICE, _FROM_ANOTHER = 1.25, 3
_ABOUT_TEN = (7, 14)


class _Expected(NamedTuple):
    tonnes: int
    called: str
    factor: float


class Proposal(NamedTuple):
    """`announced` is all that the season would have announced with it, and `after` what would then be in force."""

    year: int
    stage: Stage
    limits: Mapping[str, int]
    procedure: Procedure | None
    announced: Limits
    after: InForce


def doubts(connection: Connection, proposal: Proposal) -> Iterator[str]:
    stage, procedure = proposal.stage, proposal.procedure
    if procedure and stage not in procedure.stages:
        yield f"{procedure.id} has no {stage} stage."
    for name, tonnes in proposal.limits.items():
        expected = _expected(connection, proposal, name)
        found = (
            *_far_from(tonnes, expected),
            *_out_of_bounds(name, tonnes, expected, procedure),
            *_out_of_order(stage, name, proposal.after),
        )
        yield from (f"The {stage} {limit_words(name)} of {format_tonnes(tonnes)} {said}" for said in found)


def _expected(connection: Connection, proposal: Proposal, name: str) -> _Expected | None:
    """The best figure to set it beside. That is never one which it replaces, since that may be the slip."""
    year, stage = proposal.year, proposal.stage
    others = {each: tonnes for each, tonnes in proposal.announced[stage].items() if each != name}
    without = in_force_under(connection, year, {**proposal.announced, stage: others})
    tonnes = without.limits[stage].get(name)
    advice: AdviceStage = "initial" if stage == "initial" else "mid_year"
    approved, newest = approved_revision(connection, year, advice), newest_revision(connection, year, advice)
    if approved and stage in approved.limits and tonnes is not None:
        return _Expected(tonnes, "that follows from the advice", _FROM_ADVICE)
    if newest and name in newest.limits.get(stage, {}):
        return _Expected(newest.limits[stage][name], "in the draft advice", _FROM_ADVICE)
    if tonnes is not None:
        return _Expected(tonnes, "in force before this stage", _FROM_ANOTHER)
    draft = newest_revision(connection, year, "initial")
    if draft and name in draft.limits["initial"]:
        return _Expected(draft.limits["initial"][name], "in the initial advice", _FROM_ANOTHER)
    last_season = limits_in_force(connection, year - 1)
    last = last_season.get(stage) or next(reversed(last_season.values()), {})
    return _Expected(last[name], f"in force in {year - 1}", _FROM_ANOTHER) if name in last else None


def _far_from(tonnes: int, expected: _Expected | None) -> Iterator[str]:
    if expected is None:
        return
    low, high = sorted((tonnes, expected.tonnes))
    if high <= expected.factor * low:
        return
    other = f"the {format_tonnes(expected.tonnes)} {expected.called}"
    if low == 0:
        yield f"takes the place of {other}."
        return
    ratio = tonnes / expected.tonnes
    size = f"{format_number(ratio, 3)} times" if ratio > 1 else f"only {format_number(100 * ratio, 2)}% of"
    slip = " Is there a digit too many?" if ratio > 1 else " Is a digit missing?"
    yield f"is {size} {other}." + slip * (_ABOUT_TEN[0] < high / low < _ABOUT_TEN[1])


def _out_of_bounds(name: str, tonnes: int, expected: _Expected | None, procedure: Procedure | None) -> Iterator[str]:
    """Advice can itself be outside a TAC's usual bounds, so only a limit that goes further is remarked on."""
    species = name.removesuffix("_tac_t")
    if species not in SPECIES:
        return
    procedures, whose = ([procedure], procedure.id) if procedure else (list_procedures(), "any built-in procedure")
    least, most = (
        [whole_tonnes(each.values[bound]) for each in procedures if bound in each.values]
        for bound in (f"{species}_min_tac", f"{species}_max_tac")
    )
    usual = [expected.tonnes] if expected and expected.factor == _FROM_ADVICE else []
    if most and tonnes > max(most + usual):
        yield f"is above the maximum of {whose}, {format_tonnes(max(most))}."
    if least and tonnes < min(least + usual):
        yield f"is below the usual minimum of {whose}, {format_tonnes(min(least))}."


def _out_of_order(stage: Stage, name: str, after: InForce) -> Iterator[str]:
    tonnes, why = after.limits[stage][name], "yet each stage's limit is the total for the season so far."
    having = [each for each in STAGES if name in after.limits.get(each, {})]
    earlier, later = having[: having.index(stage)], having[having.index(stage) + 1 :]
    for each in earlier[-1:]:
        if tonnes < after.limits[each][name]:
            yield f"is below the {each} {format_tonnes(after.limits[each][name])}, {why}"
    for each in later[:1]:
        if tonnes > after.limits[each][name]:
            yield f"is above the {each} {format_tonnes(after.limits[each][name])}, {why}"
