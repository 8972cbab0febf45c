"""Text to an expression tree, within fixed limits. Nothing is run, and anything but arithmetic is refused."""

import ast
import keyword
import re
from itertools import pairwise
from typing import NamedTuple

from omp_rules.engine.expression import Expression
from omp_rules.errors import InputError, quoted

LONGEST_FORMULA = 2000
# An audit's expression is a formula with its conveniences written out, and with longer names.
_LONGEST_EXPRESSION = 30_000
MOST_PARTS = 300
DEEPEST = 20
LARGEST_NUMBER = 1e15

_OPERATORS: dict[type[ast.AST], str] = {
    ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "**", ast.USub: "neg",
    ast.And: "and", ast.Or: "or", ast.Not: "not",
    ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=", ast.Eq: "==", ast.NotEq: "!=",
}  # fmt: skip
_CHAINS = ({"+", "-"}, {"*"})
FUNCTIONS = ("min", "max", "exp", "log")
_CONVENIENCES = ("sqrt", "abs", "mean", "ln")
_KEYWORDS = ("and", "or", "not", "if", "else")
_TOKEN = re.compile(
    r"(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)|(?P<name>[A-Za-z_]\w*)|(?P<space>\s+)"
    r"|(?P<other><-(?= )|//|=[<>])|(?P<sign>\*\*|[<>=!]=|[-+*/^<>(),])|(?P<rest>.)",
    re.ASCII | re.DOTALL,
)
_INSTEAD = {
    **dict.fromkeys("×·∗", "write * to multiply"), **dict.fromkeys("−–—", "write - to subtract"),
    **dict.fromkeys("[]{}", "use round brackets or, for an earlier year's value, an input with `earlier`"),
    **dict.fromkeys(("≤", "=<"), "write <="),
    **dict.fromkeys(("≥", "=>"), "write >="), **dict.fromkeys(("÷", "//"), "write / to divide"),
    **dict.fromkeys(("=", "<-"), "give only what is right of the equals sign, or write == to compare"),
    "&": "write `and`", "|": "write `or`", "!": "write `not`", "%": "write a share, such as 0.12 for 12%",
    ";": "separate values by commas", "#": "put a comment outside the quotes", "\xa0": "use a plain space",
}  # fmt: skip


class Unreadable(InputError):
    """A mistake in a formula. `at` is the position of the character where it starts."""

    def __init__(self, problem: str, at: int = 0) -> None:
        super().__init__(problem)
        self.problem, self.at = problem, at


class _Part(NamedTuple):
    tree: Expression
    size: int = 1
    depth: int = 0


def parse(text: str) -> Expression:
    """The tree of an audit's `expression`."""
    try:
        return _Parser(text, _LONGEST_EXPRESSION, ()).tree()
    except Unreadable as error:
        raise InputError(f"{quoted(text)} is not plain arithmetic: {error.problem}") from None


def parse_formula(text: str) -> Expression:
    """The tree of a user's formula, with its conveniences written out in an audit's language. Raises `Unreadable`."""
    return _Parser(text, LONGEST_FORMULA, (*_CONVENIENCES, "^")).tree()


