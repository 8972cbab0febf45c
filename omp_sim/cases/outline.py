"""What a simulation can tell about a procedure, which may have any form and any names."""

from collections.abc import Collection, Iterable
from functools import lru_cache

from omp_rules import Procedure, get_procedure
from omp_rules.engine.graph import SPECIES, Applied, Graph, Species
from omp_rules.quantities import COASTAL_TACS, LIMITS

TABS = frozenset(name for name in LIMITS if "_tab" in name)
TACS: dict[Species, tuple[str, ...]] = {"sardine": ("sardine_tac_t", *COASTAL_TACS), "anchovy": ("anchovy_tac_t",)}


def usual_value(procedure: Procedure, name: str) -> float | None:
    """One of the built-in parameters, if the procedure has it in that meaning."""
    meaning = procedure.meanings.get(name)
    return procedure.values[name] if meaning and not meaning.own and name in procedure.graph().quantities else None


def assumed_adult_bycatch() -> float:
    """The adult sardine caught with round herring, in kt, where a procedure does not say: OMP-08's allowance."""
    return get_procedure("omp-08-proposed").values["round_herring_bycatch"]


def threshold(procedure: Procedure, species: Species) -> float | None:
    """The surveyed biomass below which January declares Exceptional Circumstances, if its test is no more than that."""
    test = procedure.graph().declarations["initial"][species]
    if test is None or not isinstance(test.formula, Applied) or test.formula.tree.operator[0] not in "<>":
        return None
    tree = test.formula.tree
    biomass, level = tree.operands[:: 1 if tree.operator[0] == "<" else -1]
    if biomass.leaf != f"{species}_biomass":
        return None
    return float(level.leaf) if level.operator == "number" else procedure.values.get(level.leaf)


def declares_later(procedure: Procedure, species: Species) -> bool:
    """Whether a stage after January has a test of its own."""
    return len({tests[species] for tests in procedure.graph().declarations.values()}) > 1


def declaring(procedure: Procedure) -> list[Species]:
    """The species for which some stage can declare Exceptional Circumstances."""
    return [species for species in SPECIES if any(each[species] for each in procedure.graph().declarations.values())]


def without_tac(procedure: Procedure) -> list[str]:
    """The species, or the coast, for which it sets no TAC at any stage."""
    names = set(procedure.limit_names)
    unset = [str(species) for species, tacs in TACS.items() if names.isdisjoint(tacs)]
    if "sardine" in unset or "sardine_tac_t" in names:
        return unset
    return unset + [name.removesuffix("_tac_t") for name in COASTAL_TACS if name not in names]


def moved_by(graph: Graph, parameter: str) -> list[Species]:
    """The species whose TACs are computed from a parameter."""
    return [species for species, tacs in TACS.items() if parameter in behind(graph, tacs)]


def behind(graph: Graph, limits: Iterable[str]) -> Collection[str]:
    """The symbols of all that these limits are computed from, at any stage."""
    return _behind(graph, frozenset(limits))


@lru_cache(maxsize=64)
def _behind(graph: Graph, limits: frozenset[str]) -> Collection[str]:
    chosen = {stage: {name: own[name] for name in own.keys() & limits} for stage, own in graph.limits.items()}
    return Graph(chosen, {stage: {} for stage in chosen}).quantities.keys()
