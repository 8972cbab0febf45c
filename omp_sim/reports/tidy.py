"""A result as CSV, with one value to a row."""

from collections.abc import Iterator, Mapping
from typing import Any

from omp_rules.files.writing import csv_text
from omp_sim.findings.flags import flag_names, flags_by_model
from omp_sim.findings.points import all_points, control_names, control_values, is_corner, is_search_corner
from omp_sim.findings.verdicts import NO_CATCH
from omp_sim.fitting.surveys import SURVEYS
from omp_sim.reports.fit_names import fitted_years

_Row = list[object]
_DIFFERENCE = ("difference", "difference_standard_error")
_CHECK = ("limit", "verdict", "no_catch_risk", "added_risk", "added_risk_standard_error")


def tidy_csv(result: Mapping[str, Any]) -> str:
    """From `to_dict()`: a simulation's trajectories, a robustness run's statistics, a tuning's curve, or a fit."""
    if result["kind"] == "fit":
        columns = ["species", "quantity", "unit", "year", "summary", "value", "converged", "stand_in"]
        return csv_text(columns, ([*row, result["converged"], result["stand_in"]] for row in _fitted(result)))
    header, rows = {
        "simulation": ("procedure model scenario stock series year summary value", _trajectories),
        "robustness": ("candidate model scenario replicates stock statistic value standard_error", _statistics),
        "tuning": ("corner stock statistic value standard_error", _curve),
    }[result["kind"]]
    columns, flags = [*header.split(), *flag_names(result["models"])], flags_by_model(result)
    if rows is _statistics:
        return csv_text([*columns, *_DIFFERENCE, *_CHECK], _statistics(result))
    flagged = ([*row, *flags[None if rows is _curve else str(row[1])]] for row in rows(result))
    if rows is _curve:
        columns = ["met"] * ("controls" in result) + columns
        columns = [name + "_control" * (name in columns) for name in _controls(result)] + columns
    return csv_text(columns, flagged)


def _trajectories(result: Mapping[str, Any]) -> Iterator[_Row]:
    procedure = NO_CATCH if result["settings"]["no_catch"] else result["procedures"][0]["id"]
    labels = [procedure, result["models"][0]["name"], result["settings"]["scenario"]]
    for stock, own in result["trajectories"]["stocks"].items():
        for series, fan in own["percentiles"].items():
            lines = {f"p{percentile}": line for percentile, line in fan.items()} | {"mean": own["means"][series]}
            lines |= {f"replicate_{at}": line for at, line in enumerate(own["singles"][series])}
            for summary, line in lines.items():
                for year, value in zip(result["trajectories"]["years"], line, strict=True):
                    yield [*labels, stock, series, year, summary, value]
    for stock, own in result.get("risk_by_year", {}).get("stocks", {}).items():
        for series, risks in (("risk", own), ("no_catch_risk", own["no_catch"])):
            for summary in ("in_year", "so_far"):
                for year, value in zip(result["risk_by_year"]["years"], risks[summary], strict=True):
                    yield [*labels, stock, series, year, summary, value]


def _statistics(result: Mapping[str, Any]) -> Iterator[_Row]:
    """A result that an earlier release stored has neither a comparison nor verdicts of three states."""
    flags = flags_by_model(result)
    base = (check for each in result.get("verdicts", ()) for check in each.get("base_checks", ()))
    checks = {
        (each["candidate"], each["model"], each["scenario"], "all", each["stock"], "risk"): each
        for each in (*result.get("checks", ()), *base)
    }
    compared = {
        (each["candidate"], each["model"], "base", "all", each["stock"], each["statistic"]): each
        for each in result.get("comparison", ())
    }
    values = dict(_values(result))
    # The weighted mean, and a base case that was not asked for, are in no run.
    values |= {key: (each["value"], each["standard_error"]) for key, each in compared.items() if key not in values}
    for key, value in values.items():
        beside = *map(compared.get(key, {}).get, _DIFFERENCE), *map(checks.get(key, {}).get, _CHECK)
        yield [*key, *value, *flags[key[1]], *beside]