class _Parser:
    def __init__(self, text: str, longest: int, conveniences: tuple[str, ...]) -> None:
        if len(text) > longest:
            raise Unreadable(f"it is longer than {longest} characters; split it into steps", longest)
        self._conveniences = conveniences
        tokens = [token for token in _TOKEN.finditer(text) if token.lastgroup != "space"]
        _check_tokens(tokens, conveniences)
        # Python reads the tokens again, with a space between each two. This leads back to the user's own text.
        self._origins: list[int] = []
        words = ["**" if token[0] == "^" else token[0] for token in tokens]
        for word, token in zip(words, tokens, strict=True):
            self._origins += [token.start()] * (len(word) + 1)
        self._text = " ".join(words)

    def tree(self) -> Expression:
        try:
            return self._part(ast.parse(self._text, mode="eval").body).tree
        except SyntaxError as error:
            at = self._origins[min((error.offset or 0) - 1, len(self._origins) - 1)] if self._origins else 0
            hint = "`a if test else b` needs all three parts" if "else" in error.msg else "something is missing here"
            raise Unreadable("it is nested too deeply" if "nested" in error.msg else hint, at) from None
        except (RecursionError, MemoryError):
            raise Unreadable("it is nested too deeply; split it into steps") from None

    def _part(self, node: ast.expr) -> _Part:
        at = self._origins[node.col_offset]
        match node:
            case ast.Name(id=name):
                if name in FUNCTIONS:
                    raise Unreadable(f"{name} is a function, and needs its values in brackets", at)
                return _Part(Expression("symbol", leaf=name, at=at))
            case ast.Constant(value=int() | float() as number):
                return _number(number, at)
            case ast.BinOp(left=left, op=op, right=right):
                return _joined(_OPERATORS[type(op)], at, self._part(left), self._part(right))
            case ast.UnaryOp(op=ast.UAdd(), operand=operand):
                return self._part(operand)
            case ast.UnaryOp(op=sign, operand=operand):
                return _joined(_OPERATORS[type(sign)], at, self._part(operand))
            case ast.Compare(left=left, ops=comparisons, comparators=others):
                sides = pairwise(map(self._part, (left, *others)))
                tests = [_joined(_OPERATORS[type(op)], at, *two) for op, two in zip(comparisons, sides, strict=True)]
                return _joined("and", at, *tests) if tests[1:] else tests[0]
            case ast.BoolOp(op=logic, values=operands):
                return _joined(_OPERATORS[type(logic)], at, *map(self._part, operands))
            case ast.IfExp(body=then, test=test, orelse=otherwise):
                return _joined("if", at, *map(self._part, (then, test, otherwise)))
            case ast.Call(func=ast.Name(id=name), args=operands, keywords=[]):
                return self._called(name, at, [self._part(each) for each in operands])
            case ast.Call():
                raise Unreadable("write * before a bracket, to multiply", at)
            case ast.Tuple():
                raise Unreadable("a comma only separates a function's values; write 0.5 or 90000 without one", at)
        raise Unreadable("something is missing here", at)

    def _called(self, name: str, at: int, operands: list[_Part]) -> _Part:
        known = [each for each in (*FUNCTIONS, *self._conveniences) if each.isalpha()]
        if name not in known:
            hint = "write `a if test else b`" if name.lower() in ("if", "ifelse") else "to multiply, write *"
            raise Unreadable(f"{quoted(name)} is not one of the functions {', '.join(known)}; {hint}", at)
        several = name in ("min", "max", "mean")
        if len(operands) < 2 if several else len(operands) != 1:
            raise Unreadable(f"{name} takes {'two values or more' if several else 'one value'}", at)
        first = operands[0]
        if name == "sqrt":
            return _joined("**", at, first, _number(0.5, at))
        if name == "abs":
            return _joined("max", at, first, _joined("neg", at, first))
        if name == "mean":
            for each in operands[1:]:
                first = _joined("+", at, first, each)
            return _joined("/", at, first, _number(len(operands), at))
        return _joined("log" if name == "ln" else name, at, *operands)


def _check_tokens(tokens: list[re.Match[str]], conveniences: tuple[str, ...]) -> None:
    opened: list[int] = []
    for token in tokens:
        word, at = token[0], token.start()
        if token.lastgroup in ("other", "rest") or (word == "^" and word not in conveniences):
            raise Unreadable(f"{quoted(word)} has no meaning in a formula; {_INSTEAD.get(word, 'leave it out')}", at)
        if keyword.iskeyword(word) and word not in _KEYWORDS:
            raise Unreadable(f"{quoted(word)} is a reserved word, and cannot be a name", at)
        if token.lastgroup == "number" and not float(word) <= LARGEST_NUMBER:
            raise Unreadable(f"a number must be at most {LARGEST_NUMBER:g}", at)
        if token.lastgroup == "number" and re.fullmatch(r"0\d+", word):
            raise Unreadable("write a number without commas or spaces in it, and without a leading zero", at)
        if word == ")" and not opened:
            raise Unreadable("this bracket closes nothing", at)
        opened = [*opened, at] if word == "(" else opened[:-1] if word == ")" else opened
    if opened:
        raise Unreadable("this bracket is never closed", opened[-1])
    for one, following in pairwise(tokens):
        if _is_value(one) and _is_value(following):
            raise Unreadable("an operator such as * is missing before this", following.start())
    for one, comma, following in zip(tokens, tokens[1:], tokens[2:], strict=False):
        if one[0].isdigit() and comma[0] == "," and following[0][0].isdigit() and following.start() == one.end() + 1:
            problem = "looks like one number; write it with a decimal point, or put a space after the comma"
            raise Unreadable(f"{quoted(f'{one[0]},{following[0]}')} {problem}", one.start())


def _is_value(token: re.Match[str]) -> bool:
    return token.lastgroup in ("number", "name") and token[0] not in _KEYWORDS


def _number(value: float, at: int) -> _Part:
    return _Part(Expression("number", leaf=value, at=at))


def _joined(operator: str, at: int, *operands: _Part) -> _Part:
    """A long sum or product is read, and typeset, on one line, so it counts as one level."""
    first = operands[0]
    chained = any({operator, first.tree.operator} <= chain for chain in _CHAINS)
    depth = max([first.depth - chained, *(each.depth for each in operands[1:])]) + 1
    size = 1 + sum(each.size for each in operands)
    if depth > DEEPEST:
        raise Unreadable(f"it is nested more than {DEEPEST} deep; split it into steps", at)
    if size > MOST_PARTS:
        raise Unreadable(f"it has more than {MOST_PARTS} names, numbers and operators; split it into steps", at)
    return _Part(Expression(operator, tuple(each.tree for each in operands), at=at), size, depth)
