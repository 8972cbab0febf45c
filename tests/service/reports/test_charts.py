import base64
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from omp_rules import get_procedure
from service.overview.schemas import Season
from service.reports.curves import rule_plots
from service.reports.drawing import Plot, Series, plotted
from service.reports.history import history_plots
from tests.service.support import PREVIOUS

INPUTS = {"sardine_biomass": 200, "anchovy_biomass": 2000, "previous_sardine_tac": 90, "previous_anchovy_tac": 200}


def test_the_sardine_curve_passes_through_table_6_of_the_omp_08_paper():
    _, note, plot = next(rule_plots(get_procedure("omp-08-proposed"), INPUTS, "2009 season"))
    curve, point = plot.series
    published = {60: 0, 140: 3.8, 200: 13.9, 280: 37.4, 300: 90, 500: 90}
    assert np.interp(list(published), curve.x, curve.y) == pytest.approx(list(published.values()), abs=0.05)
    assert (*point.x, *point.y) == pytest.approx((200, 13.9), abs=0.05)
    assert note == "2009 season: 200 000 t gives 13 889 t."  # 45 000 x ((2/3 - 1/4) / (3/4))^2
    assert plot.exceptional_below == 300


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
