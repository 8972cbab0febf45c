"""`omp tune`."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from omp_rules import InputError
from omp_rules.errors import quoted
from omp_rules.units import format_number
from service.cli.guard import writes
from service.cli.simulation import options
from service.cli.simulation.printing import print_caveats, size_of, with_error
from service.cli.simulation.running import run
from service.cli.support import (
    PROCEDURE_HELP,
    ColumnOption,
    JsonFlag,
    SheetOption,
    check_ending,
    console,
    examples,
    print_json,
    print_table,
    procedure_named,
)
from service.outputs.staging import write_output

_CONTROL_HELP = "A parameter to tune, and its range (tonnages in kt). Give one or two. [default: beta and alpha_ns]"
_CONFIRMATION_HELP = (
    "Independent replicates on which the corner must hold. [default: 40 times --replicates up to 40 000, and at least "
    "4 times]"
)
_SHIFT_HELP = "Derive a risk limit: at this percentile, final biomass is to be this ratio of that with no catch."


@writes("output", "csv", "plot")
def tune(
    procedure: Annotated[str, typer.Option(help=PROCEDURE_HELP)] = options.DEFAULT_PROCEDURE,
    models: options.Models = None,
    columns: ColumnOption = None,
    sheet: SheetOption = None,
    weights: options.Weights = None,
    combine: options.Combine = "each",
    risk_limits: options.RiskLimits = None,
    shifts: Annotated[
        list[str] | None, typer.Option("--shift", metavar="STOCK=PERCENTILE:RATIO", help=_SHIFT_HELP)
    ] = None,
    controls: Annotated[
        list[str] | None, typer.Option("--control", metavar="NAME=LOW:HIGH", help=_CONTROL_HELP)
    ] = None,
    points: Annotated[
        int, typer.Option(help="Values of the first control on the curve; more are added at the corner.")
    ] = 20,
    beta_range: Annotated[tuple[float, float], typer.Option(metavar="LOW HIGH", help="To search.")] = (0.0, 0.3),
    alpha_range: Annotated[tuple[float, float], typer.Option(metavar="LOW HIGH", help="To search.")] = (0.0, 1.5),
    corner_tolerance: Annotated[float, typer.Option(help="The share of anchovy that the corner may give up.")] = 0.01,
    scenario: options.Scenario = "base",
    replicates: options.Replicates = 1000,
    confirmation_replicates: Annotated[int | None, typer.Option(help=_CONFIRMATION_HELP)] = None,
    years: options.Years = 20,
    seed: options.Seed = 1,
    workers: options.Workers = 1,
    changes: options.Changes = None,
    scenario_changes: options.ScenarioChanges = None,
    start: options.Start = None,
    other_inputs: options.OtherInputs = None,
    fixed_tacs: options.FixedTacs = None,
    confirm_unusual: options.ConfirmUnusual = False,
    two_area: options.TwoArea = None,
    catch_split: options.CatchSplit = None,
    west_shares: options.WestShares = None,
    west_biomass_share: options.WestBiomassShare = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Write the confirmed point to this .toml procedure file.")
    ] = None,
    new_id: Annotated[str | None, typer.Option("--id", help="Its id. [default: the procedure's, and -tuned]")] = None,
    as_json: JsonFlag = False,
    csv: Annotated[Path | None, typer.Option(help="Also write the curve to this tidy CSV file.")] = None,
    plot: options.Plot = None,
) -> None:
    """Find the control parameters that give the most catch under the risk limits, and confirm them."""
    import omp_sim
    from omp_sim.tuned_file import check_new_id

    settings = omp_sim.TuningSettings.parse(
        {
            **options.projection(replicates, years, seed, start, catch_split, west_shares, west_biomass_share),
            **options.supplied(other_inputs, fixed_tacs, confirm_unusual),
            **options.judged(weights, combine, risk_limits),
            **options.variant(options.pairs("--set", changes), two_area),
            "scenario": scenario,
            "scenario_settings": options.numbers("--scenario-set", scenario_changes),
            "controls": {name: _range(text) for name, text in options.pairs("--control", controls).items()},
            "points": points,
            "confirmation_replicates": confirmation_replicates,
            "beta_range": beta_range,
            "alpha_range": alpha_range,
            "corner_tolerance": corner_tolerance,
            "leftward_shift": {stock: _shift(text) for stock, text in options.pairs("--shift", shifts).items()},
        }
    )
    check_ending("--output", output, (".toml",))
    if new_id is not None:
        if not output:
            raise InputError("has no effect without --output", "--id")
        check_new_id(new_id)
    tables = options.models_named(models, columns, sheet)
    result = run("Tuning", partial(omp_sim.tune, procedure_named(procedure), tables, settings), workers, csv, plot)
    if output and result["corner"]:
        write_output(output, omp_sim.tuned_procedure(result, new_id).encode())
    if as_json:
        print_json(result)
    else:
        _print_summary(result)
    if output:
        console(stderr=True).print(f"Wrote {output}." if result["corner"] else f"{output} was not written.")
    if output and not result["corner"]:
        raise typer.Exit(1)


def _range(text: str) -> list[float]:
    if text.count(":") != 1:
        raise InputError(f"{quoted(text)} must be the lowest and highest value, as in share=0.05:0.3", "--control")
    return [options.number("--control", end) for end in text.split(":")]


def _shift(text: str) -> dict[str, float]:
    percentile, colon, ratio = text.partition(":")
    if not colon:
        raise InputError(f"{quoted(text)} must be a percentile and a ratio, as in sardine=20:0.68", "--shift")
    return {"percentile": options.number("--shift", percentile), "ratio": options.number("--shift", ratio)}


def _print_summary(result: Mapping[str, Any]) -> None:
    from omp_sim.findings.points import (
        all_points,
        control_names,
        control_values,
        corner_name,
        is_corner,
        is_search_corner,
    )

    out, limits, names, corner = console(), result["risk_limits"], control_names(result), corner_name(result)
    out.print(f"{result['procedures'][0]['title']} on {', '.join(result['weights'])}", style="bold")
    out.print(f"{size_of(result)}; risk limits {', '.join(f'{stock} {at:.4g}' for stock, at in limits.items())}")
    for stock, derived in result["derived_risk_limits"].items():
        out.print(
            f"The {stock} limit matches a ratio of {derived['ratio']:.3f} at percentile {derived['percentile']:g}."
        )
    out.print()

    def row(label: str, point: Mapping[str, Any]) -> list[str]:
        catches = (with_error("catch_t", catch, None) for catch in point["mean_catch_t"].values())
        risks = (f"{point['risk'][stock]:.3f} {point['added_risk'][stock]:+.3f}" for stock in limits)
        values = (f"{control_values(point)[name]:{'.6g' if 'controls' in result else '.4f'}}" for name in names)
        return [label, *values, *catches, *risks]

    def label_of(point: Mapping[str, Any]) -> str:
        if is_corner(result, point):
            return corner
        return "search" if is_search_corner(result, point) else "breaches" * (not point["met"])

    points = all_points(result)
    rows = [row(label_of(point), point) for point in points]
    no_catch = (f"{result['no_catch_risk'][stock]:.3f} {0:+.3f}" for stock in limits)
    unfished = ["no catch", *[""] * len(names), "0", "0", *no_catch]
    header = [
        "",
        *names,
        "Sardine\n(t)",
        "Anchovy\n(t)",
        *(stock.capitalize() + "\nrisk  added" for stock in limits),
    ]
    title = "Mean catches" + " within the limits" * all(point["met"] for point in points)
    print_table(title, header, [*rows, row("untuned", result["untuned"]), unfished])
    shifts = [
        [label, model, stock, *("undefined" if ratio is None else f"{ratio:.2f}" for ratio in ratios.values())]
        for label, point in ((corner, result["corner"]), ("untuned", result["untuned"]))
        if point
        for model, stocks in point["leftward_shift"].items()
        for stock, ratios in stocks.items()
    ]
    header = ["", "Model", "Stock", "10%", "20%", "30%", "40%", "Median"]
    print_table("Leftward shift: percentiles of final biomass, over those with no catch", header, shifts, 3)
    _print_confirmation(result)
    out.print(result["summary"], style="bold", soft_wrap=True)
    print_caveats(result)


def _print_confirmation(result: Mapping[str, Any]) -> None:
    from omp_sim.findings.points import control_values, corner_name

    confirmation, corner = result["confirmation"], corner_name(result)
    checked = {corner: confirmation["checks"]}
    if confirmation["stepped_back"] or not confirmation["confirmed"]:
        checked["search" if result["search_corner"] else "nearest"] = confirmation["search_checks"]
    rows = [
        [
            label,
            check["stock"],
            with_error("risk", check["risk"], check["standard_error"]),
            f"{check['limit']:.3f}",
            f"{check['no_catch_risk']:.3f}",
            with_error("risk", check["added_risk"], check["added_risk_standard_error"]),
        ]
        for label, checks in checked.items()
        for check in checks
    ]
    title = f"On {format_number(confirmation['replicates'])} independent replicates, seed {confirmation['seed']}"
    print_table(title, ["", "Stock", "Risk", "Limit", "No catch", "Added"], rows, 2)
    if confirmation["intervals"]:
        points = [control_values(each) if each else {} for each in (result["corner"], result["search_corner"])]
        points.append(confirmation["estimate"])
        rows = [
            [name, *(f"{own[name]:.4g}" if own else "none" for own in points), *(f"{end:.4g}" for end in ends)]
            for name, ends in confirmation["intervals"].items()
        ]
        header = ["Control", "Confirmed", "Search", "Unlimited", "95% from", "to"]
        print_table(f"The {corner} point, and an estimate of it with unlimited replicates", header, rows)


def register(app: typer.Typer) -> None:
    app.command(
        epilog=examples(
            "omp tune --workers 2 --plot curve.png --output tuned.toml",
            "omp tune --risk-limit anchovy=0.35 --points 8",
            "omp tune --procedure my-rule.toml --control share=0.05:0.3 --fixed-tac sardine=0 --output tuned.toml",
            "omp tune --shift sardine=20:0.68",
            "omp tune --model a.csv --weight 2 --model b.csv --weight 1 --combine weighted",
        )
    )(tune)
