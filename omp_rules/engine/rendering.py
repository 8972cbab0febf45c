"""An expression tree as Python and as LaTeX."""

from collections.abc import Callable

from omp_rules.engine.expression import COMPARISONS, Expression

_LEVELS = (("if",), ("or",), ("and",), ("not",), COMPARISONS, ("+", "-"), ("*", "/"), ("neg",), ("**",))
_PRECEDENCE = {operator: level for level, operators in enumerate(_LEVELS) for operator in operators}
_ATOM = len(_LEVELS)
_LATEX_OPERATORS = {
    "*": r"\,", "<=": r"\leq", ">=": r"\geq", "==": "=", "!=": r"\neq",
    **{word: rf"\;\mathrm{{{word}}}\;" for word in ("and", "or")},
}  # fmt: skip


def needs_brackets(parent: Expression, position: int) -> bool:
    """Whether an operand needs brackets to keep the tree's order of evaluation when written on one line."""
    outer = _PRECEDENCE.get(parent.operator)
    inner = _PRECEDENCE.get(parent.operands[position].operator, _ATOM)
    if outer is None:
        return False
    return inner < outer or (inner == outer and (position > 0 or parent.operator in ("**", "neg", "if")))


def to_python(expression: Expression) -> str:
    """The audit's `expression`, which evaluates in the same order as the equation, and so to the same float."""
    operator = expression.operator
    if operator in ("symbol", "number"):
        return str(expression.leaf)
    parts = [
        f"({to_python(operand)})" if needs_brackets(expression, position) else to_python(operand)
        for position, operand in enumerate(expression.operands)
    ]
    if operator == "neg":
        return f"-{parts[0]}"
    if operator == "not":
        return f"not {parts[0]}"
    if operator == "if":
        return "{} if {} else {}".format(*parts)
    return f" {operator} ".join(parts) if operator in _PRECEDENCE else f"{operator}({', '.join(parts)})"


def to_latex(expression: Expression, latex_of: Callable[[str], str]) -> str:
    """The formula in LaTeX, with each symbol written by `latex_of`."""
    operator, operands = expression.operator, expression.operands
    if operator == "symbol":
        return latex_of(expression.leaf)
    if operator == "number":
        digits, _, power = f"{expression.leaf:.15g}".partition("e")
        return rf"\left({digits} \times 10^{{{int(power)}}}\right)" if power else digits
    parts = [to_latex(operand, latex_of) for operand in operands]
    if operator == "/":
        return rf"\frac{{{parts[0]}}}{{{parts[1]}}}"
    if operator == "**":
        return rf"\left({parts[0]}\right)^{{{parts[1]}}}"
    if operator in ("min", "max"):
        return rf"\{operator}\left\{{" + r";\; ".join(parts) + r"\right\}"
    if operator in ("exp", "log"):
        return (r"\exp" if operator == "exp" else r"\ln") + rf"\left({parts[0]}\right)"
    parts = [
        rf"\left({part}\right)" if needs_brackets(expression, position) and operand.operator != "/" else part
        for position, (part, operand) in enumerate(zip(parts, operands, strict=True))
    ]
    if operator == "neg":
        return f"-{parts[0]}"
    if operator == "not":
        return rf"\mathrm{{not}}\; {parts[0]}"
    if operator == "if":
        return r"{} \;\mathrm{{if}}\; {} \;\mathrm{{else}}\; {}".format(*parts)
    if operator == "*" and parts[1][0].isdigit():
        return r" \times ".join(parts)
    return f" {_LATEX_OPERATORS.get(operator, operator)} ".join(parts)
