import csv
import io
from functools import cache

import pytest
from matplotlib.text import Text

from omp_rules import InputError
from omp_rules.authoring.reading import parse_procedure
from omp_sim import RobustnessSettings, TuningSettings, plot, robustness, tidy_csv, tune, tuned_procedure
from tests.omp_sim.support import OMP_08, model, run, two_components

# A spreadsheet would take it for a formula, and matplotlib for broken mathematics.
AWKWARD = r"=A1 $\frac{$"


@cache
def result(kind):
    on, small = model(AWKWARD, stand_in=1), {"replicates": 50, "years": 2}
    if kind == "simulation":
        return run(on)
    if kind == "robustness":
        settings = small | {
            "candidates": [{"name": AWKWARD}, {"name": "cut", "parameters": {"beta": 0.05}}],
            "scenarios": ["base"],
        }
        return robustness([OMP_08], [on], RobustnessSettings.parse(settings)).to_dict()
    return tune(OMP_08, [on], TuningSettings(points=2, **small)).to_dict()


def rows(kind):
    return list(csv.DictReader(io.StringIO(tidy_csv(result(kind)))))


@pytest.mark.parametrize("kind", ["simulation", "robustness", "tuning"])
def test_a_figure_keeps_names_as_text_and_says_stand_in(kind):
    figure = plot(result(kind))
    figure.savefig(io.BytesIO(), format="svg")
    words = " ".join(" ".join(text.get_text() for text in figure.findobj(Text)).split())
    assert AWKWARD in words and "no basis for advice" in words


def test_a_procedure_tuned_on_a_stand_in_says_so():
    tuned = parse_procedure(tuned_procedure(result("tuning"), "mine").encode())
    assert tuned.parameters["beta"].basis == "assumed"
    assert "no basis for advice" in tuned.notes[-1].text


def test_a_candidate_is_labelled_with_its_verdict_on_each_stock():
    on = model(sardine_risk_threshold=40_000, anchovy_risk_threshold=1)
    settings = {"replicates": 50, "years": 2, "scenarios": ["base"], "candidates": [{"name": "a"}, {"name": "b"}]}
    found = robustness([OMP_08], [on], RobustnessSettings.parse(settings | {"two_component": False})).to_dict()
    labels = {
        axes.get_title("left"): [label.get_text() for label in axes.get_yticklabels()]
        for axes in plot(found, "comparison").axes
        if axes.get_title("left")
    }
    assert labels == {"Sardine": ["a (breaches)", "b (breaches)"], "Anchovy": ["a (meets)", "b (meets)"]}


def test_the_fans_show_each_stock_with_its_threshold():
    found = run(two_components(), years=1, replicates=1, no_catch=True)
    figure = plot(found)
    figure.savefig(io.BytesIO(), format="png", dpi=20)
    assert [axes.get_title("left").partition(":")[0] for axes in figure.axes[::2]] == [
        "Sardine",
        "Anchovy",
        "West sardine",
        "South sardine",
    ]
    assert [600, 600] in [list(line.get_ydata()) for line in figure.axes[0].lines]


def test_trajectories_as_tidy_csv():
    wanted = {"stock": "anchovy", "series": "catch_t", "year": "3", "summary": "p50"}
    (row,) = (each for each in rows("simulation") if wanted.items() <= each.items())
    assert (
        float(row["value"])
        == result("simulation")["trajectories"]["stocks"]["anchovy"]["percentiles"]["catch_t"]["50"][2]
    )
    assert (row["model"], row["stand_in"]) == (f"'{AWKWARD}", "True")


def test_candidates_are_compared_in_the_csv_and_the_chart():
    first, cut = (run["statistics"]["sardine"]["mean_catch_t"] for run in result("robustness")["runs"][:2])
    table = rows("robustness")
    wanted = {"candidate": "cut", "replicates": "all", "stock": "sardine"}
    risk, catch, *_ = (each for each in table if wanted.items() <= each.items())
    assert (float(catch["difference"]), catch["verdict"]) == (pytest.approx(cut - first), "")
    assert float(risk["added_risk"]) == float(risk["value"]) - float(risk["no_catch_risk"])
    assert list(table[0]).index("stand_in") == 8
    reference, _, interval, point = plot(result("robustness"), "comparison").axes[1].lines
    assert (reference.get_xdata()[0], point.get_xdata()[0]) == pytest.approx((first / 1000, cut / 1000))
    reach = 1.959964 * float(catch["difference_standard_error"])
    assert interval.get_xdata()[1] == pytest.approx((cut + reach) / 1000)
    with pytest.raises(InputError, match="of a robustness result"):
        plot(result("simulation"), "comparison")


def test_statistics_and_curves_as_tidy_csv():
    row = rows("robustness")[1]
    assert (row["candidate"], row["statistic"]) == (f"'{AWKWARD}", "mean_catch_t")
    assert float(row["value"]) == result("robustness")["runs"][0]["statistics"]["sardine"]["mean_catch_t"]
    assert {float(each["beta"]) for each in rows("tuning") if each["corner"] == "True"} == {
        result("tuning")["corner"]["beta"]
    }
