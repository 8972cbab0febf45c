"""What a finished job found, in the order in which a manager asks: the verdict, then the evidence."""

import json
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from omp_rules.units import format_number
from omp_sim import Candidate, RobustnessSettings, SimulationSettings, TuningSettings
from omp_sim.findings.points import all_points, control_names, corner_name, is_corner, is_trade_off
from service.jobs.schemas import Kind
from service.reports.drawing import Chart
from service.reports.runs import figures, tables
from service.reports.runs.tables import Data, shown, stock_name
from service.reports.wording import Table, counted
from service.seasons.revisions import differences
from service.storage.columns import to_json

KIND_NAMES: dict[Kind, str] = {"simulation": "Simulation", "robustness": "Robustness run", "tuning": "Tuning"}
TRADE_OFF, ALONG_THE_CONTROL = "Trade-off curve", "Catch and risk"
_DEFAULTS = {"simulation": SimulationSettings(), "robustness": RobustnessSettings(), "tuning": TuningSettings()}
_RISK = "Risk is the chance that a stock falls below its risk threshold at least once in the projection."
_LOWEST = "The lowest 10% are the replicates whose biomass fell furthest."


class Section(NamedTuple):
    title: str
    said: Sequence[str] = ()
    table: Table | None = None
    charts: Sequence[Chart] = ()


class Findings(NamedTuple):
    """`warning` is there if any model is a stand-in. Each verdict says whether the risk limits were met."""

    warning: str | None
    verdicts: list[tuple[bool, str]]
    facts: list[tuple[str, str]]
    sections: list[Section]
    assumptions: list[str]


def findings_of(result: Data) -> Findings:
    return _findings(to_json(result))


@lru_cache(maxsize=8)
def _findings(text: str) -> Findings:
    """Kept, because a result never changes and its charts take a second or two."""
    result = json.loads(text)
    sections = {"simulation": _simulation, "robustness": _robustness, "tuning": _tuning}[result["kind"]](result)
    return Findings(
        result["warning"], list(_verdicts(result)), list(_facts(result)), list(sections), result["assumptions"]
    )


def _verdicts(result: Data) -> Iterator[tuple[bool, str]]:
    if result["kind"] == "tuning":
        yield result["met"], result["summary"]
    elif result["kind"] == "robustness":
        yield from ((each["met"], each["summary"]) for each in result["verdicts"])
    else:
        for stock, check in result["risks"].items():
            error = "" if check["beyond_monte_carlo_error"] else ", but only within Monte Carlo error"
            against = f"{'meets' if check['met'] else 'breaches'} its limit of {check['limit']:g}{error}"
            yield check["met"], f"{stock_name(stock)} risk of {shown('risk', check['risk'])} {against}."


def _facts(result: Data) -> Iterator[tuple[str, str]]:
    settings = dict(result["settings"])
    for procedure in result["procedures"]:
        yield "Procedure", f"{procedure['title']}: {procedure['id']}, version {procedure['version']}"
    for model in result["models"]:
        yield "Model", f"{model['name']}{', a stand-in' * model['stand_in']} (version {model['version']})"
    size = f"{counted(settings['replicates'], 'replicate')} of {counted(settings['years'], 'year')}"
    yield "Size", f"{size}, seed {settings['seed']}"
    if scenario := settings.pop("scenario", None):
        yield "Scenario", scenario
    if nightly := result.get("nightly"):
        yield "Why this procedure", nightly["procedure"]
        yield "Start", nightly["start"]
        settings["start"] = None
    if changed := list(_changed_settings(result["kind"], settings)):
        yield "Settings", "; ".join(changed)


def _changed_settings(kind: str, settings: Data) -> Iterator[str]:
    """Each setting that is not at its default, named as the API names it."""
    listed = {name: _as_text(value) for name, value in settings.items()}
    defaults = {name: _as_text(value) for name, value in _DEFAULTS[kind].model_dump(mode="json").items()}
    for change in differences(defaults, listed):
        if change.after is not None and change.field not in ("replicates", "years", "seed"):
            yield f"{change.field} = {change.after}"


