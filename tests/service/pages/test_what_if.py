from tests.service.pages.visitors import MAY
from tests.service.reports.cases import text_of
from tests.service.support import PREVIOUS


def test_anyone_can_try_other_surveys_and_parameters_and_nothing_is_stored(sqlite_api, stranger):
    before = sqlite_api.events()
    assert "Anchovy TAC 404 252 t" in stranger.open("/what-if").text
    stranger.send({"parameters.beta": "20%", "november.anchovy_biomass_t": "350 000"})
    assert "Directed sardine TAC, initial 90 000 t 170 311 t +80 311 t" in stranger.text  # 0.2 x 851 554
    assert "Exceptional Circumstances apply to anchovy at the initial stage" in stranger.text
    assert "170 311 t" in text_of("pdf", stranger.send(action="pdf").response.content)
    assert sqlite_api.events() == before


def test_faults_of_a_what_if_are_beside_their_fields(stranger):
    stranger.open("/what-if").send({"parameters.beta": "2"}, status=422)
    assert list(stranger.errors) == ["parameters.beta"]
    stranger.send({"parameters.beta": "", "may.survey_ratio": "0.03", "november.sardine_biomass_t": ""}, status=422)
    assert {"may.commercial_ratio", "november.sardine_biomass_t"} <= stranger.errors.keys()


def test_a_parameter_that_the_next_procedure_lacks_is_kept_and_refused(stranger):
    stranger.open("/what-if").send({"parameters.buffer_exponent": "2"}, procedure="omp-04", status=422)
    assert stranger.boxes["parameters.buffer_exponent"] == "2"
    assert "is not among the parameters of omp-04" in stranger.text


def test_a_what_if_is_compared_with_the_recommendation_that_it_started_from(sqlite_api, reviewer):
    stored = sqlite_api.november(2014, previous=PREVIOUS)
    assert "No limit differs" in reviewer.open(f"/recommendations/{stored['id']}/what-if").text
    reviewer.send({"november.sardine_biomass_t": "2 000 000", **{f"may.{name}": MAY[name] for name in MAY}})
    assert "Directed sardine TAC, initial 141 000 t 188 000 t +47 000 t" in reviewer.text
