"""The README and the pages of the manual."""

import re

from tests.service.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
_BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def blocks(page, *languages):
    """Each block of code in one of these languages, with its language."""
    return [each for each in _BLOCK.findall(page.read_text(encoding="utf-8")) if each[0] in languages]


def prose(page):
    return _BLOCK.sub("", page.read_text(encoding="utf-8"))
