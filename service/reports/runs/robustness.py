"""What a robustness run found: the base case, the candidates side by side, and then the sensitivities."""

from collections.abc import Iterator

from omp_sim.findings.verdicts import BREACHES, NO_CATCH
from service.reports.runs import comparing, figures, sections, tables
from service.reports.runs.cells import Data, model_name, stock_name
from service.reports.runs.sections import ADDED, RISK, Section

_MOST_IN_VIEW = 10
# Each takes about half a second to draw.
_MOST_FANS = 4


def robustness_sections(result: Data) -> Iterator[Section]:
    if "verdict" in result:
        yield _base_case(result)
    if nightly := result.get("nightly"):
        yield _since_last_run(nightly["since_last_run"])
    if "verdict" not in result:
        yield from _without_a_verdict(result)
        return
    if len(result["verdicts"]) > 1:
        yield _compared(result)
    if any(each["sensitivities"] for each in result["verdicts"]):
        yield _sensitivities(result)
    drawn = _drawn_runs(result)
    first = next(iter(drawn.values()))
    yield from sections.risk_by_year(result, drawn, f", {_place(first)}")
    details = [_in_detail(result, each, drawn[each["candidate"]]) for each in result["verdicts"]]
    yield Section("Each candidate in detail", parts=details) if len(details) > 1 else details[0]


def _place(run: Data) -> str:
    return f"on {run['model']}" + ("" if run["scenario"] == "base" else f" in {run['scenario']}")


def _drawn_runs(result: Data) -> dict[str, Data]:
    """The first run of each candidate, and of the baseline, that has trajectories."""
    drawn: dict[str, Data] = {}
    for run in (run for run in result["runs"] if "trajectories" in run):
        drawn.setdefault(run["candidate"], run)
    return drawn


def _skipped(result: Data) -> list[str]:
    return [f"{each['scenario']} was not run on {each['model']}: {each['reason']}." for each in result["skipped"]]


def _base_case(result: Data) -> Section:
    checks = [
        check | {"cause": check["verdict"] == BREACHES and each["cause"].get(check["stock"])}
        for each in result["verdicts"]
        for check in each["base_checks"]
    ]
    models = {check["model"] for check in checks}
    where = "each of your models" if len(models) > 1 else checks[0]["model"] or "the weighted mean of your models"
    rows = [
        ([check["candidate"], stock_name(check["stock"]), *[model_name(check)] * (len(models) > 1)], check)
        for check in checks
    ]
    table = tables.risks_table(["Candidate", "Stock", *["Model"] * (len(models) > 1)], rows)
    said = [f"The verdict rests on these checks, on {where}. {RISK} {ADDED}"]
    words = [each["summary"] for each in result["verdicts"]]
    parts = [Section("Each verdict in words", words, folded=True)] * (len(words) > 1)
    return Section("The base case", said, table, parts=parts)


def _compared(result: Data) -> Section:
    first, models = result["verdicts"][0]["candidate"], dict.fromkeys(row["model"] for row in result["comparison"])
    leading = next(iter(models))
    note = (
        f"On the base case, on {leading or 'the weighted mean of your models'}. Under each value is its difference "
        f"from {first}, ± the paired standard error. A difference in bold is beyond Monte Carlo error."
    )
    parts = [Section("What each candidate is", table=comparing.candidates_table(result), folded=True)]
    parts += (
        Section(
            f"Every statistic compared, on {model or 'the weighted mean'}",
            table=comparing.differences_table(result, model),
            folded=True,
        )
        for model in models
    )
    table, chart = comparing.comparison_table(result, leading), figures.comparison_chart(result)
    return Section("Candidates compared", [note, *sections.low_catches(result)], table, [chart], parts)


def _sensitivities(result: Data) -> Section:
    note = (
        "These decide nothing. They are ranked by the risk that they add to the base case, ± its paired standard "
        "error. A scenario whose size no source gives is marked as assumed."
    )
    first, *others = (
        Section(f"Under {each['candidate']}", table=comparing.sensitivities_table(result, each), folded=True)
        for each in result["verdicts"]
    )
    assert first.table
    leading, rest = first.table.rows[:_MOST_IN_VIEW], first.table.rows[_MOST_IN_VIEW:]
    parts = [Section(first.title, table=first.table._replace(rows=leading))]
    parts += [Section(f"The other {len(rest)}", table=first.table._replace(rows=rest), folded=True)] * bool(rest)
    parts += others
    charts = [figures.own_chart(result), figures.catch_and_risk_chart(result)]
    parts += [
        *sections.scenario_sizes(result, result["runs"], folded=True),
        Section("Charts of every scenario", charts=charts, folded=len(result["verdicts"]) > 3),
    ]
    return Section("Sensitivities", [note, *_skipped(result)], parts=parts)


def _in_detail(result: Data, verdict: Data, drawn: Data) -> Section:
    name, several = verdict["candidate"], len(result["verdicts"]) > 1
    runs = [run for run in result["runs"] if run["candidate"] == name and "trajectories" in run]
    parts = [
        part._replace(folded=run is not drawn)
        for run in runs
        for part in sections.headlines(result, run, f", {_place(run)}")
    ]
    parts += (part._replace(folded=True) for part in _by_scenario(result, name))
    parts += (part for run in runs for part in sections.statistics(run, f", {_place(run)}", folded=True))
    if result["verdicts"].index(verdict) < _MOST_FANS:
        said, charts = [], [figures.fan_chart(result, drawn, name)]
    else:
        said, charts = [f"Only the first {_MOST_FANS} candidates' projections are drawn."], []
    return Section(name if several else f"{name} in detail", said, charts=charts, parts=parts, folded=several)


def _by_scenario(result: Data, candidate: str) -> Iterator[Section]:
    limits = {each["stock"]: each["limit"] for each in result["checks"] if each["candidate"] == candidate}
    for stock, limit in limits.items():
        note = f"{RISK} It must be below {limit:g}."
        title = f"{stock_name(stock)} under {candidate}, in each scenario"
        yield Section(title, [note], tables.scenario_table(result, candidate, stock))


def _without_a_verdict(result: Data) -> Iterator[Section]:
    """An earlier release weighed every scenario alike, and stored no paired errors."""
    if len(result["verdicts"]) > 1:
        yield Section("The candidates", table=comparing.candidates_table(result))
    for each in result["verdicts"]:
        yield from _by_scenario(result, each["candidate"])
    yield from sections.scenario_sizes(result, result["runs"])
    fans = [figures.fan_chart(result, run, name) for name, run in _drawn_runs(result).items() if name != NO_CATCH]
    charts = [figures.own_chart(result), *fans, figures.catch_and_risk_chart(result)]
    yield Section("Charts", _skipped(result), charts=charts)


def _since_last_run(changes: Data | None) -> Section:
    if changes is None:
        return Section("Since the last run", ["This is the first nightly result."])
    # Where there is any change, nearly every risk moves a little. Only one that crossed its limit needs a row.
    turned = [each for each in changes["risks"] if each["met"] != each["met_before"]]
    # One new survey can take most scenarios across a limit, and the summary has said what matters of that.
    title = "Each risk that crossed its limit, in any scenario"
    crossed = [Section(title, table=tables.changed_risks_table(turned), folded=True)] if turned else []
    return Section("Since the last run", [changes["summary"], *changes["causes"]], parts=crossed)
