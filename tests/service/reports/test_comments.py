import re

import pytest

from omp_rules import calculate
from omp_rules.procedures.files import RESERVED
from service.calculations.examples import SEASON_2014
from service.reports.comments import merged
from tests.service.reports.cases import full_season
from tests.service.reports.own_rules import exported


def figures(comments):
    return set(re.findall(r"\d+(?: \d{3})*(?:\.\d+)?", " ".join(comments)))


def test_the_2014_comments_give_each_figure_of_the_paper_once():
    assert merged(calculate(**SEASON_2014).comments)[:2] == [
        "Initial sardine TAC: 9% of the November biomass of 851 554 t is 76 640 t. That was raised to 90 000 t by the "
        "minimum sardine TAC. The TAC is the same as last season's.",
        "Initial anchovy TAC: the November biomass is 3.73 times its historical mean, which gives 404 252 t until "
        "recruitment is known. No constraint changed that. The TAC is 45 748 t below last season's 450 000 t.",
    ]


@pytest.mark.parametrize("name", sorted(RESERVED))
@pytest.mark.parametrize("as_formulae", [False, True])
def test_merging_loses_no_figure_and_no_declaration_and_changes_no_result(name, as_formulae):
    procedure = exported(name) if as_formulae else name
    for sardine, anchovy, recruits in ((50e3, 90e3, 1), (200e3, 300e3, 20), (450e3, 450e3, 90), (4e6, 5e6, 420)):
        november = {"sardine_biomass_t": sardine, "anchovy_biomass_t": anchovy}
        result = calculate(**full_season(procedure, november=november, may={"anchovy_recruits_billions": recruits}))
        stored = list(result.comments)
        shown = merged(result.comments)
        assert result.comments == stored
        assert figures(shown) == figures(stored)
        assert len(" ".join(shown)) < len(" ".join(stored))
        assert not any("before constraints." in each for each in shown)
        declared = [sum("Exceptional Circumstances apply" in each for each in said) for said in (shown, stored)]
        assert declared[0] == declared[1]


def test_a_bound_is_explained_beside_its_constraint_and_other_comments_keep_their_place():
    shown = merged(calculate(**full_season("omp-08-proposed", announced={"anchovy_tac_t": 186_942})).comments)
    assert shown[2].startswith("The initial anchovy TAC was announced as 186 942 t")
    [revised] = [each for each in shown if each.startswith("Revised anchovy TAC")]
    # 186 942 + 150 000
    assert "cut to 336 942 t by the cap on the rise in the anchovy TAC: the TAC may rise by at most 150 000" in revised
    assert revised.count("336 942") == 1
    assert "sardine" not in revised


def test_previous_tacs_are_joined_only_if_their_origins_are_the_same():
    sardine = "The previous sardine TAC of 90 000 t was given with the survey."
    anchovy = "The previous anchovy TAC of 450 000 t was given with the survey."
    assert merged([sardine, anchovy]) == [
        "For both sardine (90 000 t) and anchovy (450 000 t), the previous TAC was given with the survey."
    ]
    unlike = [sardine, f"{anchovy} It differs from the approved revised TAC of 2013, 1 t.", "Anything else."]
    assert merged(unlike) == unlike
