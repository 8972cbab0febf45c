"""The document as a PDF. Typst is handed the content as data, so nothing that a user typed is ever read as markup."""

import json
from functools import cache
from importlib.resources import files
from typing import Any

import typst

from service.reports.document import Document
from service.reports.drawing import svg_of

# How far down the paper a last page must reach to be worth having, and how much closer to set the text if it does not.
_NEARLY_EMPTY = 0.25
_TIGHTER = (0.4, 1.0)


@cache
def _fonts() -> typst.Fonts:
    """Typst's own fonts, and the machine's for any script that those lack. Finding them is slow."""
    return typst.Fonts()


def pdf_report(document: Document) -> bytes:
    layout = (files("service.reports") / "templates" / "recommendation.typ").read_bytes()
    charts = [chart._replace(image=svg_of(chart.image)) for chart in document.survey]
    content = json.dumps(_plain(vars(document) | {"details": document.details.model_dump(), "survey": charts}))

    def set_at(tight: float) -> tuple[typst.Compiler, dict[str, float]]:
        inputs = {"document": content, "tight": str(tight)}
        compiler = typst.Compiler(layout, font_paths=_fonts(), sys_inputs=inputs)
        return compiler, json.loads(compiler.query("<end>", field="value", one=True))

    chosen, end = set_at(0)
    if end["page"] > 1 and end["filled"] < _NEARLY_EMPTY:
        chosen = next((closer for closer, its in map(set_at, _TIGHTER) if its["page"] < end["page"]), chosen)
    return chosen.compile(format="pdf")


def _plain(content: Any) -> Any:
    """Named tuples as objects, where JSON would make them lists."""
    if hasattr(content, "_asdict"):
        content = content._asdict()
    if isinstance(content, dict):
        return {name: _plain(value) for name, value in content.items()}
    return [_plain(value) for value in content] if isinstance(content, list | tuple) else content