def _values(result: Mapping[str, Any]) -> Iterator[tuple[tuple[Any, ...], tuple[float | None, float | None]]]:
    for run in result["runs"]:
        for which, found in (("all", run), ("lowest_10_percent", run["lowest_10_percent"])):
            labels = run["candidate"], run["model"], run["scenario"], which
            for stock, statistics in found["statistics"].items():
                for name, value in statistics.items():
                    yield (*labels, stock, name), (value, found["standard_errors"][stock][name])
            if utility := found["utility"]:
                yield (*labels, "all", "utility"), (utility["value"], utility["standard_error"])


def _fitted(result: Mapping[str, Any]) -> Iterator[_Row]:
    for species in fitted_years(result):
        for quantity, unit, year, values in _quantities(result, species):
            for summary, value in values.items():
                yield [species, quantity, unit, year, "p" * summary[0].isdigit() + summary, value]


def _quantities(result: Mapping[str, Any], species: str) -> Iterator[tuple[str, str, int | None, Mapping[str, float]]]:
    """Each with its unit, its year if it has one, and its summaries. A survey that was not held has no result."""
    units = {"biomass_t": "t", "spawning_biomass_t": "t", "recruits_billions": "billion", "recruitment_residual": ""}
    for name, unit in units.items():
        yield from ((name, unit, int(year), own[name]) for year, own in result["estimates"][species].items())
    yield "risk_threshold_t", "t", None, result["thresholds_t"][species]
    for name, own in result["parameters"][species].items():
        yield name, own["unit"], None, own["posterior"]
        yield f"{name}_prior", own["unit"], None, own["prior"]
    for survey in SURVEYS:
        fit = result["surveys"][species].get(survey, {"years": {}})
        for year, own in fit["years"].items():
            observed = {} if own["observed"] is None else {"observed": own["observed"]}
            yield f"{survey}_survey", fit["unit"], int(year), own["expected"] | observed
            if observed:
                yield f"{survey}_survey_cv", "", int(year), {"assumed" if own["cv_assumed"] else "observed": own["cv"]}
            if own["residual"] is not None:
                yield f"{survey}_survey_residual", "", int(year), {"50": own["standardised_residual"]}


def _controls(result: Mapping[str, Any]) -> list[str]:
    return control_names(result) + ["alpha_ads"] * ("controls" not in result)


def _curve(result: Mapping[str, Any]) -> Iterator[_Row]:
    for point in all_points(result):
        values = map(control_values(point).get, _controls(result))
        labels = [*values, *[point["met"]] * ("controls" in result), is_corner(result, point)]
        for name in ("mean_catch_t", "risk"):
            for stock, value in point[name].items():
                yield [*labels, stock, name, value, point["standard_errors"][name][stock]]
        for stock, added in point.get("added_risk", {}).items():
            yield [*labels, stock, "no_catch_risk", point["no_catch_risk"][stock], None]
            yield [*labels, stock, "added_risk", added, point["standard_errors"]["added_risk"][stock]]
        yield from ([*labels, *row] for row in _confirmation(result, point))


def _confirmation(result: Mapping[str, Any], point: Mapping[str, Any]) -> Iterator[_Row]:
    """The intervals go with the corner or, if none was confirmed, with the search's own point."""
    confirmation, corner = result.get("confirmation"), is_corner(result, point)
    if not confirmation or not (corner or is_search_corner(result, point)):
        return
    for check in confirmation["checks" if corner else "search_checks"]:
        yield [check["stock"], "confirmation_risk", check["risk"], check["standard_error"]]
        yield [check["stock"], "confirmation_no_catch_risk", check["no_catch_risk"], None]
        yield [check["stock"], "confirmation_added_risk", check["added_risk"], check["added_risk_standard_error"]]
    if corner or not result["corner"]:
        yield ["all", "confirmation_replicates", confirmation["replicates"], None]
        for name, (low, high) in (confirmation["intervals"] or {}).items():
            yield ["all", f"interval_low_{name}", low, None]
            yield ["all", f"interval_high_{name}", high, None]
        yield from (["all", f"estimate_{name}", at, None] for name, at in (confirmation["estimate"] or {}).items())
        if confirmation["replicates_needed"]:
            yield ["all", "replicates_needed", confirmation["replicates_needed"], None]
