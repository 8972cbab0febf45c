"""`omp robustness`."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from omp_rules import InputError, Procedure
from omp_rules.errors import Fault, quoted
from service.cli.guard import writes
from service.cli.simulation import options
from service.cli.simulation.running import run, save_yearly
from service.cli.simulation.verdicts import print_robustness
from service.cli.support import (
    PROCEDURE_HELP,
    ColumnOption,
    JsonFlag,
    SheetOption,
    examples,
    print_json,
    procedure_named,
)

_CANDIDATE_HELP = (
    "A rule to compare; repeat it. A change is a parameter, a reading, procedure=ID|FILE (by default the first), "
    "two_area=SHARE|survey or exceptional_circumstances=off|close. [default: each procedure]"
)


@writes("csv", "yearly", "plot")
def robustness(
    procedures: Annotated[
        list[str] | None,
        typer.Option(
            "--procedure",
            metavar="ID|FILE",
            help=f"{PROCEDURE_HELP} Repeat it. [default: {options.DEFAULT_PROCEDURE}]",
        ),
    ] = None,
    candidates: Annotated[
        list[str] | None, typer.Option("--candidate", metavar="NAME[:CHANGE,...]", help=_CANDIDATE_HELP)
    ] = None,
    models: options.Models = None,
    columns: ColumnOption = None,
    sheet: SheetOption = None,
    weights: options.Weights = None,
    combine: options.Combine = "each",
    risk_limits: options.RiskLimits = None,
    scenarios: Annotated[
        list[str] | None,
        typer.Option("--scenario", metavar="NAME", help=f"{options.SCENARIO_HELP} Repeat it. [default: all]"),
    ] = None,
    scenario_changes: Annotated[
        list[str] | None,
        typer.Option("--scenario-set", metavar="SCENARIO.NAME=VALUE", help="Change the size of a scenario."),
    ] = None,
    two_component: Annotated[bool, typer.Option(help="Also run the two-component stand-in.")] = True,
    replicates: options.Replicates = 1000,
    years: options.Years = 20,
    seed: options.Seed = 1,
    workers: options.Workers = 1,
    changes: options.Changes = None,
    start: options.Start = None,
    other_inputs: options.OtherInputs = None,
    fixed_tacs: options.FixedTacs = None,
    confirm_unusual: options.ConfirmUnusual = False,
    catch_split: options.CatchSplit = None,
    west_shares: options.WestShares = None,
    west_biomass_share: options.WestBiomassShare = None,
    utility: options.Utility = None,
    low_catch: options.LowCatch = None,
    as_json: JsonFlag = False,
    csv: Annotated[Path | None, typer.Option(help="Also write every statistic to this tidy CSV file.")] = None,
    yearly: options.Yearly = None,
    plot: options.Plot = None,
) -> None:
    """Check candidates against the risk limits in every scenario, on the same draws."""
    import omp_sim

    shared = options.pairs("--set", changes)
    rules = [_candidate(text, shared) for text in candidates or ()]
    chosen = _procedures(procedures or [], rules)
    settings = omp_sim.RobustnessSettings.parse(
        {
            **options.projection(replicates, years, seed, start, catch_split, west_shares, west_biomass_share),
            **options.supplied(other_inputs, fixed_tacs, confirm_unusual),
            **options.judged(weights, combine, risk_limits),
            **({"scenarios": scenarios} if scenarios else {}),
            "candidates": rules or [{"procedure": each.id, **options.variant(shared, None)} for each in chosen],
            "scenario_settings": _by_scenario(options.numbers("--scenario-set", scenario_changes)),
            "two_component": two_component,
            "utility": options.numbers("--utility", utility),
            "low_catch_t": options.numbers("--low-catch", low_catch),
        }
    )
    tables = options.models_named(models, columns, sheet)
    result = run("Testing", partial(omp_sim.robustness, chosen, tables, settings), workers, csv, plot)
    save_yearly(yearly, chosen, tables, settings)
    if as_json:
        print_json(result)
    else:
        print_robustness(result)


def _candidate(text: str, shared: Mapping[str, str]) -> dict[str, Any]:
    name, _, listed = text.partition(":")
    if "=" in name and not listed:
        raise InputError(f"{quoted(text)} needs a name first, as in 'cautious:beta=0.08'", "--candidate")
    changes = {**shared, **options.pairs("--candidate", listed.split(",") if listed else ())}
    fields: dict[str, str] = {
        key: changes.pop(key) for key in ("procedure", "exceptional_circumstances") if key in changes
    }
    two_area = changes.pop("two_area", None)
    return {"name": name, **fields, **options.variant(changes, two_area, "--candidate")}


def _procedures(listed: list[str], candidates: list[dict[str, Any]]) -> list[Procedure]:
    """Those listed, then those that only a candidate names. Each candidate is left with its procedure's id."""
    if not listed and not (candidates and all("procedure" in each for each in candidates)):
        listed = [options.DEFAULT_PROCEDURE]
    chosen = [procedure_named(name) for name in listed]
    listed_ids = {each.id for each in chosen}
    for candidate in candidates:
        if (name := candidate.get("procedure")) is None or name in listed_ids:
            continue
        field = f"--candidate {candidate['name']}"
        try:
            procedure = procedure_named(name)
        except InputError as error:
            faults = (Fault(f"{field}, {each.field}" if each.field else field, each.message) for each in error.faults)
            raise InputError.of(faults) from None
        namesake = next((each for each in chosen if each.id == procedure.id), None)
        if namesake is None:
            chosen.append(procedure)
        elif namesake.content != procedure.content:
            raise InputError(f"another procedure of this run has the id {procedure.id}; give each its own", field)
        candidate["procedure"] = procedure.id
    return chosen


def _by_scenario(sizes: Mapping[str, float]) -> dict[str, dict[str, float]]:
    nested: dict[str, dict[str, float]] = {}
    for key, value in sizes.items():
        scenario, dot, name = key.partition(".")
        if not dot:
            raise InputError(f"{quoted(key)} needs its scenario, as in peak-regime.sigma_r=0.8", "--scenario-set")
        nested.setdefault(scenario, {})[name] = value
    return nested


def register(app: typer.Typer) -> None:
    app.command(
        epilog=examples(
            "omp robustness --plot risks.png",
            "omp robustness --candidate old:procedure=omp-04 --candidate new --scenario base",
            "omp robustness --candidate current --candidate cautious:beta=0.08,alpha_ns=0.3,alpha_ads=0.45",
            "omp robustness --model a.csv --weight 2 --model b.csv --weight 1 --combine weighted",
        )
    )(robustness)