def _as_text(value: object) -> object:
    if isinstance(value, dict):
        return {name: _as_text(each) for name, each in value.items()}
    if not isinstance(value, list):
        return value
    plain = [
        Candidate.parse(each).model_dump(exclude_defaults=True) if isinstance(each, dict) else each for each in value
    ]
    return json.dumps(plain, ensure_ascii=False)


def _statistics(run: Data, suffix: str = "") -> Iterator[Section]:
    for stock in run["statistics"]:
        note = f"Over {run['first_year']} to {run['last_year']}. {_LOWEST}"
        yield Section(f"{stock_name(stock)} statistics{suffix}", [note], tables.statistics_table(run, stock))


def _simulation(result: Data) -> Iterator[Section]:
    yield Section("Risk", [_RISK], tables.risks_table(result["risks"]), [figures.own_chart(result)])
    yield from _statistics(result)
    if utility := result["utility"]:
        yield Section("Utility", [f"The weighted sum of the chosen statistics is {format_number(utility['value'])}."])


def _robustness(result: Data) -> Iterator[Section]:
    if nightly := result.get("nightly"):
        yield _since_last_run(nightly["since_last_run"])
    candidates = [each["candidate"] for each in result["verdicts"]]
    for candidate in candidates:
        limits = {each["stock"]: each["limit"] for each in result["checks"] if each["candidate"] == candidate}
        for stock, limit in limits.items():
            note = f"{_RISK} It must be below {limit:g}."
            yield Section(
                f"{stock_name(stock)} under {candidate}", [note], tables.scenario_table(result, candidate, stock)
            )
    first_with_fans = {run["candidate"]: run for run in reversed(result["runs"]) if "trajectories" in run}
    fans = [figures.fan_chart(result, first_with_fans[candidate], candidate) for candidate in candidates]
    skipped = [f"{each['scenario']} was not run on {each['model']}: {each['reason']}." for each in result["skipped"]]
    yield Section("Charts", skipped, charts=[figures.own_chart(result), *fans, figures.catch_and_risk_chart(result)])


def _since_last_run(changes: Data | None) -> Section:
    if changes is None:
        return Section("Since the last run", ["This is the first nightly result."])
    # Where there is any change, nearly every risk moves a little. Only a changed verdict needs a row.
    turned = [each for each in changes["risks"] if each["met"] != each["met_before"]]
    table = tables.changed_risks_table(turned) if turned else None
    return Section("Since the last run", [changes["summary"], *changes["causes"]], table)


def _tuning(result: Data) -> Iterator[Section]:
    corner, limits = result["corner"], result["risk_limits"]
    name = corner_name(result)
    there = "at the corner" if is_trade_off(result) else "at the best point"
    points = [
        (name.capitalize() if is_corner(result, point) else str(at), point)
        for at, point in enumerate(all_points(result), 1)
    ]
    limited = ", ".join(f"{stock_name(stock).lower()} {limit:.3g}" for stock, limit in limits.items())
    controls = [
        f"{each['name']}, the {each['label']}, was searched from {' to '.join(map(format_number, each['range']))}"
        + " thousand t" * (each["unit"] == "kt")
        + "."
        for each in result.get("controls", ())
    ]
    table = tables.points_table([("Untuned", result["untuned"]), *points], control_names(result), list(limits))
    if points:
        yield Section(
            TRADE_OFF if is_trade_off(result) else ALONG_THE_CONTROL, controls, charts=[figures.own_chart(result)]
        )
    yield Section("Points on the curve", [f"{_RISK} Its limits are: {limited}. Catches are yearly means."], table)
    note = "Final biomass as a share of that with no catch, at each percentile."
    for label, point in ((there, corner), ("untuned", result["untuned"])):
        if point:
            yield Section(f"Leftward shift, {label}", [note], tables.shift_table(point["leftward_shift"]))
    for run in result["runs"]:
        rule = f"The {name} point of {result['procedures'][0]['id']}"
        yield Section(f"{there.capitalize()}, on {run['model']}", charts=[figures.fan_chart(result, run, rule)])
        yield from _statistics(run, f" {there}, on {run['model']}")
