"""What a result rests on besides the papers: its assumptions, and the readings that would change it."""

from collections.abc import Iterable, Iterator

from omp_rules.audit.shape import Alternative, Assumption
from omp_rules.citations import Citation
from omp_rules.engine.equation import Equation
from omp_rules.formulae.sections import UNNUMBERED
from omp_rules.procedures.files import note_text
from omp_rules.quantities import READINGS
from omp_rules.season import Season


def assumptions(season: Season, open_readings: Iterable[Alternative]) -> Iterator[Assumption]:
    """Everything not `published` that the season's steps used, and each such reading that decided a limit."""
    procedure = season.procedure
    used = [taken.applied for taken in season.trace.taken.values()]
    operands = {operand.symbol for applied in used for operand in applied.operands}
    for name, parameter in procedure.parameters.items():
        if parameter.basis != "published" and name in operands:
            meaning = procedure.meanings[name]
            yield Assumption(
                kind="parameter",
                name=name,
                basis=parameter.basis,
                source=parameter.source,
                description=f"The {meaning.label} is {season.words(meaning)}.",
                value=parameter.value,
                unit=parameter.unit,
            )
    # A file's step may be in several parts, which are one equation to its author.
    cited: dict[tuple[str, str], tuple[Equation, Citation]] = {}
    for applied in used:
        citation = procedure.citation(applied.equation)
        if citation.basis != "published":
            cited[applied.equation.name, citation.source + citation.basis] = applied.equation, citation
    for equation, citation in cited.values():
        yield Assumption(
            kind="equation",
            name=equation.name,
            basis=citation.basis,
            source=citation.source,
            description=equation.description + f" ({citation.number})" * (citation.number != UNNUMBERED),
        )
    for alternative in open_readings:
        # Both options of a reading may use published equations, so the choice between them is listed for itself.
        name = alternative["reading"]
        choice = procedure.readings[name]
        if choice.basis != "published":
            description = f"A limit depends on the reading that {READINGS[name].options[choice.value]}."
            yield Assumption(
                kind="reading", name=name, basis=choice.basis, source=choice.source, description=description
            )
    for note in procedure.notes:
        if note.basis != "published" and note.stage in season.limits:
            text = note_text(procedure, note)
            yield Assumption(kind="note", name="note", basis=note.basis, source=note.source, description=text)


def alternatives(season: Season) -> Iterator[Alternative]:
    """Each reading whose other option would change a limit."""
    for reading, choice in season.procedure.readings.items():
        for option, meaning in READINGS[reading].options.items():
            if option == choice.value:
                continue
            limits = season.limits_under({reading: option})
            if limits != season.limits:
                description = f"{READINGS[reading].question} These are the limits if {meaning}."
                yield Alternative(reading=reading, value=option, description=description, limits=limits)
