"""Prints what a robustness run found: the verdicts first, then the candidates side by side, then the sensitivities."""

from collections.abc import Mapping, Sequence
from typing import Any

from service.cli.simulation.columns import print_side_by_side
from service.cli.simulation.printing import (
    ERRORS,
    print_caveats,
    print_risks,
    print_verdict,
    size_of,
    statistic_label,
    stock_label,
    with_error,
)
from service.cli.support import console, print_table

_Data = Mapping[str, Any]
_ROOM_FOR_CATCH = 90
_MARKS = {"breaches": "! ", "too close to call": "? "}


def print_robustness(result: _Data) -> None:
    out = console()
    for found in result["verdicts"]:
        print_verdict(found)
    out.print(f"{size_of(result)} ({ERRORS})\n")
    _print_base_case(result)
    _print_comparison(result)
    if len(result["verdicts"]) > 1:
        _print_sensitivities_compared(result)
    else:
        _print_sensitivities(result, result["verdicts"][0])
    if result["settings"]["utility"]:
        rows = [
            [each["candidate"], each["model"], each["scenario"], with_error("utility", *each["utility"].values())]
            for each in result["runs"]
            if each["utility"]
        ]
        print_table("Utility", ["Candidate", "Model", "Scenario", "Utility"], rows, text_columns=3)
    for skipped in result["skipped"]:
        out.print(f"{skipped['scenario']} was not run on {skipped['model']}: {skipped['reason']}.")
    print_caveats(result)


def _model(check: _Data) -> str:
    return str(check["model"] or "the weighted mean")


def _print_base_case(result: _Data) -> None:
    checks = [check for found in result["verdicts"] for check in found["base_checks"]]
    several = len(result["verdicts"]) > 1
    for model in dict.fromkeys(map(_model, checks)):
        own = (each for each in checks if _model(each) == model)
        named = ((f"{each['candidate']}: " * several + stock_label(each["stock"]), each) for each in own)
        print_risks(f"The base case on {model}", named)


def _print_comparison(result: _Data) -> None:
    from omp_sim.findings.differences import leading_rows

    rows, candidates = leading_rows(result), [each["candidate"] for each in result["verdicts"]]
    levels = result["settings"]["low_catch_t"]
    cells: dict[tuple[str, str], dict[str, str]] = {}
    for row in rows:
        cells.setdefault((row["stock"], row["statistic"]), {})[row["candidate"]] = _with_difference(row)
    table: list[tuple[str, Mapping[str, str]]] = []
    for stock in dict.fromkeys(stock for stock, _ in cells):
        table.append((stock_label(stock).upper(), {}))
        table += [(statistic_label(name, levels.get(stock)), own) for (of, name), own in cells.items() if of == stock]
    title = "Candidates compared" if len(candidates) > 1 else "Statistics"
    print_side_by_side(f"{title}: the base case on {_model(rows[0])}", "Statistic", candidates, table)
    if len(candidates) > 1:
        _print_note(
            f"Under each value is its difference from {candidates[0]}, with the paired error. "
            "* Beyond Monte Carlo error."
        )


def _print_note(text: str) -> None:
    out = console()
    out.print(text + "\n", soft_wrap=not out.is_terminal)


def _with_difference(row: _Data) -> str:
    name = row["statistic"]
    value = with_error(name, row["value"], row["standard_error"])
    if row["difference"] is None:
        return value
    difference = with_error(name, row["difference"], row["difference_standard_error"], signed=True)
    return f"{value}\n{'*' * bool(row['beyond_monte_carlo_error'])}{difference}"


def _scenario(check: _Data, *, name_the_model: bool) -> str:
    if check["scenario"] == "base":
        return f"{check['model']} model"
    return f"{check['scenario']}\non {_model(check)}" if name_the_model else str(check["scenario"])


def _has_several_models(result: _Data) -> bool:
    return sum(weight is not None for weight in result["weights"].values()) > 1


def _print_sensitivities_compared(result: _Data) -> None:
    """One table for each stock, in the order of the first candidate's ranking."""
    candidates, several = [each["candidate"] for each in result["verdicts"]], _has_several_models(result)
    ranked = [check for found in result["verdicts"] for check in found["sensitivities"]]
    base = result["verdicts"][0]["base_checks"]
    for stock in dict.fromkeys(check["stock"] for check in [*base, *ranked]):
        rows: dict[str, dict[str, str]] = {}
        for check in (each for each in ranked if each["stock"] == stock):
            label = f"{_scenario(check, name_the_model=several)}\n(no catch {check['no_catch_risk']:.3f})"
            added = with_error("risk", check["added_risk"], None, signed=True)
            more = with_error("risk", check["risk_over_base"], check["risk_over_base_standard_error"], signed=True)
            risk = f"{_MARKS.get(check['verdict'], '')}{check['risk']:.3f} ({added})"
            rows.setdefault(label, {})[check["candidate"]] = f"{risk}\n{more}"
        if rows:
            title = f"Sensitivities: {stock_label(stock)}, by the risk that each adds for {candidates[0]}"
            print_side_by_side(title, "Scenario", candidates, list(rows.items()))
    if ranked:
        _print_note(
            "Each risk has what the rule adds to no catch in brackets, and under it what the scenario adds to the base "
            "case. ! Breaches its limit. ? Too close to call."
        )


def _print_sensitivities(result: _Data, found: _Data) -> None:
    ranked: Sequence[_Data] = found["sensitivities"]
    several = _has_several_models(result)
    catches = {
        (run["model"], run["scenario"], stock): with_error("catch_t", own["mean_catch_t"], None)
        for run in result["runs"]
        if run["candidate"] == found["candidate"]
        for stock, own in run["statistics"].items()
        if "mean_catch_t" in own
    }
    for stock in dict.fromkeys(check["stock"] for check in [*found["base_checks"], *ranked]):
        rows = [
            [
                _scenario(check, name_the_model=several),
                check["verdict"].removesuffix(" to call"),
                with_error("risk", check["risk_over_base"], check["risk_over_base_standard_error"], signed=True),
                f"{check['risk']:.3f}",
                f"{check['no_catch_risk']:.3f}",
                with_error("risk", check["added_risk"], None, signed=True),
                catches.get((check["model"], check["scenario"], stock), ""),
            ]
            for check in ranked
            if check["stock"] == stock
        ]
        if rows:
            title = f"Sensitivities of {found['candidate']}: {stock_label(stock)}, by the risk that each adds"
            header = ["Scenario", "Against\nits limit", "Over base", "Risk", "No\ncatch", "Rule\nadds", "Catch\n(t)"]
            shown = len(header) - (console().width < _ROOM_FOR_CATCH)
            print_table(title, header[:shown], [row[:shown] for row in rows], text_columns=2)
