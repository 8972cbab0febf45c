"""The comments on a procedure with its own formulae, from the way that each limit was reached."""

from collections.abc import Iterator

from omp_rules.engine.graph import SPECIES, Stage, Step
from omp_rules.inputs import slip
from omp_rules.quantities import limit_label, species_tac
from omp_rules.season import Season
from omp_rules.units import format_tonnes, whole_tonnes


def own_comments(season: Season) -> Iterator[str]:
    said: list[str] = []
    before: dict[str, Step] = {}
    for stage in season.limits:
        said += _declarations(season, stage)
        limits = season.graph.limits[stage]
        for name, step in limits.items():
            if step is not before.get(name):
                said += _reasons(season, step)
        said += _movements(season, stage)
        before = dict(limits)
    for each in season.procedure.announceable.values():
        if each.symbol in season.trace.values:
            said.append(f"Later stages start from the {each.label} of {season.words(each)}.")
    for species in SPECIES:
        given = f"announced_{species}_tac" in season.trace.values
        if given and f"{species}_tac_t" not in season.procedure.announceable:
            said.append(f"No stage of this procedure starts from the announced {species} TAC, so it changes no limit.")
    for at_stage in season.limits.values():
        vast = {name: tonnes for name, tonnes in at_stage.items() if slip("_t", tonnes)}
        said += (f"Warning: {name} is {format_tonnes(each)}, more than any stock here." for name, each in vast.items())
    yield from dict.fromkeys(said)
    yield _still_to_come(season)


def _declarations(season: Season, stage: Stage) -> Iterator[str]:
    for species, test in season.graph.declarations[stage].items():
        if test and season.declarations[stage][species]:
            first = next(each for each in season.limits if season.graph.declarations[each][species] is test)
            why = season.explanation(test.symbol)
            yield f"Exceptional Circumstances apply to {species} at the {first} stage. {why}"


def _reasons(season: Season, step: Step) -> Iterator[str]:
    """A limit's step and, as long as a step only hands on the value of another, that one."""
    values = season.trace.values
    while True:
        applied, held = season.trace.taken[step.symbol].applied, season.held(step.symbol)
        source = held[-1].operand if held else applied.tree
        inner = applied.operand(source.leaf) if source.operator == "symbol" else None
        if not (isinstance(inner, Step) and inner.stage == step.stage and values[inner.symbol] == values[step.symbol]):
            yield season.explanation(step.symbol)
            return
        if held:
            yield season.explanation(step.symbol)
        step = inner


def _movements(season: Season, stage: Stage) -> Iterator[str]:
    for species in SPECIES if stage != "final" else ():
        tac, previous = species_tac(season.limits[stage], species), season.trace.values.get(f"previous_{species}_tac")
        unchanged = stage != "initial" and tac == species_tac(season.limits["initial"], species)
        if tac is None or previous is None or unchanged:
            continue
        change = int(tac) - whole_tonnes(previous)
        moved = f"{format_tonnes(abs(change))} {'above' if change > 0 else 'below'}" if change else "the same as"
        yield (
            f"The {stage} {species} TAC of {format_tonnes(int(tac))} is {moved} last season's "
            f"{format_tonnes(whole_tonnes(previous))}."
        )


def _still_to_come(season: Season) -> str:
    limits = season.procedure.limits
    names = dict.fromkeys(name for stage in limits if stage not in season.limits for name in limits[stage])
    if not names:
        return "The procedure changes no limit again this season."
    return f"These may change at a later stage: {'; '.join(map(limit_label, names))}."
