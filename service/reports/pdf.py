"""The document as a PDF. Typst is handed the content as data, so nothing that a user typed is ever read as markup."""

import json
from functools import cache
from importlib.resources import files
from typing import Any

import typst

from service.reports.document import Document


@cache
def _fonts() -> typst.Fonts:
    """Typst's own fonts, and the machine's for any script that those lack. Finding them is slow."""
    return typst.Fonts()


def pdf_report(document: Document) -> bytes:
    layout = (files("service.reports") / "templates" / "recommendation.typ").read_bytes()
    content = json.dumps(_plain(vars(document)))
    return typst.compile(layout, font_paths=_fonts(), sys_inputs={"document": content})


def _plain(content: Any) -> Any:
    """Named tuples as objects, where JSON would make them lists."""
    if hasattr(content, "_asdict"):
        content = content._asdict()
    if isinstance(content, dict):
        return {name: _plain(value) for name, value in content.items()}
    return [_plain(value) for value in content] if isinstance(content, list | tuple) else content
