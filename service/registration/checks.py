"""Trying a procedure file without storing it."""

from dataclasses import asdict
from functools import partial
from typing import Self

from pydantic import BaseModel, Field

from omp_rules import Procedure
from omp_rules.authoring.reading import parse_untried
from service.procedures.registry import procedure_in
from service.storage.database import Database


class ProcedureCheck(BaseModel):
    """What `omp procedure check` finds."""

    ok: bool = Field(description="Whether there are no errors")
    procedure: str
    version: str
    errors: list[str] = Field(description="Missed examples, and limits that are negative or undefined somewhere")
    warnings: list[str]
    remarks: list[str] = Field(description="What was tried")
    held: dict[str, float] = Field(description="The inputs at which curves are drawn, by symbol, with tonnages in kt")

    @classmethod
    def of(cls, procedure: Procedure) -> Self:
        from omp_rules.authoring.checking import check_procedure

        found = check_procedure(procedure)
        return cls(ok=not found.errors, procedure=procedure.id, version=procedure.version, **asdict(found))


def read_unregistered(database: Database, file: bytes) -> Procedure:
    """It may extend a registered procedure, and miss its own examples."""
    return parse_untried(file, partial(procedure_in, database))
