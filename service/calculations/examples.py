"""The published seasons, as examples for the OpenAPI description and for a first request."""

from typing import Any

from fastapi.openapi.models import Example

NOVEMBER_2013: dict[str, Any] = {
    "procedure": "omp-13-interim-v3",
    "sardine_biomass_t": 851554,
    "anchovy_biomass_t": 5153479,
    "previous": {"sardine_tac_t": 90000, "anchovy_tac_t": 450000},
}
MAY_2007 = {
    "sardine_recruits_billions": 5.05,
    "anchovy_recruits_billions": 420.87,
    "survey_start": "2007-05-18",
    "anchovy_recruit_catch_billions": 6.159,
    "anchovy_adult_catch_billions": 1.765,
    "survey_ratio": 0.031,
    "commercial_ratio": 0.0399,
}
SEASON_2014: dict[str, Any] = {
    "procedure": NOVEMBER_2013["procedure"],
    "year": 2014,
    "november": {name: value for name, value in NOVEMBER_2013.items() if name.endswith("_biomass_t")},
    "previous": NOVEMBER_2013["previous"],
}
CALCULATIONS = {
    "2014": Example(summary="The initial limits of 2014 (de Moor 2013)", value=SEASON_2014),
    "2007": Example(
        summary="The mid-year limits of 2007 (Cunningham & Butterworth 2008); `previous` is illustrative",
        value={
            "procedure": "omp-04",
            "year": 2007,
            "november": {"sardine_biomass_t": 713000, "anchovy_biomass_t": 2106273},
            "previous": {"sardine_tac_t": 200000, "anchovy_tac_t": 210000},
            "may": MAY_2007,
            "announced": {"anchovy_tac_t": 186942},
        },
    ),
    "what-if": Example(summary="2014 with another beta", value={**SEASON_2014, "parameters": {"beta": 0.12}}),
}
