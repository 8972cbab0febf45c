"""The result of a calculation."""

from dataclasses import dataclass, fields
from html import escape
from typing import Any

from omp_rules.audit.shape import Alternative, Assumption, Audit, AuditStep
from omp_rules.engine.graph import Declarations, Limits
from omp_rules.quantities import limit_label
from omp_rules.units import format_tonnes


def limit_rows(limits: Limits) -> list[list[str]]:
    """Limits as rows of text: the limit's name, then its tonnes at each stage, or a dash if it has none yet."""
    return [
        [limit_label(name), *(format_tonnes(stage[name]) if name in stage else "–" for stage in limits.values())]
        for name in dict.fromkeys(name for stage in limits.values() for name in stage)
    ]


@dataclass(frozen=True, repr=False)
class Result:
    """A season's limits in whole tonnes, by stage, with everything that explains them."""

    year: int
    procedure: str
    limits: Limits
    exceptional_circumstances: Declarations
    comments: list[str]
    assumptions: list[Assumption]
    alternatives: list[Alternative]
    audit: Audit

    def to_dict(self) -> dict[str, Any]:
        """The result as the HTTP API returns it."""
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def step(self, symbol: str) -> AuditStep:
        """The audit's step with this symbol."""
        return {step["symbol"]: step for step in self.audit["steps"]}[symbol]

    def explain(self) -> str:
        """Every step as a sentence, a line each."""
        return "\n".join(f"{step['stage']:8}{step['equation']:11}{step['explanation']}" for step in self.audit["steps"])

    def __repr__(self) -> str:
        rows = [[f"{self.year}, {self.procedure}", *self.limits], *limit_rows(self.limits)]
        width = max(len(row[0]) for row in rows)
        table = [row[0].ljust(width) + "".join(cell.rjust(12) for cell in row[1:]) for row in rows]
        return "\n".join([*table, self._caveats()])

    def _repr_html_(self) -> str:
        head = "".join(f"<th>{escape(cell)}</th>" for cell in (f"{self.year}, {self.procedure}", *self.limits))
        body = "".join(
            "<tr>" + "".join(f"<td>{cell}</td>" for cell in row) + "</tr>" for row in limit_rows(self.limits)
        )
        said = "".join(f"<li>{escape(comment)}</li>" for comment in self.comments)
        return f"<table><tr>{head}</tr>{body}</table><ul>{said}</ul><p>{self._caveats()}</p>"

    def _caveats(self) -> str:
        return f"Assumptions: {len(self.assumptions)}. Other readings that change a limit: {len(self.alternatives)}."
