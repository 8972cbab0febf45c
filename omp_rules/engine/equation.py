"""The `@equation` decorator: arithmetic, with the sentence that explains it."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from omp_rules.engine.arithmetic import Value

EQUATIONS: dict[str, "Equation"] = {}


@dataclass(frozen=True, eq=False)
class Equation:
    """One equation. A procedure file picks it by the name of its function, and cites it."""

    function: Callable[..., Value]
    says: str
    otherwise: str = ""
    bounds: tuple[str, ...] = ()
    constrains: str = ""
    convention: bool = False
    arguments: tuple[str, ...] = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "arguments", tuple(inspect.signature(self.function).parameters))

    def __call__(self, *values: Value, **named: Value) -> Value:
        return self.function(*values, **named)

    @property
    def name(self) -> str:
        return self.function.__name__

    @property
    def description(self) -> str:
        return " ".join((self.function.__doc__ or "").split())

    def explain(self, value: float, words: Mapping[str, str]) -> str:
        """The sentence, given `words` for `value` and for each argument."""
        return (self.otherwise if value is False else self.says).format_map(words)


def equation(
    says: str, *, otherwise: str = "", bounds: tuple[str, ...] = (), constrains: str = "", convention: bool = False
) -> Callable[[Callable[..., Value]], Equation]:
    """Declare an equation.

    says: the explanation, in which `{value}` and `{argument}` become numbers with their units.
    otherwise: for a test, the explanation when it is false.
    bounds: the arguments that the result may simply be equal to, in the order in which to name them.
    constrains: for a constraint, the argument that it keeps within `bounds`.
    convention: the equation is this project's own, open to every procedure and always `assumed`.
    """

    def declare(function: Callable[..., Value]) -> Equation:
        if function.__name__ in EQUATIONS:
            raise ValueError(f"two equations are named {function.__name__}")
        EQUATIONS[function.__name__] = Equation(function, says, otherwise, bounds, constrains, convention)
        return EQUATIONS[function.__name__]

    return declare
