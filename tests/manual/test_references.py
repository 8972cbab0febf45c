"""What the manual points at exists: pages, headings, files, commands and flags."""

import re

import pytest

from tests.manual.pages import PAGES, blocks, prose
from tests.released.interface import interface
from tests.service.support import ROOT

every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
COMMANDS = {name: own["names"] for name, own in interface().items() if name.split()[0] == "omp"}


def links(page):
    """Each link into the repository, as a file and a heading."""
    found = (each.partition("#") for each in re.findall(r"\]\((?!https?:)([^)]+)\)", prose(page)))
    return [((page.parent / file).resolve() if file else page, heading) for file, _, heading in found]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return ["", *(re.sub(r"[^\w\- ]", "", each.lower()).replace(" ", "-") for each in headings)]


@every_page
def test_its_links_lead_somewhere(page):
    assert [(file, at) for file, at in links(page) if not file.exists() or (at and at not in anchors(file))] == []


def test_the_readme_lists_every_page():
    assert set(PAGES[1:]) <= {file for file, _ in links(PAGES[0])}


@every_page
def test_the_files_that_it_names_exist(page):
    folders = "benchmarks|calibration|examples|migrations|omp_rules|omp_sim|service|tests"
    named = re.findall(rf"(?<=[` @\"])((?:{folders})/[\w./-]*\w)", page.read_text(encoding="utf-8"))
    made_by_the_wheel = "service/storage/migrations"
    assert [each for each in named if each != made_by_the_wheel and not (ROOT / each).exists()] == []


@every_page
def test_its_commands_and_their_flags_exist(page):
    code = [*re.findall(r"`([^`]+)`", prose(page)), *(text for _, text in blocks(page, "sh", "console", "text", ""))]
    for first, second, rest in re.findall(r"(?<![\w/.-])omp ([a-z]+) ?([a-z-]*)([^|\n]*)", "\n".join(code)):
        command = next(filter(COMMANDS.__contains__, (f"omp {first} {second}", f"omp {first}")), None)
        assert command, f"omp {first}"
        assert set(re.findall(r"(?<!\S)--?[a-z][a-z-]*", f"{second}{rest}")) <= {*COMMANDS[command], "--help"}, command
