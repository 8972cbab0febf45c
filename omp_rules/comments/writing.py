"""All of a result's comments, in order."""

from collections.abc import Collection, Iterable

from omp_rules.comments.built_in import built_in_comments
from omp_rules.comments.own import own_comments
from omp_rules.inputs import other_slips, slips
from omp_rules.procedures.files import note_text
from omp_rules.season import Season

_UNUSUAL = " was accepted although it is unusual: "


def as_usual(said: Iterable[str], fields: Collection[str]) -> list[str]:
    """The comments, without calling these fields unusual: a TAC that the rules themselves gave is no slip."""
    return [each for each in said if each.partition(_UNUSUAL)[0] not in fields]


def comments(season: Season) -> list[str]:
    procedure, calculation = season.procedure, season.calculation
    said = list(own_comments(season)) if procedure.rule else built_in_comments(season)
    if calculation.confirm_unusual:
        unusual = (*slips(calculation.as_given()), *other_slips(calculation.other_inputs or {}, procedure.known_inputs))
        said += (f"{field}{_UNUSUAL}{suspicion}." for field, suspicion in unusual)
    notes = (note for note in procedure.notes if note.basis == "published" and note.stage in season.limits)
    said += (note_text(procedure, note) for note in notes)
    return said + [f"Warning about the procedure's file: {warning}." for warning in procedure.warnings]
