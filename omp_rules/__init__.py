"""South Africa's sardine and anchovy catch limits, with an audit of every equation.

    >>> from omp_rules import calculate
    >>> result = calculate(
    ...     "omp-13-interim-v3",
    ...     year=2014,
    ...     november={"sardine_biomass_t": 851_554, "anchovy_biomass_t": 5_153_479},
    ...     previous={"sardine_tac_t": 90_000, "anchovy_tac_t": 450_000},
    ... )
    >>> result.limits["initial"]["sardine_tac_t"]
    90000

The names below are public and stay; the modules behind them are not, and may move.
"""

from omp_rules.advice import calculate
from omp_rules.authoring.reading import load_procedure
from omp_rules.errors import InputError
from omp_rules.inputs import Announced, May, November, Previous
from omp_rules.procedures.files import get_procedure, list_procedures
from omp_rules.procedures.model import Procedure
from omp_rules.result import Result
from omp_rules.survey_table import replay
from omp_rules.verification.verdict import verify_audit

__all__ = [
    "Announced",
    "InputError",
    "May",
    "November",
    "Previous",
    "Procedure",
    "Result",
    "calculate",
    "get_procedure",
    "list_procedures",
    "load_procedure",
    "replay",
    "verify_audit",
]
