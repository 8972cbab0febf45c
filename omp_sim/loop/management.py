"""The procedure's part of a season. It is given observations only, and `omp_rules` does all its arithmetic."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from omp_rules import Procedure
from omp_rules.arrays import ArraySeason
from omp_rules.engine.graph import SPECIES, Species, Stage
from omp_rules.units import TONNES_PER_KT
from omp_rules.wiring.builder import Exceptional
from omp_sim.models.start import ObservedStart
from omp_sim.numerics.arrays import NONE, Array, total


class Limits(NamedTuple):
    """A season's limits, by what the fleet does with each."""

    sardine_tac: Array = NONE
    initial_anchovy_tac: Array = NONE
    revised_anchovy_tac: Array = NONE
    final_anchovy_tac: Array = NONE
    sardine_tab: Array = NONE
    # The parts of the TABs: juvenile sardine with anchovy in the normal and additional seasons, and fixed tonnages.
    normal_season_allowance: Array = NONE
    additional_season_allowance: Array = NONE
    adult_sardine_bycatch: Array = NONE
    other_juvenile_sardine: Array = NONE
    anchovy_bycatch: Array = NONE
    ratio_in_the_sea: Array = NONE


class Management:
    """One season's decisions. Limits that `observed` gives as set take the place of the procedure's."""

    def __init__(
        self,
        procedure: Procedure,
        exceptional: Exceptional,
        november: Mapping[str, Array],
        previous_tac: Mapping[str, Array],
        observed: ObservedStart | None,
    ) -> None:
        self._values = procedure.values
        self._stages = procedure.stages
        self._round_herring_t = observed.round_herring_tab_t if observed else None
        self._set = {
            stage: {name.removesuffix("_t"): np.asarray(tonnes / TONNES_PER_KT) for name, tonnes in limits.items()}
            for stage, limits in (observed.limits.items() if observed else ())
        }
        announced = {name: tac for name, tac in self._set.get("initial", {}).items() if name.endswith("_tac")}
        self._season = ArraySeason(
            procedure,
            exceptional,
            **{f"{species}_biomass": november[species] for species in SPECIES},
            **{f"previous_{species}_tac": previous_tac[species] for species in SPECIES},
            **{f"announced_{name}": tac for name, tac in announced.items()},
        )
        self._season.set_limits("revised", self._set.get("revised", {}))

    def initial_anchovy_tac(self) -> Array:
        return self._in_force("initial")["anchovy_tac"]

    def mid_year(self, may: Mapping[str, Array | float]) -> Limits:
        """The whole season's limits, once the May survey is in."""
        self._season.observe(**may)
        initial_tac, revised = self.initial_anchovy_tac(), self._in_force("revised")
        final = self._in_force("final") if "final" in self._stages else revised | self._set.get("final", {})
        revised_tac = np.maximum(revised["anchovy_tac"], initial_tac)
        return Limits(
            sardine_tac=self._set.get("final", {}).get("sardine_tac", revised["sardine_tac"]),
            initial_anchovy_tac=initial_tac,
            revised_anchovy_tac=revised_tac,
            final_anchovy_tac=np.maximum(final["anchovy_tac"], revised_tac),
            ratio_in_the_sea=self._season["ratio_in_the_sea"],
            **(self._single_tab(revised, final) if "sardine_tab" in revised else _tabs_by_size(revised)),
        )

    def declared(self, species: Species, *, november_only: bool) -> Array:
        """Where any stage declared Exceptional Circumstances."""
        first, *later = (self._season.declared(stage, species) for stage in self._stages[: 1 if november_only else 3])
        for declared in later:
            first = first | declared
        return first

    def _in_force(self, stage: Stage) -> dict[str, Array]:
        limits, given = dict(self._season.limits(stage)), self._set.get(stage, {})
        if any("_tab" in name for name in given):
            limits = {name: limit for name, limit in limits.items() if "_tab" not in name}
        return limits | given

    def _single_tab(self, revised: Mapping[str, Array], final: Mapping[str, Array]) -> dict[str, Array]:
        given = self._round_herring_t
        round_herring = self._values["round_herring_bycatch"] if given is None else given / TONNES_PER_KT
        additional = np.asarray(self._values.get("additional_season_bycatch", 0.0))
        if "sardine_tab" in self._set.get("final", {}):
            additional = np.maximum(final["sardine_tab"] - revised["sardine_tab"], 0)
        return {
            "sardine_tab": final.get("sardine_tab", revised["sardine_tab"]),
            "normal_season_allowance": np.maximum(revised["sardine_tab"] - round_herring, 0),
            "additional_season_allowance": additional,
            "adult_sardine_bycatch": np.asarray(round_herring),
        }


def _tabs_by_size(limits: Mapping[str, Array]) -> dict[str, Array]:
    parts = {
        "normal_season_allowance": limits["small_sardine_tab_with_anchovy"],
        "adult_sardine_bycatch": limits["large_sardine_tab"],
        "other_juvenile_sardine": limits["small_sardine_tab_with_sardine"]
        + limits["small_sardine_tab_with_round_herring"],
    }
    return parts | {"sardine_tab": total(list(parts.values())), "anchovy_bycatch": limits["anchovy_tab"]}
