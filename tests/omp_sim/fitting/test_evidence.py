"""What the fit makes of a ragged series, before any sampling."""

import subprocess
import sys
from math import hypot

import numpy as np
import pytest

from omp_rules import InputError
from omp_sim import FitSettings, check_fit, get_model
from omp_sim.fitting.series import checked, read_for_fit
from tests.omp_sim.fitting.support import EXAMPLES, SERIES, changed, planned

BY_AGE = ("anchovy_catch_age0_billions", "anchovy_catch_age1_billions")
NO_ANCHOVY_CATCH = dict.fromkeys(("anchovy_catch_t", *BY_AGE))
OF_SARDINE = [name for name in SERIES[2000] if name.startswith("sardine")]


def said(evidence):
    return " ".join(evidence.notes)


@pytest.mark.parametrize("year", [1900, 2999])
def test_any_year_that_a_series_can_hold_can_be_left_out_of_a_fit(year):
    made = planned(SERIES | {year: {"sardine_catch_t": 50_000}}, first_year=min(SERIES), last_year=max(SERIES))
    assert any(f"{year} is not used" in note for note in made.notes)


@pytest.mark.parametrize("path", [EXAMPLES / "simulated-series.csv", "simulated-series.csv"])
def test_a_path_is_not_taken_for_a_series(path):
    with pytest.raises(InputError, match="read_bytes"):
        check_fit(path)


def test_the_example_is_what_its_script_makes_and_says_so():
    content = (EXAMPLES / "simulated-series.csv").read_bytes()
    assert content.startswith(b"# SIMULATED")
    assert checked(content) == SERIES


def test_checking_loads_no_jax():
    code = "import sys, omp_sim, service.cli.main; omp_sim.check_fit(open(sys.argv[1], 'rb').read())\n"
    code += "assert not {'jax', 'numpyro', 'arviz_stats'} & sys.modules.keys()"
    subprocess.run([sys.executable, "-c", code, EXAMPLES / "simulated-series.csv"], check=True, cwd=EXAMPLES.parent)


@pytest.mark.parametrize(
    ("series", "settings", "message"),
    [
        (changed({1999: {"sardine_catch_t": None}}), {}, "sardine_catch_t: is missing in 1999, and .* not zero"),
        (changed({1999: NO_ANCHOVY_CATCH | {BY_AGE[0]: 3}}), {}, "anchovy_catch_t: is missing in 1999"),
        (changed(years=[y for y in SERIES if y not in (1990, 1991)]), {}, "sardine.*1990-1991.*anchovy.*1990-1991"),
        (changed(without=["sardine_catch_t"]), {"fill_catches": "interpolate"}, "missing in every year"),
        (changed(years=range(1984, 1993)), {}, "too short: .* sardine_biomass_t .* at least 10 years.* it has 9"),
        (changed(without=OF_SARDINE), {}, "it has 0. To fit the other species alone"),
        ({}, {}, "has no November survey"),
        (SERIES, {"species": "anchovy"}, "model: is missing"),
        (SERIES, {"last_year": 2016}, "last_year: is after the series"),
        (SERIES, {"first_year": 2003, "retrospective": 4}, "retrospective: can be at most 3"),
        (SERIES, {"sardine": {"threshold_years": [1980, 1990]}}, "threshold_years: must be among .* 1984-2015"),
        (SERIES, {"chains": 16, "samples": 10_000}, "samples: times chains must be at most"),
        (changed({1999: {"anchovy_biomass_cv": 0}}), {}, "anchovy_biomass_cv: is under 0.01 in 1999"),
        (changed({1999: {"anchovy_biomass_t": -1}}), {}, "year 1999, anchovy_biomass_t: must be a number"),
        (changed({1999: {"anchovy_biomass": 1}}), {}, "'anchovy_biomass' is not a column"),
        (changed({1999: {"anchovy_weight1_g": 0}}), {}, "anchovy_weight1_g: must be from 0.1"),
        (changed({1999: {"anchovy_egg_biomass_t": 0}}), {}, "every anchovy egg survey is zero"),
        (SERIES, {"anchovy": {"weights_g": [1, 2]}}, "anchovy.weights_g: must have 4 values"),
        (SERIES, {"sardine": {"priors": {"b": {"median": 0}}}}, "sardine.priors.b.median: must be 0.001 or more"),
        (SERIES, {"sardine": {"priors": {"rho": {"median": 1}}}}, "between -1 and 1"),
        (SERIES, {"bycatch": {"k_june": 1}}, "did you mean k_jun"),
        (SERIES, {"bycatch": {"rho_may": 2}}, "bycatch.rho_may: must be from -1 to 1"),
    ],
)
def test_what_cannot_be_fitted_is_refused_with_its_cause(series, settings, message):
    with pytest.raises(InputError, match=message):
        check_fit(series, FitSettings.parse(settings))


