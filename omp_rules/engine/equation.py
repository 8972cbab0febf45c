"""The `@equation` decorator: arithmetic, with the sentence that explains it."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from omp_rules.engine.arithmetic import Value
from omp_rules.engine.expression import Expression, symbol

EQUATIONS: dict[str, "Equation"] = {}


@dataclass(frozen=True, eq=False)
class Equation:
    """One equation. A procedure file picks it by its name, and cites it."""

    name: str
    description: str
    arguments: tuple[str, ...]
    function: Callable[..., Value]
    says: str
    otherwise: str = ""
    bounds: tuple[str, ...] = ()
    constrains: str = ""
    convention: bool = False

    def __call__(self, *values: Value, **named: Value) -> Value:
        return self.function(*values, **named)

    def tree(self, symbols: Sequence[str]) -> Expression:
        """The formula, with these symbols for its arguments."""
        tree: Expression = self(*map(symbol, symbols))
        return tree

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
        EQUATIONS[function.__name__] = Equation(
            function.__name__,
            " ".join((function.__doc__ or "").split()),
            tuple(inspect.signature(function).parameters),
            function,
            says,
            otherwise,
            bounds,
            constrains,
            convention,
        )
        return EQUATIONS[function.__name__]

    return declare
