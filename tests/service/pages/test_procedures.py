import pytest

from omp_rules import get_procedure
from omp_rules.procedures.files import BUILT_IN
from tests.service.reports.cases import AWKWARD
from tests.service.support import PREVIOUS, answered


@pytest.mark.parametrize("procedure", BUILT_IN)
def test_a_procedure_shows_every_parameter_with_its_source(stranger, procedure):
    text = stranger.open(f"/procedures/{procedure}").text.lower()
    for parameter in get_procedure(procedure).described["parameters"].values():
        assert parameter["description"].lower() in text
        assert parameter["source"].lower() in text
    assert "with sardine exceptional circumstances" in text


def test_a_stored_survey_is_marked_only_for_someone_signed_in(sqlite_api, stranger, reviewer):
    sqlite_api.november(2020, previous=PREVIOUS)
    assert "2020 season: 1 500 000 t gives 141 000 t" in reviewer.open("/procedures/omp-08-proposed").text
    assert "The 2020 advice used omp-08-proposed" in reviewer.open("/procedures/omp-04?season=2020").text
    assert "1 500 000 t" not in stranger.open("/procedures/omp-08-proposed?season=2020").text


def test_a_registered_procedure_is_listed_by_its_title_as_text(sqlite_api, stranger):
    own = f"id = 'own'\nextends = 'omp-04'\ntitle = '{AWKWARD}'"
    answered(sqlite_api.admin.post("/v1/procedures", content=own), 201)
    for path in ("/procedures", "/procedures/own", "/what-if?procedure=own"):
        assert AWKWARD in stranger.open(path).text
    assert "not a known procedure" in stranger.open("/procedures/omp-18", 404).text


def test_an_inherited_note_says_whose_it_is(sqlite_api, stranger):
    answered(
        sqlite_api.admin.post("/v1/procedures", content="id = 'own'\nextends = 'omp-08-proposed'\ntitle = 'Own'"), 201
    )
    for path in ("/procedures", "/procedures/own"):
        assert "made from omp-08-proposed, whose note says" in stranger.open(path).text
