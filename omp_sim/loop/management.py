"""The procedure's part of a season. It is given observations only, and `omp_rules` does all its arithmetic."""

from collections.abc import Mapping

import numpy as np

from omp_rules.arrays import ArraySeason
from omp_rules.engine.graph import STAGES, Species, Stage
from omp_rules.equations.bycatch import ratio_in_the_sea
from omp_rules.quantities import LIMITS
from omp_rules.units import TONNES_PER_KT
from omp_sim.cases.case import Case
from omp_sim.cases.supplies import fixed_tacs
from omp_sim.loop.limits import COASTS, Bycatch, InForce, Limits, bycatch_under, is_cut, sardine_tacs
from omp_sim.models.start import ObservedStart
from omp_sim.numerics.arrays import NONE, Array, total

_SARDINE_TACS = ("sardine_tac", *COASTS)


class NoLimit(Exception):
    """The procedure gives no limit for the replicate `at`, counted from the first of its batch."""

    def __init__(self, at: int, why: str) -> None:
        super().__init__(why)
        self.at = at


class Management:
    """One season's decisions. Limits that `observed` gives as set take the place of the procedure's."""

    def __init__(self, case: Case, inputs: Mapping[str, Array | float], observed: ObservedStart | None) -> None:
        procedure = self._procedure = case.procedure
        self._stages, self._observed = procedure.stages, observed
        fixed = fixed_tacs(procedure, case.projection)
        self._fixed = {f"{stock}_tac": np.asarray(tac) for stock, tac in fixed.items()}
        self._set = {stage: _as_set(limits) for stage, limits in (observed.limits.items() if observed else ())}
        as_announced = self._set.get("initial", {}) | {
            f"revised_{k}": v for k, v in self._set.get("revised", {}).items()
        }
        announced = {
            each.symbol: as_announced[name.removesuffix("_t")]
            for name, each in procedure.announceable.items()
            if name.removesuffix("_t") in as_announced
        }
        self._season = ArraySeason(procedure, case.exceptional, **inputs, **announced)
        self._season.set_limits("revised", self._set.get("revised", {}))
        self._fixed_bycatch = case.fixed_bycatch
        self._initial: InForce = {}
        self._missed: Array | None = None

    def initial_anchovy_tac(self) -> Array:
        """None can be caught before the first is set."""
        self._initial = self._in_force("initial", {k: v for k, v in self._fixed.items() if k not in COASTS})
        return self._initial.get("anchovy_tac", NONE)

    def mid_year(self, may: Mapping[str, Array | float], missed: Array | None = None) -> Limits:
        """The whole season's limits, once the initial TAC is set and the May survey is in, or was `missed`."""
        self._season.observe(**may)
        self._missed = missed
        revised = self._unless_missed(self._in_force("revised", self._initial))
        final = self._unless_missed(self._in_force("final", revised))
        initial_tac = self._initial.get("anchovy_tac", NONE)
        as_revised = revised.get("anchovy_tac", final["anchovy_tac"])
        revised_tac = self._following("revised", as_revised, initial_tac, initial_tac)
        return Limits(
            *sardine_tacs(final, self._fixed),
            initial_tac,
            revised_tac,
            self._following("final", final["anchovy_tac"], as_revised, revised_tac),
            self._bycatch(revised, final),
            np.asarray(ratio_in_the_sea.function(may["survey_ratio"], may["commercial_ratio"])),
        )

    def declared(self, species: Species, *, november_only: bool) -> Array:
        """Where any stage declared Exceptional Circumstances."""
        first, *later = (self._season.declared(stage, species) for stage in self._stages[: 1 if november_only else 3])
        for declared in later:
            first = first | (declared if self._missed is None else declared & ~self._missed)
        return first

    def _unless_missed(self, limits: InForce) -> InForce:
        """With no May survey, January's limits stand. If it set no anchovy TAC, there is none."""
        if self._missed is None:
            return limits
        january = {"anchovy_tac": NONE, **self._initial}
        return {name: np.where(self._missed, january.get(name, limit), limit) for name, limit in limits.items()}

    def _in_force(self, stage: Stage, before: InForce) -> InForce:
        own, given = self._own(stage), self._set.get(stage, {})
        if "sardine_tac" in before and "sardine_tac" not in own and before.keys().isdisjoint(COASTS):
            # A single TAC was set, and the procedure has none to revise it with.
            own = {name: limit for name, limit in own.items() if name not in COASTS}
        limits = _over(_over(before, own, whole=True), given, whole="sardine_tac" in given)
        # In a season that is history, the procedure has no say where every limit was set.
        is_history = self._observed and self._observed.may and (own.keys() & limits.keys()) <= given.keys()
        if stage in self._stages and not is_history and (fault := self._season.fault(stage, self._missed)):
            raise NoLimit(*fault)
        return limits

    def _own(self, stage: Stage) -> InForce:
        limits = self._season.limits(stage) if stage in self._stages else {}
        if not self._procedure.rule:
            return limits
        # A limit that is zero on paper can come out just under it.
        return {name: np.maximum(limit, 0) for name, limit in limits.items() if f"{name}_t" in LIMITS}

    def _following(self, stage: Stage, tac: Array, stated: Array, fished: Array) -> Array:
        """A later anchovy TAC, after one that was `stated`. It can be a cut, unless it was set and that one was not."""
        raised: Array = np.maximum(tac, fished)
        before = STAGES[STAGES.index(stage) - 1]
        if "anchovy_tac" in self._set.get(stage, {}) and "anchovy_tac" not in self._set.get(before, {}):
            return raised
        cut = is_cut(tac, stated)
        return np.where(cut, tac, raised) if cut.any() else raised

    def _bycatch(self, revised: InForce, final: InForce) -> Bycatch:
        given = self._observed.round_herring_tab_t if self._observed else None
        own, largest = self._fixed_bycatch
        round_herring = own if given is None else given / TONNES_PER_KT
        normal, whole = (bycatch_under(limits, round_herring) for limits in (revised, final))
        was_set = "sardine_tab" in self._set.get("final", {})
        if "final" in self._stages and not was_set:
            allowance, by_then = normal.normal_season_allowance, whole.normal_season_allowance
            if largest is None or "sardine_tab_t" not in self._procedure.limit_names:
                return whole._replace(
                    normal_season_allowance=np.minimum(allowance, by_then), whole_year_allowance=by_then
                )
            if _single(revised) and _single(final) and (cut := is_cut(by_then, allowance)).any():
                normal = normal._replace(normal_season_allowance=np.where(cut, by_then, allowance))
        if not _single(revised):
            return normal
        later = np.maximum(final["sardine_tab"] - revised["sardine_tab"], 0) if was_set else np.asarray(largest or 0.0)
        return normal._replace(
            sardine_tab=(whole if _single(final) else normal).sardine_tab, additional_season_allowance=later
        )


def _single(limits: InForce) -> bool:
    return "sardine_tab" in limits and "small_sardine_tab_with_anchovy" not in limits


def _as_set(tonnes: Mapping[str, float]) -> dict[str, Array]:
    limits = {name.removesuffix("_t"): np.asarray(each / TONNES_PER_KT) for name, each in tonnes.items()}
    if limits.keys() >= set(COASTS):
        limits.setdefault("sardine_tac", total([limits[name] for name in COASTS]))
    return limits


def _over(under: InForce, over: InForce, *, whole: bool) -> InForce:
    """Any TAB replaces all those under it, and so does any sardine TAC if `over` has the `whole` of them."""
    if not over:
        return under
    tabs, tacs = any("_tab" in name for name in over), whole and not over.keys().isdisjoint(_SARDINE_TACS)
    kept = {k: v for k, v in under.items() if not (tabs and "_tab" in k) and not (tacs and k in _SARDINE_TACS)}
    return {**kept, **over}
