"""From the limits in force, whichever a procedure has, to what the fleets may take."""

from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

import numpy as np

from omp_sim.cases.outline import assumed_adult_bycatch
from omp_sim.numerics.arrays import NONE, TRACE, Array, ratio, total

# In kt, named as limits are, without the `_t`.
InForce: TypeAlias = Mapping[str, Array]
COASTS = ("sardine_west_tac", "sardine_south_tac")
_WITH_ANCHOVY, _LARGE = "small_sardine_tab_with_anchovy", "large_sardine_tab"
_OTHER_SMALL = ("small_sardine_tab_with_sardine", "small_sardine_tab_with_round_herring")
_UNLIMITED: Array = np.asarray(np.inf)


class Bycatch(NamedTuple):
    """The parts of the TABs: juvenile sardine with anchovy in the normal and additional seasons, and fixed tonnages."""

    sardine_tab: Array = NONE
    normal_season_allowance: Array = NONE
    additional_season_allowance: Array = NONE
    adult_sardine: Array = NONE
    other_juvenile_sardine: Array = NONE
    anchovy: Array = NONE
    # In place of an allowance of its own, the additional season has what the normal one leaves of this.
    whole_year_allowance: Array | None = None
    # The adults get only what the juveniles leave of this.
    shared_with_adults: Array | None = None


class Limits(NamedTuple):
    """A season's limits, by what the fleet does with each."""

    sardine_tac: Array = NONE
    coastal_tacs: tuple[Array, Array] | None = None
    # What the procedure is told next year. A coast's TAC that the run fixed is no part of it.
    sardine_tac_as_set: Array = NONE
    initial_anchovy_tac: Array = NONE
    revised_anchovy_tac: Array = NONE
    final_anchovy_tac: Array = NONE
    bycatch: Bycatch = Bycatch()
    ratio_in_the_sea: Array = NONE

    def with_anchovy_tacs_times(self, share: Array) -> "Limits":
        return self._replace(
            initial_anchovy_tac=self.initial_anchovy_tac * share,
            revised_anchovy_tac=self.revised_anchovy_tac * share,
            final_anchovy_tac=self.final_anchovy_tac * share,
        )


def is_cut(later: Array, earlier: Array) -> Array:
    """Where a later limit is the lower by more than rounding."""
    return later < earlier - TRACE


def sardine_tacs(limits: InForce, fixed: InForce) -> tuple[Array, tuple[Array, Array] | None, Array]:
    """The first three of `Limits`. Where there is a whole TAC beside a coast's, both hold."""
    whole, coasts = limits.get("sardine_tac"), [limits[name] for name in COASTS if name in limits]
    if whole is None:
        west, south = ({**fixed, **limits}[name] for name in COASTS)
        return west + south, (west, south), total(coasts)
    if not coasts:
        return whole, None, whole
    if len(coasts) == 1:
        own = np.minimum(coasts[0], whole)
        return whole, (own, whole - own) if COASTS[0] in limits else (whole - own, own), whole
    both = total(coasts)
    scale = np.where(is_cut(whole, both), ratio(whole, both), 1)
    return both * scale, (coasts[0] * scale, coasts[1] * scale), whole


def bycatch_under(limits: InForce, round_herring: float | None) -> Bycatch:
    """Under one stage's TABs. `round_herring` is the part of a single TAB that is for adults, if that is known."""
    single = None if _WITH_ANCHOVY in limits else limits.get("sardine_tab")
    adults = limits.get(_LARGE, np.asarray(assumed_adult_bycatch() if round_herring is None else round_herring))
    others = total([limits[name] for name in _OTHER_SMALL if name in limits] or [NONE])
    allowance, shared = limits.get(_WITH_ANCHOVY, _UNLIMITED) if single is None else single, None
    tabs = [each for each in (limits.get(_WITH_ANCHOVY, single), limits.get(_LARGE)) if each is not None]
    if single is not None and _LARGE not in limits:
        if round_herring is None:
            shared = single + others
        else:
            allowance = np.maximum(single - round_herring, 0)
    additional = _UNLIMITED if allowance is _UNLIMITED else NONE
    anchovy = limits.get("anchovy_tab", NONE)
    return Bycatch(total([*tabs, others]), allowance, additional, adults, others, anchovy, None, shared)
