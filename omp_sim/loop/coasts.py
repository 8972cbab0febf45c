"""Sardine west and south of Cape Agulhas (de Moor & Coetzee 2017)."""

import numpy as np

from omp_sim.cases.case import Case
from omp_sim.loop.observation import Survey
from omp_sim.numerics.arrays import Array, ratio
from omp_sim.numerics.draws import Draws

_SOUTH_SHARE, _SOUTH_MOST = 0.15, 30.0
_UNIFORM = 0.60, 0.75


def jittered(share: Array, error: Array) -> Array:
    """A share with an error added to its logit. Written without the logit, so that 0 and 1 stay as they are."""
    odds = share * np.exp(error)
    result: Array = odds / (odds + (1 - share))
    return result


def west_share_of_survey(west: Array, south: Array, survey: Survey, draws: Draws) -> Array:
    """A procedure sees each coast only through a survey, whose bias cancels."""
    seen_west, seen_south = (
        biomass * np.exp(error * survey.log_sd("sardine", biomass))
        for biomass, error in zip((west, south), draws.normal("coasts", 2), strict=True)
    )
    return ratio(seen_west, seen_west + seen_south)


def west_share_of_catch(case: Case, tac: Array, west_biomass: Array, draws: Draws) -> Array:
    """Where the fleet takes a single TAC."""
    match case.catch_split:
        case "resample":
            shares = np.array(case.projection.west_shares)
            drawn: Array = shares[(draws.uniform("past share") * len(shares)).astype(int)]
            return drawn
        case "south-15":
            return 1 - np.minimum(_SOUTH_SHARE, ratio(np.asarray(_SOUTH_MOST), tac))
        case "uniform":
            return _UNIFORM[0] + (_UNIFORM[1] - _UNIFORM[0]) * draws.uniform("uniform share")
        case _:
            # Equations 1 to 3. Equation 2 is printed with TAC over biomass; the text and Figure 2 need the inverse.
            expected = 0.9376 * (1 - np.exp(-0.4647 * ratio(west_biomass, tac)))
            return jittered(expected, 0.976 * draws.normal("split")[0])
