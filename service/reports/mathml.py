"""Laid-out mathematics as MathML, which browsers draw with no script."""

import re

from markupsafe import Markup, escape

from service.reports.marks import Line, Mark, Row, width

_TOKENS = {
    "letter": "<mi>{}</mi>",
    # Not mtext, which a browser counts as space, so that an operator alone with it loses its own.
    **dict.fromkeys(("word", "text"), '<mi mathvariant="normal">{}</mi>'),
    "number": "<mn>{}</mn>",
    "operator": '<mo lspace="0.25em" rspace="0.25em">{}</mo>',
    "sign": '<mo lspace="0" rspace="0">{}</mo>',
    "comma": '<mo lspace="0" rspace="0.35em">{}</mo>',
    "gap": '<mspace width="0.2em"></mspace>',
    "bracket": '<mo stretchy="false" lspace="0" rspace="0">{}</mo>',
    "tall": '<mo stretchy="true" symmetric="true" minsize="2.2em" maxsize="2.2em" lspace="0" rspace="0">{}</mo>',
}


def mathml(line: Line) -> Markup:
    """An element for each piece, since browsers wrap between formulae but not within one."""
    return Markup("<wbr>".join(f'<math displaystyle="true">{_row(piece)}</math>' for piece in line))


def _row(row: Row) -> str:
    return f"<mrow>{''.join(map(_mark, row))}</mrow>"


def _mark(mark: Mark) -> str:
    if mark.kind in _TOKENS:
        # A browser drops the spaces at a token's ends.
        text = re.sub("^ | $", "\xa0", mark.text)
        return _TOKENS[mark.kind].format(escape(text))
    parts = "".join(_row(part) for part in mark.parts if part)
    if mark.kind == "accent":
        wide = "true" if width([mark]) > 1 else "false"
        return f'<mover accent="true">{parts}<mo stretchy="{wide}">{escape(mark.text)}</mo></mover>'
    tag = "mfrac"
    if mark.kind == "scripts":
        _, below, above = mark.parts
        tag = "msubsup" if below and above else "msub" if below else "msup"
    return f"<{tag}>{parts}</{tag}>"
