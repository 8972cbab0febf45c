"""An expression tree as a spreadsheet formula, in which each symbol is the name of a cell."""

from omp_rules.engine.expression import Expression
from omp_rules.engine.rendering import needs_brackets

_FUNCTIONS = {"min": "MIN", "max": "MAX", "exp": "EXP", "log": "LN", "and": "AND"}


def to_spreadsheet(expression: Expression) -> str:
    operator = expression.operator
    if operator in ("symbol", "number"):
        return str(expression.leaf)
    parts = [to_spreadsheet(operand) for operand in expression.operands]
    if operator in _FUNCTIONS:
        return f"{_FUNCTIONS[operator]}({','.join(parts)})"
    if operator == "neg":
        # Spreadsheets take -x^2 for (-x)^2.
        return f"-({parts[0]})" if expression.operands[0].operands else f"-{parts[0]}"
    parts = [f"({part})" if needs_brackets(expression, position) else part for position, part in enumerate(parts)]
    return ("^" if operator == "**" else operator).join(parts)
