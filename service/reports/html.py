"""HTML from templates. A report is one file that needs nothing else, so it carries its style sheet inside."""

import base64
import hashlib
import re
from functools import cache
from importlib.resources import files
from typing import Any

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from omp_rules.units import format_number, format_tonnes
from service.reports import wording
from service.reports.comments import merged
from service.reports.mathml import mathml

_SPACED_NUMBER = re.compile(r"(\d+(?: \d{3})+(?: t\b)?|\d+ t\b)")


def prose(text: str) -> Markup:
    """Text, escaped, in which a number such as 404 252 t is never split over two lines."""
    parts = _SPACED_NUMBER.split(text)
    whole = Markup('<span class="whole">{}</span>')
    return Markup().join(whole.format(part) if at % 2 else escape(part) for at, part in enumerate(parts))


def environment(*packages: str) -> Environment:
    """The templates of these packages and of the reports. Everything put into them is escaped."""
    templates = Environment(
        loader=ChoiceLoader([PackageLoader(package) for package in (*packages, "service.reports")]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    templates.filters |= {
        "prose": prose,
        "mathml": mathml,
        "tonnes": format_tonnes,
        "number": format_number,
        "moment": wording.moment,
        "capital": wording.capital,
        "stopped": wording.stopped,
        "counted": wording.counted,
        "listed": wording.listed,
        "merged": merged,
    }
    return templates


_TEMPLATES = environment()


@cache
def _style() -> str:
    return (files("service.reports") / "static" / "document.css").read_text(encoding="utf-8")


@cache
def report_policy() -> str:
    """A report's content security policy: its own style sheet, known by its hash, and its own images."""
    digest = base64.b64encode(hashlib.sha256(_style().encode()).digest()).decode()
    return f"default-src 'none'; style-src 'sha256-{digest}'; img-src data:; base-uri 'none'; form-action 'none'"


def html_report(template: str, **content: Any) -> bytes:
    return _TEMPLATES.get_template(template).render(style=Markup(_style()), policy=report_policy(), **content).encode()
