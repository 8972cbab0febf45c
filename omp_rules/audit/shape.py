"""The plain data of a result and its audit. Fields may be added; a change to one needs a new `FORMAT`."""

from typing import Any, Literal, NotRequired

from typing_extensions import TypedDict

from omp_rules.citations import Basis
from omp_rules.engine.graph import Declarations, Limits, Stage

FORMAT = 1


class AuditInput(TypedDict):
    """An input in the equations' units. `field` is where the request gave it."""

    value: float
    unit: str
    field: str
    description: str
    latex: str


class AuditStep(TypedDict):
    """One equation with its numbers. `conditions` are the tests that chose it.

    Only a constraint has `bound`: which side held, if any, with `bound_by` naming the quantity that set it. In a
    file's own formula that may be a number or an expression. A test among the `operands` is 1 or 0.
    """

    symbol: str
    stage: Stage
    description: str
    equation: str
    equation_name: str
    source: str
    basis: Basis
    expression: str
    symbol_latex: str
    latex: str
    operands: dict[str, float]
    conditions: dict[str, bool]
    value: bool | float
    unit: str
    explanation: str
    bound: NotRequired[Literal["lower", "upper"] | None]
    bound_by: NotRequired[str | None]


class Audit(TypedDict):
    """Everything needed to recheck a result. `limit_steps` names the step that each limit was rounded from."""

    format: int
    procedure: dict[str, Any]
    request: dict[str, Any]
    inputs: dict[str, AuditInput]
    limits: Limits
    limit_steps: dict[Stage, dict[str, str]]
    exceptional_circumstances: Declarations
    steps: list[AuditStep]


class Assumption(TypedDict):
    """Something that a result used, and that no paper gives for its procedure."""

    kind: Literal["parameter", "equation", "reading", "note"]
    name: str
    basis: Basis
    source: str
    description: str
    value: NotRequired[float]
    unit: NotRequired[str]


class Alternative(TypedDict):
    """The limits under the other option of a reading, where they differ."""

    reading: str
    value: str
    description: str
    limits: Limits
