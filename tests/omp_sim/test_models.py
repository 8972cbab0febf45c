import json

import numpy as np
import pytest

from omp_rules import InputError
from omp_sim import OperatingModel, estimate_bycatch, estimate_survey_correlation, export_model, get_model, list_models
from tests.omp_sim.support import DRAW, MONTHS, model, paths, run


def table(*rows, without=()):
    columns = [name for name in DRAW | rows[0] if name not in without]
    return "\n".join(
        [",".join(columns), *(",".join(str((DRAW | row)[name]) for name in columns) for row in rows)]
    ).encode()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (table({}, {"sardine_rho": 1.5}), "row 3, column sardine_rho: must be from -1 to 1, not 1.5"),
        (table({}, {"anchovy_b": ""}), "row 3, column anchovy_b: is empty"),
        (table({"anchovy_n2": -1}), "row 2, column anchovy_n2: must be from 0"),
        (table({"sardine_a": "many"}), "row 2, column sardine_a"),
        (table({"sardine_a": "nan"}), "row 2, column sardine_a"),
        (table({"sardine_b": 1_100_000}), "thousands of tonnes"),
        (table({"november_year": 2010}, {"november_year": 2011}), "row 3, column november_year: .* same in every row"),
        (table({}, without=("k_jul", "rho_may")), "lacks k_jul, rho_may"),
        (table({"anchovy_catch_weight0": 5}), "lacks anchovy_catch_weight1"),
        (table({"sardine_west_a": 5}), "keep one kind"),
        (table({}).splitlines()[0], "no draws"),
        (b"", "empty"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_a_bad_table_is_refused_by_row_and_column(content, message):
    with pytest.raises(InputError, match=message):
        OperatingModel.read(content, "mine")


@pytest.mark.parametrize("columns", [{"k_may": [1, 2]}, {"k_may": [-1]}, {"k_june": [1]}, {"k_may": [None]}])
def test_stored_json_is_checked_too(columns):
    stored = model().to_dict()
    with pytest.raises(InputError):
        OperatingModel.from_dict(stored | {"columns": stored["columns"] | columns})


def test_a_model_survives_json_and_its_version_follows_its_draws():
    for each in list_models():
        assert OperatingModel.from_dict(json.loads(json.dumps(each.to_dict()))).describe() == each.describe()
    assert model().version == model("renamed").version != model(k_may=0.61).version


def test_reference_2007_is_exported_as_it_stands_in_november_2007():
    built_in = get_model("reference-2007")
    read = OperatingModel.read(export_model(built_in), "exported")
    assert (read.november_year, read.start, read.stand_in) == (2007, None, True)
    assert (read.columns["sardine_previous_tac"][0], read.columns["anchovy_previous_tac"][0]) == (162.436, 386.942)
    ours, theirs = (run(each, replicates=4000, years=20) for each in (read, built_in))
    assert ours["first_year"] == theirs["first_year"] == 2008
    for species in ("sardine", "anchovy"):
        assert ours["statistics"][species]["risk"] == pytest.approx(theirs["statistics"][species]["risk"], abs=0.03)


def test_a_workbook_reads_back():
    built_in = get_model("two-component")
    few = OperatingModel("few", {name: values[:5] for name, values in built_in.columns.items()})
    read = OperatingModel.read(export_model(few, workbook=True), "exported")
    for name, values in few.columns.items():
        np.testing.assert_allclose(read.columns[name], values, rtol=1e-6)


def test_bycatch_estimates_recover_the_process_that_made_the_series():
    generator, years = np.random.default_rng(3), 20_000
    november, survey, catch = np.exp(generator.normal(size=(3, years)))
    errors = [generator.normal(size=years)]
    for rho in (0.7, 0.4, 0.4, 0.4):
        errors.append(rho * errors[-1] + np.sqrt(1 - rho**2) * generator.normal(size=years))
    bycatch = {
        month: catch * DRAW[f"k_{month}"] * (survey if at else november) * np.exp(DRAW[f"sigma_{month}"] * errors[at])
        for at, month in enumerate(MONTHS)
    }
    bycatch["jul"][::7], bycatch["aug"][::5] = 0, np.nan
    found = estimate_bycatch(dict.fromkeys(MONTHS, catch), bycatch, november, survey)
    assert found == pytest.approx(
        {name: DRAW[name] for name in found} | {"rho_may": 0.7, "rho_bycatch": 0.4}, abs=0.015
    )


def test_bycatch_estimates_by_hand():
    # Log ratios of -1, 0 and 1 in every month; the fourth year has no bycatch, so it is left out.
    bycatch = dict.fromkeys(MONTHS, (*(2 * np.exp([-1, 0, 1])), 0))
    found = estimate_bycatch(dict.fromkeys(MONTHS, (10,) * 4), bycatch, [0.5] * 4, [0.25] * 4)
    assert [found[name] for name in ("k_jan_may", "k_aug", "sigma_jun", "rho_may", "rho_bycatch")] == pytest.approx(
        [0.4, 0.8, (2 / 3) ** 0.5, 1, 1]
    )


def test_survey_residuals_are_not_centred():
    found = estimate_survey_correlation(np.exp([1, 2, 2]), [1] * 3, 5 * np.exp([2, 1, -2]), [5] * 3)
    assert found == pytest.approx({"sardine_sigma": 3**0.5, "anchovy_sigma": 3**0.5, "rho": 0})


@pytest.mark.parametrize(
    ("series", "message"), [([1, 2], "each year"), ([1, -2, 3], "negative"), ([1, 0, 3], "3 years")]
)
def test_series_that_cannot_be_used_are_refused(series, message):
    with pytest.raises(InputError, match=message):
        estimate_survey_correlation([1, 2, 3], [2, 2, 2], [3, 1, 2], series)


def test_an_exported_table_does_not_meet_its_own_random_numbers_again():
    exported = OperatingModel.read(export_model(get_model("reference-2007")), "exported")
    rows = exported.rows(0, 1000, seed=1)
    first = paths(exported, replicates=1000, years=1)["sardine"]["residual"][0]
    innovation = first - rows["sardine_rho"] * rows["sardine_residual"]
    # Row i was exported with the numbers of replicate i.
    assert abs(np.corrcoef(exported.columns["sardine_residual"], innovation)[0, 1]) < 0.1


@pytest.mark.parametrize(
    ("column", "undefined"), [("a", "final_over_capacity"), ("risk_threshold", "min_over_risk_threshold")]
)
def test_a_ratio_to_nothing_is_undefined_and_the_rest_of_the_run_stands(column, undefined):
    statistics = run(model(**{f"sardine_{column}": 0, "sardine_b": 0}))["statistics"]["sardine"]
    assert (statistics[undefined], statistics["mean_catch_t"] > 0) == (None, True)


def test_a_failed_draw_is_refused_and_an_unknown_column_is_named():
    header, first = export_model(model()).decode().splitlines()
    with pytest.raises(InputError, match=r"row 3, column .*: is empty"):
        OperatingModel.read("\n".join([header, first, ",".join(["NA"] * len(DRAW))]).encode(), "mine")
    misspelt = OperatingModel.read(f"{header},sardine_historic_max\n{first},4000".encode(), "mine")
    assert "passed over: 'sardine_historic_max'" in " ".join(run(misspelt)["assumptions"])
