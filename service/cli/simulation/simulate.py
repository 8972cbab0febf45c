"""`omp simulate`."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from omp_rules import InputError
from omp_rules.units import format_tonnes
from service.cli.guard import writes
from service.cli.simulation import options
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
from service.cli.simulation.running import run, save_yearly
from service.cli.support import (
    PROCEDURE_HELP,
    ColumnOption,
    JsonFlag,
    SheetOption,
    console,
    examples,
    print_json,
    print_table,
    procedure_named,
)

_HEADLINE = (
    "risk", "mean_catch_t", "median_catch_t", "aav", "low_catch", "closure", "ec_declared", "ec_undeclared_below",
    "mean_biomass_t", "median_biomass_t", "final_over_start", "recovery_years", "not_recovered", "mean_tac_t",
    "median_tac_t", "mean_tab_t", "median_tab_t", "mean_bycatch_t", "median_bycatch_t", "peak_share",
)  # fmt: skip
_YEARS_SHOWN = 5


@writes("csv", "yearly", "plot")
def simulate(
    procedure: Annotated[str, typer.Option(help=PROCEDURE_HELP)] = options.DEFAULT_PROCEDURE,
    model: Annotated[str, typer.Option(help=options.MODEL_HELP)] = options.DEFAULT_MODEL,
    columns: ColumnOption = None,
    sheet: SheetOption = None,
    scenario: options.Scenario = "base",
    replicates: options.Replicates = 1000,
    years: options.Years = 20,
    seed: options.Seed = 1,
    workers: options.Workers = 1,
    changes: options.Changes = None,
    scenario_changes: options.ScenarioChanges = None,
    no_catch: Annotated[bool, typer.Option("--no-catch", help="Take no fish.")] = False,
    no_exceptional: Annotated[
        bool, typer.Option("--no-exceptional-circumstances", help="Switch off the tapers and the smoothing band.")
    ] = False,
    close: Annotated[
        bool, typer.Option("--close-when-exceptional", help="Close the directed fishery in place of the taper.")
    ] = False,
    start: options.Start = None,
    other_inputs: options.OtherInputs = None,
    fixed_tacs: options.FixedTacs = None,
    confirm_unusual: options.ConfirmUnusual = False,
    two_area: options.TwoArea = None,
    catch_split: options.CatchSplit = None,
    west_shares: options.WestShares = None,
    west_biomass_share: options.WestBiomassShare = None,
    utility: options.Utility = None,
    low_catch: options.LowCatch = None,
    everything: Annotated[bool, typer.Option("--all", help="Print every statistic, and the lowest 10%.")] = False,
    as_json: JsonFlag = False,
    csv: Annotated[Path | None, typer.Option(help="Also write the trajectories to this tidy CSV file.")] = None,
    yearly: options.Yearly = None,
    plot: options.Plot = None,
) -> None:
    """Test a procedure on an operating model, in closed loop."""
    import omp_sim

    if close and no_exceptional:
        raise InputError("give --no-exceptional-circumstances or --close-when-exceptional, not both")
    settings = omp_sim.SimulationSettings.parse(
        {
            **options.projection(replicates, years, seed, start, catch_split, west_shares, west_biomass_share),
            **options.supplied(other_inputs, fixed_tacs, confirm_unusual),
            **options.variant(options.pairs("--set", changes), two_area),
            "scenario": scenario,
            "scenario_settings": options.numbers("--scenario-set", scenario_changes),
            "exceptional_circumstances": "off" if no_exceptional else "close" if close else "apply",
            "no_catch": no_catch,
            "utility": options.numbers("--utility", utility),
            "low_catch_t": options.numbers("--low-catch", low_catch),
        }
    )
    chosen, (table,) = procedure_named(procedure), options.models_named([model], columns, sheet)
    job = partial(omp_sim.simulate, chosen, table, settings)
    result = run("Simulating", job, workers, csv, plot)
    save_yearly(yearly, chosen, table, settings)
    if as_json:
        print_json(result)
    else:
        _print_summary(result, everything)


def _print_summary(result: Mapping[str, Any], everything: bool) -> None:
    out, settings = console(), result["settings"]
    print_verdict(result)
    rule = "No catch" if settings["no_catch"] else result["procedures"][0]["title"]
    out.print(f"{rule} on {result['models'][0]['name']}, {settings['scenario']} scenario", style="bold")
    out.print(f"{size_of(result)}: years {result['first_year']} to {result['last_year']}")
    changed = settings["parameters"] | settings["readings"]
    for name, usual in (("exceptional_circumstances", "apply"), ("two_area", None), ("catch_split", None)):
        changed |= {name: settings[name]} if settings[name] != usual else {}
    changed |= {name: f"{value:.12g}" for name, value in settings["other_inputs"].items()}
    changed |= {f"fixed {stock} TAC": format_tonnes(round(tac)) for stock, tac in settings["fixed_tac_t"].items()}
    changed |= {f"low {stock_label(s)} catch": format_tonnes(round(t)) for s, t in settings["low_catch_t"].items()}
    if changed:
        out.print("With " + ", ".join(f"{name} = {value}" for name, value in changed.items()))
    out.print()
    print_risks(f"Risk ({ERRORS})", ((stock.capitalize(), check) for stock, check in result["risks"].items()))
    _print_statistics("All replicates", result, everything)
    if everything:
        _print_statistics("The 10% with the least minimum biomass", result["lowest_10_percent"], everything)
    _print_risk_by_year(result["risk_by_year"], everything)
    print_caveats(result)


def _print_risk_by_year(risks: Mapping[str, Any], everything: bool) -> None:
    years, stocks = risks["years"], risks["stocks"]
    step = 1 if everything else -(-len(years) // _YEARS_SHOWN)
    rows = [
        [str(years[at]), *(f"{own['in_year'][at]:.3f} / {own['so_far'][at]:.3f}" for own in stocks.values())]
        for at in sorted({0, *range(step - 1, len(years), step), len(years) - 1})
    ]
    header = ["Year", *(stock_label(stock).capitalize() for stock in stocks)]
    print_table("Risk in the year / so far", header, rows)


def _print_statistics(title: str, found: Mapping[str, Any], everything: bool) -> None:
    from omp_sim.performance.statistics import STATISTICS

    values, errors = found["statistics"], found["standard_errors"]
    # Two stocks to a table, so that it fits a terminal.
    for stocks in filter(None, (list(values)[:2], list(values)[2:])):
        rows = [
            [
                statistic_label(name),
                *(with_error(name, values[s][name], errors[s][name]) if name in values[s] else "" for s in stocks),
            ]
            for name in (STATISTICS if everything else _HEADLINE)
            if any(name in values[stock] for stock in stocks)
        ]
        print_table(title, ["Statistic", *(stock_label(stock).capitalize() for stock in stocks)], rows)
    if utility := found["utility"]:
        console().print(f"Utility {with_error('utility', utility['value'], utility['standard_error'])}\n")


def register(app: typer.Typer) -> None:
    app.command(
        epilog=examples(
            "omp simulate --procedure omp-08-proposed --model reference-2007 --plot fans.png",
            "omp simulate --set beta=0.08 --scenario poor-recruitment --json",
            "omp simulate --procedure examples/anchovy-two-surveys.toml --input condition=1 --fixed-tac sardine=90000",
            "omp simulate --model two-component --two-area survey --all",
            "omp simulate --model draws.csv --start examples/start-2014.json --replicates 100000 --workers 2",
        )
    )(simulate)