def test_missing_catches_are_filled_on_request_and_listed():
    cells = {1998: {"anchovy_catch_t": 100_000}, 1999: NO_ANCHOVY_CATCH, 2000: NO_ANCHOVY_CATCH}
    series = changed(cells | {2001: {"anchovy_catch_t": 400_000}}, without=BY_AGE)
    anchovy = planned(series, fill_catches="interpolate").evidence["anchovy"]
    assert anchovy.catches.landings[14:18] == pytest.approx([100, 200, 300, 400])
    assert anchovy.years[anchovy.catches.filled].tolist() == [1999, 2000]
    assert (anchovy.catches.juveniles[15], anchovy.catches.adults[15]) == pytest.approx((150 / 4.88, 50 / 11.09))
    assert "200 in 1999, 300 in 2000" in said(anchovy)
    assert "75% of the tonnage is assumed to be juveniles" in said(anchovy)


def test_a_tonnage_is_split_as_in_the_years_that_say():
    cells = {
        1990: {"sardine_catch_t": 50_000, "sardine_bycatch_t": 15_000, BY_AGE[0]: 10, BY_AGE[1]: 2},
        1991: {"sardine_catch_t": 20_000, "anchovy_catch_t": 70_980 * 2},
        1992: {"sardine_catch_t": 0, "anchovy_catch_t": 70_980, BY_AGE[1]: 2},
    }
    sardine, anchovy = planned(changed(cells, without=["sardine_bycatch_t", *BY_AGE])).evidence.values()
    assert sardine.catches.adults[6:9] == pytest.approx([35, 14, 0])
    assert sardine.catches.juveniles[6:9] == pytest.approx([15 / 18.57, 6 / 18.57, 0])
    assert anchovy.catches.juveniles[6:9] == pytest.approx([10, 20, 10])
    assert anchovy.catches.adults[6:9] == pytest.approx([2, 4, 2])


def test_gaps_in_the_surveys_are_listed():
    cells = {year: {"sardine_recruits_cv": cv} for year, cv in ((1990, 0.1), (1991, 0.2), (1992, 0.9))}
    cells |= {1993: {"sardine_recruits_billions": 0}, 1994: {"sardine_recruits_billions": 0.001}}
    sardine = planned(changed(cells, without=["sardine_recruits_cv", "sardine_biomass_cv"])).evidence["sardine"]
    assert sardine.surveys["recruit"].cv[5:10] == pytest.approx([0.2, 0.1, 0.2, 0.9, 0.2])
    assert "November survey has no CV in 1984-1996, 1998-2015: 0.3 is assumed" in said(sardine)
    assert "no sardine May recruit survey in 1984-1985, 2008" in said(sardine)
    assert "found nothing in 1993" in said(sardine)
    assert "smallest other one, 0.001 billion" in said(sardine)


def test_both_coasts_make_a_whole_and_one_does_not():
    whole = {"sardine_biomass_t": None, "sardine_biomass_cv": None, "sardine_west_biomass_t": 300_000}
    both = {"sardine_south_biomass_t": 100_000, "sardine_west_biomass_cv": 0.2, "sardine_south_biomass_cv": 0.4}
    sardine = planned(changed({1990: whole | both, 1991: whole})).evidence["sardine"]
    november = sardine.surveys["november"]
    assert (november.result[6], november.cv[6]) == pytest.approx((400, hypot(60, 40) / 400))
    assert not november.held[7]
    assert "1991 is for one coast only" in said(sardine)


def test_each_species_starts_with_its_surveys_and_both_end_in_the_last_november():
    cells = {year: dict.fromkeys(OF_SARDINE) for year in range(1984, 1990)}
    cells |= {2015: {"sardine_biomass_t": None}, 2016: {"anchovy_recruits_billions": 100}}
    made = planned(changed(cells, years=range(1984, 2017)))
    assert [each.years[[0, -1]].tolist() for each in made.evidence.values()] == [[1990, 2015], [1984, 2015]]
    assert "2016 is not used" in made.notes[0]
    assert "leaves out 1984-1989" in made.notes[1]


def test_one_species_needs_nothing_of_the_other():
    made = planned(changed(without=OF_SARDINE), get_model("two-component"), species="anchovy")
    assert list(made.evidence) == ["anchovy"]


