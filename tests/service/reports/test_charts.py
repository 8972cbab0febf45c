import base64
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from omp_rules import get_procedure
from omp_rules.authoring.exporting import export_procedure
from service.overview.schemas import Season
from service.reports.curves import rule_plots
from service.reports.drawing import Plot, Series, plotted
from service.reports.history import history_plots
from tests.service.procedures.own_rules import COASTS, TWO_SURVEYS, one_step, parameter, parsed, rule, step
from tests.service.support import PREVIOUS

INPUTS = {"sardine_biomass": 200, "anchovy_biomass": 2000, "previous_sardine_tac": 90, "previous_anchovy_tac": 200}


def test_the_sardine_curve_passes_through_table_6_of_the_omp_08_paper():
    _, note, plot = next(rule_plots(get_procedure("omp-08-proposed"), INPUTS, "2009 season"))
    curve, point = plot.series
    published = {60: 0, 140: 3.8, 200: 13.9, 280: 37.4, 300: 90, 500: 90}
    assert np.interp(list(published), curve.x, curve.y) == pytest.approx(list(published.values()), abs=0.05)
    assert (*point.x, *point.y) == pytest.approx((200, 13.9), abs=0.05)
    assert note == "2009 season: 200 000 t gives 13 889 t."  # 45 000 x ((2/3 - 1/4) / (3/4))^2
    assert plot.exceptional == ((0, 300),)


def drawn(text, **inputs):
    return {title: (note, plot) for title, note, plot in rule_plots(parsed(text), inputs, "Here")}


def test_a_files_limit_is_drawn_against_each_input_and_shaded_by_its_own_test():
    curves = drawn(TWO_SURVEYS, anchovy_biomass=1000, anchovy_biomass_before=400, condition=1)
    (note, biomass), (_, condition), (_, before) = curves.values()
    means = (np.array(biomass.series[0].x) + 400) / 2
    expected = np.where(means < 600, 0.12 * means**3 / 600**2, np.minimum(0.12 * means, 350))
    assert biomass.series[0].y == pytest.approx(expected)
    assert note == "Here: 1 000 000 t gives 84 000 t."
    # The test is on the mean, so neither range ends at the parameter's 600.
    assert [plot.exceptional for plot in (biomass, condition, before)] == [((0, 800),), (), ((0, 200),)]
    assert condition.x_label == "Condition of adult anchovy"


def test_a_limit_that_is_negative_or_undefined_is_a_gap():
    text = one_step(
        "anchovy_biomass / (anchovy_biomass - pole) ** 2 - 0.001", parameters={"pole": parameter(501, "kt", "pole")}
    )
    [(note, plot)] = drawn(text, anchovy_biomass=501).values()
    line = plot.series[0]
    assert [y is None for y in line.y] == [x == 501 or x < 0.001 * (x - 501) ** 2 for x in line.x]
    assert note.startswith("Here: 501 000 t gives no limit. A gap is")


def test_only_the_stages_that_the_inputs_reach_are_drawn_and_from_any_announced_limit():
    november = {"sardine_west_biomass": 400, "sardine_south_biomass": 300}
    assert [title.partition(", by")[0] for title in drawn(COASTS, **november)] == [
        "Directed sardine TAC, west coast, initial",
        "Directed sardine TAC, south coast, initial",
    ]
    curves = drawn(COASTS, **november, sardine_recruits=5, herring=1000, anomaly=-1, announced_sardine_west_tac=25)
    assert curves["Directed sardine TAC, west coast, revised, by May sardine recruits"][0].endswith("gives 35 000 t.")
    line = curves["Round herring TAC, final, by sea temperature anomaly"][1].series[0]
    assert (line.x[0], line.x[-1], line.y[0], line.y[-1]) == (-2, 2, 50, 52)
    assert not any("revised, by November" in title for title in curves)  # The announcement stands in its place.


def test_the_total_follows_a_coast():
    steps = {"tac": step("0.1 * sardine_biomass + 0.1 * sardine_west_biomass + 0 * sardine_south_biomass")}
    text = rule("total", steps=steps, limits={"initial": {"sardine_tac_t": "tac"}})
    _, (note, west), _ = drawn(text, sardine_biomass=700, sardine_west_biomass=400, sardine_south_biomass=300).values()
    assert west.series[0].y == pytest.approx([0.2 * x + 30 for x in west.series[0].x])
    assert "move together" in note


def test_an_exported_procedure_leads_with_the_curves_of_its_tacs():
    may = {"sardine_recruits": 5, "anchovy_recruits": 300, "survey_start": 0.5, "recruit_catch": 5, "adult_catch": 2}
    text = export_procedure(get_procedure("omp-08-proposed"))
    curves = drawn(text, **INPUTS, **may, survey_ratio=0.03, commercial_ratio=0.04)
    assert list(curves)[:4] == [
        "Directed sardine TAC, initial, by November sardine biomass",
        "Anchovy TAC, initial, by November anchovy biomass",
        "Directed sardine TAC, revised, by May sardine recruits",
        "Anchovy TAC, revised and final, by May anchovy recruits",
    ]
    assert (len(curves), next(iter(curves.values()))[1].exceptional) == (8, ((0, 300),))


def test_a_season_or_survey_that_is_missing_is_a_gap_and_not_a_zero(sqlite_api):
    sqlite_api.approve(sqlite_api.november(2018, previous=PREVIOUS))
    sqlite_api.november(2020, previous=PREVIOUS, sardine_biomass_t=0)
    seasons = [Season(**each) for each in sqlite_api.get("/v1/seasons")["items"]]
    sardine = {title: (plot.series[0].x, plot.series[0].y) for title, _, plot in history_plots(seasons)}
    assert sardine == {
        "November biomass": ((2017, 2018, 2019), (1500, None, 0)),
        "TACs in force": ((2018, 2019, 2020), (141, None, None)),
    }


def test_charts_drawn_at_once_are_those_drawn_in_turn_and_keep_labels_as_text():
    plots = [Plot("x", "y", (Series(f"$\\broken{{ {n}$ <b>", (0, n), (1, n), "red"),)) for n in range(1, 5)]
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(plotted.__wrapped__, plots))
    assert together == [plotted.__wrapped__(plot) for plot in plots]
    assert b"$\\broken{ 1$ &lt;b&gt;" in base64.b64decode(together[0].partition(",")[2])
