"""A quantity's symbol, from the LaTeX that a scientist typed. What is not understood is shown as it was typed."""

import re
from functools import lru_cache

from service.reports.marks import WIDEST, Mark, Row, levels, width

_TOKEN = re.compile(r"\\[A-Za-z]+ ?|\\.|[^\W\d_]+|[0-9]+|.")
_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho sigma tau upsilon phi chi "
    "psi omega"
)
_LETTERS = {
    **dict(zip(_GREEK.split(), "αβγδεζηθικλμνξοπρστυϕχψω", strict=True)),
    **dict(zip(_GREEK.title().split(), "ΑΒΓΔΕΖΗΘΙΚΛΜΝΞΟΠΡΣΤΥΦΧΨΩ", strict=True)),
    "varepsilon": "ε", "vartheta": "ϑ", "varpi": "ϖ", "varrho": "ϱ", "varsigma": "ς", "varphi": "φ", "ell": "ℓ",
}  # fmt: skip
_SIGNS = {
    **{each: each for each in "+−/=<>,.:;|%()[]′∗∞≤≥×·"}, "-": "−", "*": "∗", r"\%": "%", r"\{": "{", r"\}": "}",
    r"\ast": "∗", r"\star": "⋆", r"\prime": "′", r"\infty": "∞", r"\cdot": "·", r"\times": "×", r"\pm": "±",
    r"\dagger": "†", r"\le": "≤", r"\leq": "≤", r"\ge": "≥", r"\geq": "≥",
}  # fmt: skip
_ACCENTS = {"bar": "¯", "overline": "¯", "hat": "^", "widehat": "^", "tilde": "~", "widetilde": "~", "dot": "˙"}
_UPRIGHT = ("mathrm", "mathsf", "mathtt", "operatorname")
_TEXT = ("text", "textrm", "textit", "textbf", "mbox")
_STYLED = ("mathit", "mathbf", "boldsymbol", "mathcal")
_WORDS = ("min", "max", "lim", "log", "ln", "exp")
_IGNORED = (" ", r"\rm", r"\it", r"\left", r"\right", r"\!")
_GAPS = ("\\", r"\,", r"\;", r"\:", "~")
_MOST_LEVELS = 4
_LONGEST_TEXT = 30


class _NotUnderstood(Exception):
    pass


def name(latex: str) -> Row:
    return list(_name(" ".join(latex.split())))


@lru_cache(maxsize=4096)
def _name(latex: str) -> Row:
    try:
        row = _Reader(latex.strip("$")).group("")
    except _NotUnderstood:
        row = []
    if not row or levels(row) > _MOST_LEVELS or any(mark.parts and width([mark]) > WIDEST for mark in row):
        row = [Mark("text", latex)]
    return [piece for mark in row for piece in _in_pieces(mark)]


def _in_pieces(mark: Mark) -> Row:
    """A long name may wrap, after an underscore or before a space if it has one."""
    if len(mark.text) <= _LONGEST_TEXT:
        return [mark]
    pieces = re.findall(rf".{{1,{_LONGEST_TEXT}}}(?:$|(?<=_)|(?= ))|.{{{_LONGEST_TEXT}}}", mark.text)
    return [Mark("text", piece) for piece in pieces]


class _Reader:
    def __init__(self, latex: str) -> None:
        self._tokens: list[str] = _TOKEN.findall(latex)

    def _peek(self) -> str:
        return self._tokens[0] if self._tokens else ""

    def _take(self) -> str:
        if not self._tokens:
            raise _NotUnderstood
        return self._tokens.pop(0)

    def group(self, end: str, *, upright: bool = False) -> Row:
        row: Row = []
        while self._peek() != end:
            marks = self._scripted(self._atom(upright=upright), upright=upright)
            if row and marks and row[-1].kind == marks[0].kind == "text":
                marks[0] = Mark("text", row.pop().text + marks[0].text)
            row += marks
        del self._tokens[:1]
        return row

    def _scripted(self, base: Row, *, upright: bool) -> Row:
        scripts: dict[str, Row] = {}
        primes: Row = []
        while self._peek() in ("_", "^", "'"):
            if (place := self._take()) in scripts or not base:
                raise _NotUnderstood
            if place == "'":
                primes.append(Mark("sign", "′"))
            else:
                scripts[place] = self._argument(upright=upright, whole_word=True)
        below, above = scripts.get("_", []), primes + scripts.get("^", [])
        return [Mark("scripts", parts=(base, below, above))] if below or above else base

    def _argument(self, *, upright: bool, whole_word: bool = False) -> Row:
        """LaTeX would lower only the c of `B_crit`, which nobody means."""
        token = self._peek()
        row = self._atom(upright=upright)
        while whole_word and (token.isalnum() or token == "-") and self._peek().isalnum():
            row += self._atom(upright=upright)
        if not row:
            raise _NotUnderstood
        return row

    def _atom(self, *, upright: bool) -> Row:
        token = self._take()
        if token == "{":
            return self.group("}", upright=upright)
        if token.isalpha() or (token.isascii() and token.isdecimal()):
            plain = Mark("number" if token.isdecimal() else "word" if token[1:] else "letter", token)
            return [Mark("text", token) if upright else plain]
        if token == " " and self._peek().isalnum():
            return [Mark("text", " ") if upright else Mark("gap")]
        if token == "\\":
            raise _NotUnderstood
        token = token.rstrip() or token
        if token in _SIGNS:
            return [Mark("sign", _SIGNS[token])]
        if token in _GAPS or token in _IGNORED:
            return [Mark("gap")] if token in _GAPS else []
        if not token.startswith("\\"):
            raise _NotUnderstood
        return self._command(token[1:], upright=upright)

    def _command(self, command: str, *, upright: bool) -> Row:
        if command in _LETTERS:
            return [Mark("letter", _LETTERS[command])]
        if command in ("_", "&", "#"):
            return [Mark("text", command)]
        if command in _WORDS:
            return [Mark("word", command)]
        if command in _ACCENTS:
            return [Mark("accent", _ACCENTS[command], (self._argument(upright=upright),))]
        if command in _UPRIGHT or command in _STYLED:
            return self._argument(upright=command in _UPRIGHT)
        if command == "frac":
            return [Mark("fraction", parts=(self._argument(upright=upright), self._argument(upright=upright)))]
        if command in _TEXT and self._take() == "{":
            text = re.sub(r"\\([_%&# ])", r"\1", "".join(iter(self._take, "}")))
            if text.strip() and not re.search(r"[\\{]", text):
                return [Mark("text", text)]
        raise _NotUnderstood