def test_weights_are_the_series_own_and_their_mean():
    cells = {1990: {"anchovy_weight1_g": 8, "anchovy_weight2_g": 10}, 1991: {"anchovy_weight1_g": 12}}
    anchovy = planned(changed(cells)).evidence["anchovy"]
    older = [10, 13.72, 15.67]
    np.testing.assert_allclose(anchovy.weights[5:8], [[10, *older], [8, *older], [12, *older]])
    assert [anchovy.fixed[f"anchovy_weight{age}"] for age in (1, 2, 3, 4)] == pytest.approx([10, *older])


@pytest.mark.parametrize(
    ("first", "sardine", "anchovy"),
    [(1984, (1991, 1994), (1984, 1999)), (1993, (1993, 1994), (1993, 1999)), (2002, (2002, 2005), (2002, 2015))],
)
def test_a_series_without_the_threshold_years_says_so(first, sardine, anchovy):
    standings = planned(first_year=first).standings.values()
    assert [each.threshold_years for each in standings] == [sardine, anchovy]
    assert all(("cannot be compared" in each.warning) == (first > 1984) for each in standings)


def test_the_last_tacs_are_as_announced_or_else_the_landings():
    def tacs(cells, **settings):
        return [each.previous_tac for each in planned(changed({2015: cells}), **settings).standings.values()]

    landed = {"sardine_catch_t": 50_000, "sardine_bycatch_t": 5000, "anchovy_catch_t": 200_000}
    stages = {"initial": 250_000, "revised": 300_000, "final": 400_000}
    announced = {f"announced_{stage}_anchovy_tac_t": tonnes for stage, tonnes in stages.items()}
    announced |= {f"announced_initial_sardine_{coast}_tac_t": 40_000 for coast in ("west", "south")}
    assert tacs(landed) == [45, 200]
    assert tacs(landed | announced) == [80, 300]
    assert tacs(landed | announced, anchovy={"previous_tac_t": 0}) == [80, 0]


def test_a_refit_knows_nothing_of_later_years():
    one, other = (
        planned(series, retrospective=1).peels["anchovy"][0]
        for series in (SERIES, changed({2015: {"anchovy_biomass_t": 9e6, "anchovy_weight1_g": 20}}))
    )
    assert (one.years[-1], one.priors, one.fixed) == (2014, other.priors, other.fixed)


def test_a_small_stocks_low_year_is_no_slip_of_units():
    def table(*tonnes):
        return "\n".join(["year,sardine_biomass_t", *(f"{y},{t}" for y, t in enumerate(tonnes, 1990))]).encode()

    assert read_for_fit(table(4500, 60_000, 90_000)).years[1990] == {"sardine_biomass_t": 4500}
    for slipped in (table(45, 60_000, 90_000), table(45, 600, 900)):
        with pytest.raises(InputError, match="looks like thousands of tonnes"):
            read_for_fit(slipped)
        assert read_for_fit(slipped, confirm_unusual=True).years[1990] == {"sardine_biomass_t": 45}


@pytest.mark.parametrize(
    ("cells", "doubt"),
    [
        ({}, None),
        ({"sardine_catch_t": 0, "sardine_bycatch_t": 0}, None),
        ({"sardine_catch_t": 510_000}, "sardine landings of 2000 are over 5 times"),
        ({"sardine_catch_t": 19_000}, "sardine landings of 2000 are under 1/5"),
        # At 4.88 g, 90 billion recruits alone weigh 439 000 t.
        ({BY_AGE[0]: 90}, "anchovy landings of 2000 differ by over a factor of 2"),
        ({"anchovy_recruit_catch_billions": 50}, "anchovy landings of 2000 have more juveniles before"),
    ],
)
def test_a_catch_that_looks_mistyped_is_doubted(cells, doubt):
    steady = {"sardine_catch_t": 100_000, "anchovy_catch_t": 200_000, BY_AGE[0]: 30, BY_AGE[1]: 5}
    steady |= {"anchovy_recruit_catch_billions": 8, "sardine_bycatch_t": 5000}
    found = planned(changed(dict.fromkeys(SERIES, steady) | {2000: steady | cells})).doubts
    assert [doubt in each for each in found] == [True] * bool(doubt)


def test_years_that_were_left_out_as_asked_are_not_blamed_on_the_series():
    assert planned(first_year=1995).notes == ["The first_year is 1995, so the series' 1984-1994 is not used."]
    with pytest.raises(InputError, match="from 2010 up to 2015 it has 6") as refusal:
        planned(first_year=2010)
    assert "other species" not in str(refusal.value)


def test_a_lone_cv_that_stands_for_all_the_others_says_so():
    sardine = planned(changed({2015: {"sardine_biomass_cv": 0.12}}, without=["sardine_biomass_cv"])).evidence["sardine"]
    assert "0.12 is assumed, as in 2015, the only year that has one" in said(sardine)
