"""From a season's surveys to its result."""

from collections.abc import Mapping
from typing import Any

from omp_rules.audit.writing import write_audit
from omp_rules.caveats import alternatives, assumptions
from omp_rules.comments.writing import comments
from omp_rules.inputs import Announced, Calculation, May, November, Previous
from omp_rules.procedures.files import get_procedure
from omp_rules.procedures.model import Procedure
from omp_rules.result import Result
from omp_rules.season import Season


def calculate(
    procedure: str | Procedure,
    *,
    year: int,
    november: November | Mapping[str, Any] | None = None,
    previous: Previous | Mapping[str, Any] | None = None,
    may: May | Mapping[str, Any] | None = None,
    announced: Announced | Mapping[str, Any] | None = None,
    parameters: Mapping[str, float] | None = None,
    readings: Mapping[str, str] | None = None,
    confirm_unusual: bool = False,
    other_inputs: Mapping[str, float] | None = None,
) -> Result:
    """The limits of the fishing season `year`. Without `may`, only the initial stage is computed.

    The arguments are the fields of the HTTP request, so `calculate(**request)` works. Bad input raises `InputError`.
    """
    own = procedure if isinstance(procedure, Procedure) else None
    calculation = Calculation.parse(
        {
            "procedure": own.id if own else procedure,
            "year": year,
            "november": {} if november is None else november,
            "previous": {} if previous is None else previous,
            "may": may,
            "announced": announced,
            "parameters": parameters,
            "readings": readings,
            "confirm_unusual": confirm_unusual,
            "other_inputs": other_inputs,
        }
    )
    return advise(own or get_procedure(calculation.procedure), calculation)


def advise(procedure: Procedure, calculation: Calculation) -> Result:
    """The result of a calculation that has been checked, under the procedure that it names."""
    season = Season(procedure.with_changes(calculation.parameters, calculation.readings), calculation)
    open_readings = list(alternatives(season))
    return Result(
        year=calculation.year,
        procedure=procedure.id,
        limits=season.limits,
        exceptional_circumstances=season.declarations,
        comments=comments(season),
        assumptions=list(assumptions(season, open_readings)),
        alternatives=open_readings,
        audit=write_audit(season),
    )
