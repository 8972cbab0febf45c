"""Calculations and readers that the tests of reports and pages share."""

import io
from html.parser import HTMLParser

from pypdf import PdfReader

from omp_rules import calculate
from service.calculations.examples import MAY_2007, SEASON_2014
from service.reports.formats import write_report

# Markup for HTML, Jinja, Typst and a spreadsheet, with Tshivenda, Greek and Cyrillic letters.
AWKWARD = '=1+1 <script>x</script> {{ 7*7 }} #panic("no") $x^2$ *b* ḓṱṋ Ωμ Жук'


def full_season(procedure, **sections):
    """A season with both surveys. Each keyword changes some fields of that section."""
    request = {**SEASON_2014, "procedure": procedure, "may": {**MAY_2007, "survey_start": "2014-05-18"}}
    return request | {name: request.get(name, {}) | changes for name, changes in sections.items()}


def report(form, request):
    return write_report(form, calculate(**request))


class Parsed(HTMLParser):
    """A page's text, and each of its tags with its attributes."""

    def __init__(self, html):
        super().__init__()
        self.tags, self._words, self._hidden = [], [], False
        self.feed(html if isinstance(html, str) else html.decode())
        self.text = " ".join("".join(self._words).split())

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))
        self._hidden = tag == "style"
        self._words.append("" if tag == "span" else " ")

    def handle_data(self, data):
        self._words.append("" if self._hidden else data)

    def all(self, name):
        return [attributes for tag, attributes in self.tags if tag == name]


def pdf_pages(content):
    return [" ".join(page.extract_text().split()) for page in PdfReader(io.BytesIO(content)).pages]


def text_of(form, content):
    return " ".join(pdf_pages(content)) if form == "pdf" else Parsed(content).text
