"""Candidates that barely differ, the error of a difference in medians, and whose a fault is."""

from functools import cache
from itertools import pairwise

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

from omp_rules import InputError
from omp_sim import RobustnessSettings, check_robustness, get_model, plot, robustness
from omp_sim.performance.resampling import resampled_median
from tests.omp_sim.rules import rule
from tests.omp_sim.support import OMP_08


@cache
def alike():
    candidates = [
        {"name": "current"},
        {"name": "a-very-long-candidate-name-for-the-group", "parameters": {"beta": 0.0941}},
        {"name": "third", "parameters": {"beta": 0.09401}},
    ]
    settings = {"replicates": 60, "years": 8, "scenarios": ["peak-regime"], "two_component": False}
    settings |= {"candidates": candidates, "low_catch_t": {"sardine": 90_000}}
    return robustness([OMP_08], [get_model("reference-2007")], RobustnessSettings.parse(settings)).to_dict()


def test_no_label_of_the_chart_touches_another_or_leaves_it():
    figure = plot(alike(), "comparison")
    FigureCanvasAgg(figure).draw()
    for line in (figure.axes[:6], figure.axes[6:11]):
        ticks = [label for axes in line for label in axes.get_xticklabels()]
        assert all(len(axes.get_xticks()) > 1 and min(axes.get_xticks()) >= 0 for axes in line)
        for labels in (ticks, [axes.xaxis.label for axes in line]):
            boxes = [label.get_window_extent() for label in labels]
            assert all(left.x1 < right.x0 for left, right in pairwise(boxes))
            assert boxes[-1].x1 <= figure.bbox.x1


@pytest.mark.parametrize(
    "other",
    [
        lambda catch, noise: np.maximum(0.95 * catch, 0.9),  # A bound just under the median.
        lambda catch, noise: catch + 0.001 * (noise > 1),  # Next to no difference.
        lambda catch, noise: catch * np.exp(0.3 * noise),
    ],
)
def test_the_interval_of_a_difference_in_medians_holds_the_true_one(other):
    random = np.random.default_rng(1)
    catch = np.exp(0.7 * random.normal(size=8000) + 0.7 * random.normal(size=(4, 8000)))
    changed = other(catch, random.normal(size=catch.shape))
    samples = zip(np.split(catch, 50, axis=1), np.split(changed, 50, axis=1), strict=True)
    found = [resampled_median(second).less(resampled_median(first)) for first, second in samples]
    values, errors = np.array([(each.value, each.error()) for each in found]).T
    assert values[0] == pytest.approx(np.median(changed[:, :160]) - np.median(catch[:, :160]))
    assert np.mean(np.abs(values - (np.median(changed) - np.median(catch))) <= 1.96 * errors) >= 0.88
    assert 0.9 < np.sqrt(np.mean(errors**2)) / values.std() < 1.6


@pytest.mark.parametrize("change", [{"two_area": 0.5}, {"exceptional_circumstances": "off"}])
def test_a_change_that_has_no_effect_is_laid_at_its_candidate(change):
    coastal = rule({"anchovy_tac": 1, "sardine_tac": 2, "sardine_west_tac": 1})
    settings = RobustnessSettings.parse({"candidates": [{"name": "a"}, {"name": "b", **change}]})
    with pytest.raises(InputError, match="has no effect") as refusal:
        check_robustness([coastal], [get_model("reference-2007")], settings)
    assert [fault.field for fault in refusal.value.faults] == [f"candidates.1.{name}" for name in change]
