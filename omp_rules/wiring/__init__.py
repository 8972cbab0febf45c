"""Joins the equations that a procedure lists into the steps of a season."""

from functools import lru_cache

from omp_rules.engine.graph import Graph, Species, Stage, Step
from omp_rules.equations.anchovy import anchovy_final_tac
from omp_rules.wiring.anchovy import AnchovyRules, AnchovyStage
from omp_rules.wiring.builder import Builder, Exceptional
from omp_rules.wiring.bycatch import BycatchRules
from omp_rules.wiring.sardine import initial_sardine, revised_sardine


@lru_cache(maxsize=256)
def season_graph(
    equations: frozenset[str],
    readings: tuple[tuple[str, str], ...],
    announced: frozenset[str],
    exceptional: Exceptional,
) -> Graph:
    """The steps of a season. Parameter values are not part of it, so what-ifs and tuning share one graph."""
    build = Builder(equations, dict(readings), announced, exceptional)
    limits: dict[Stage, dict[str, Step]] = {}
    declarations: dict[Stage, dict[Species, Step | None]] = {}
    sardine, anchovy, bycatch = initial_sardine(build), AnchovyRules(build), BycatchRules(build)

    def close_stage(sardine_tac: Step, stage: AnchovyStage) -> None:
        limits[build.stage] = {"sardine_tac_t": sardine_tac, "anchovy_tac_t": stage.tac, **bycatch.limits}
        declarations[build.stage] = {"sardine": sardine.exceptional, "anchovy": stage.exceptional}

    initial = anchovy.initial()
    bycatch.initial(sardine.tac, initial.tac)
    close_stage(sardine.tac, initial)

    build.stage = "revised"
    announced_tac = build.announced("announced_anchovy_tac")
    for_the_record = (bycatch.initial_tab(announced_tac, "announced", r"TAB^{1,S}_{y,set}"),) if announced_tac else ()
    sardine_tac = revised_sardine(build, sardine)
    revised = anchovy.revised(announced_tac or initial.tac)
    bycatch.revised(sardine_tac, announced_tac or initial.tac, revised.tac)
    close_stage(sardine_tac, revised)

    if build.has(anchovy_final_tac):
        build.stage = "final"
        final = anchovy.final(revised.tac)
        bycatch.final(revised.tac, final.tac)
        close_stage(sardine_tac, final)
    return Graph(limits, declarations, for_the_record)
