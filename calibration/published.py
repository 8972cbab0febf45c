"""The results that Cunningham & Butterworth (2008) give for the final OMP-08."""

from typing import Any, NamedTuple

RUNS: dict[str, dict[str, Any]] = {
    "no catch": {"no_catch": True},
    "no EC": {"exceptional_circumstances": "off"},
    "full": {},
}


class Target(NamedTuple):
    run: str
    stock: str
    statistic: str
    value: float
    tolerance: float


def _both(run: str, statistic: str, sardine: float, anchovy: float, tolerance: float) -> list[Target]:
    scale = (sardine, anchovy) if statistic == "mean_catch_t" else (1, 1)
    return [
        Target(run, "sardine", statistic, sardine, tolerance * scale[0]),
        Target(run, "anchovy", statistic, anchovy, tolerance * scale[1]),
    ]


# Tables 3 and 4. Catches are to be met within 5%.
FITTED = [
    *_both("no catch", "risk", 0.027, 0.037, 0.04),
    *_both("no EC", "risk", 0.410, 0.463, 0.04),
    *_both("full", "risk", 0.179, 0.279, 0.04),
    *_both("no EC", "mean_catch_t", 169_000, 248_000, 0.05),
    *_both("full", "mean_catch_t", 188_000, 269_000, 0.05),
    *_both("full", "aav", 0.24, 0.37, 0.04),
    *_both("full", "ec_declared", 0.047, 0.189, 0.02),
]

# None of what follows enters the fit.
# Tables 3 to 5 and Figure 7: sardine, then anchovy, with no catch and under the full rules.
PREDICTED = {
    "final_over_mean_capacity": (0.93, 0.70, 0.96, 0.62),
    "final_over_risk_threshold": (17.34, 10.79, None, None),
    "final_over_historical_mean": (None, None, 2.57, 1.70),
    "final_over_start": (9.65, 5.86, 1.61, 1.03),
    "min_over_mean_capacity": (0.33, 0.26, 0.26, 0.11),
    "min_over_risk_threshold": (2.24, 1.78, None, None),
    "min_over_historical_mean": (None, None, 0.57, 0.26),
    "ec_declared": (0.007, None, 0.038, None),
    "ec_runs": (0.008, 0.158, 0.166, 0.724),
    "ec_run_length": (2.438, 4.000, 3.500, 4.535),
    "ec_runs_per_declared_year": (0.123, 0.170, 0.219, 0.191),
    "ec_declared_below": (0.000, 0.013, 0.033, 0.179),
    "ec_declared_above": (0.006, 0.034, 0.005, 0.010),
    "ec_undeclared_below": (0.000, 0.001, 0.038, 0.096),
    "mean_tac_t": (None, 188_000, None, 299_000),
    "mean_tab_t": (None, 93_000, None, None),
    "mean_bycatch_t": (None, 71_000, None, None),
    "additional_season_at_maximum": (None, None, None, 0.60),
}
# Tables 3 and 4, lowest 10%: sardine, then anchovy.
LOWEST = {"mean_catch_t": (78_000, 165_000), "aav": (0.38, 0.49), "final_over_mean_capacity": (0.18, 0.31)}
# Tables 1 and 2: ratios to no catch at the 10th to 50th percentiles of biomass in 2027.
SHIFT = {"sardine": (0.51, 0.69, 0.74, 0.75, 0.74), "anchovy": (0.28, 0.33, 0.42, 0.44, 0.47)}
# Table 7, in thousands of tonnes: 2008 to 2027, then each of 2008 to 2012.
ANCHOVY_CATCH = {"Mean": (269, 378, 335, 312, 295, 278), "Median": (264, 368, 336, 318, 299, 275)}
