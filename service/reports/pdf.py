"""The document as a PDF. Typst is handed the content as data, so nothing that a user typed is ever read as markup."""

import json
from functools import cache
from importlib.resources import files
from typing import Any

import typst

from service.reports.document import Document
from service.reports.drawing import svg_of

# How far down the paper the last page must reach, and the settings that are tried in turn to get it there.
_NEARLY_EMPTY = 1 / 3
_TIGHTNESS = (0.0, 0.5, 1.0, -0.7)


@cache
def _fonts() -> typst.Fonts:
    """Typst's own fonts, and the machine's for any script that those lack. Finding them is slow."""
    return typst.Fonts()


def pdf_report(document: Document) -> bytes:
    layout = (files("service.reports") / "templates" / "recommendation.typ").read_bytes()
    charts = [chart._replace(image=svg_of(chart.image)) for chart in document.survey]
    content = json.dumps(_plain(vars(document) | {"details": document.details.model_dump(), "survey": charts}))

    def inputs(tight: float) -> dict[str, str]:
        return {"document": content, "tight": str(tight)}

    def ends_well(tight: float) -> bool:
        compiler = typst.Compiler(layout, font_paths=_fonts(), sys_inputs=inputs(tight))
        end = json.loads(compiler.query("<end>", field="value", one=True))
        return bool(end["page"] == 1 or end["filled"] >= _NEARLY_EMPTY)

    chosen = next(filter(ends_well, _TIGHTNESS), 0.0)
    return typst.compile(layout, font_paths=_fonts(), sys_inputs=inputs(chosen))


def _plain(content: Any) -> Any:
    """Named tuples as objects, where JSON would make them lists."""
    if hasattr(content, "_asdict"):
        content = content._asdict()
    if isinstance(content, dict):
        return {name: _plain(value) for name, value in content.items()}
    return [_plain(value) for value in content] if isinstance(content, list | tuple) else content
