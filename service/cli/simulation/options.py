"""The options that the simulation commands share, and their conversion to settings."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from omp_rules import InputError
from omp_rules.errors import Fault, quoted
from omp_rules.files.documents import parse_json, parse_toml
from omp_rules.files.tables.headings import mapping_of
from omp_rules.quantities import READINGS
from service.cli.support import open_database, read_file
from service.errors import NotFound

if TYPE_CHECKING:
    from omp_sim import OperatingModel

DEFAULT_PROCEDURE, DEFAULT_MODEL = "omp-08-proposed", "reference-2007"
MODEL_HELP = "reference-2007, two-component, fitted-2015, a stored model's name, or your own table of draws."
SCENARIO_HELP = "`omp model list` names them."

Replicates = Annotated[int, typer.Option(help="How many futures to simulate.")]
Years = Annotated[int, typer.Option(help="How many seasons each one counts.")]
Seed = Annotated[int, typer.Option(help="The same seed gives the same draws, whatever the rule.")]
Workers = Annotated[int, typer.Option(help="Processes to use. The result does not depend on it.")]
Scenario = Annotated[str, typer.Option(help=SCENARIO_HELP)]
Changes = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="Change a parameter (tonnages in kt) or reading."),
]
ScenarioChanges = Annotated[
    list[str] | None, typer.Option("--scenario-set", metavar="NAME=VALUE", help="Change the size of the scenario.")
]
Start = Annotated[Path | None, typer.Option(help="Start from the observed surveys in this JSON or TOML file.")]
TwoArea = Annotated[
    str | None,
    typer.Option(metavar="SHARE|survey", help="A sardine TAC for each coast: the west's fixed or surveyed share."),
]
CatchSplit = Annotated[
    str | None, typer.Option(help="Where one TAC is caught: relationship (the default), resample, south-15 or uniform.")
]
WestShares = Annotated[
    list[float] | None,
    typer.Option("--west-share", metavar="SHARE", help="A past west share of the catch, for resample. Repeat it."),
]
WestBiomassShare = Annotated[float | None, typer.Option(help="The part of a single stock that is on the west coast.")]
OtherInputs = Annotated[
    list[str] | None,
    typer.Option("--input", metavar="NAME=VALUE", help="Fix an input that cannot be simulated (NAME_t in tonnes)."),
]
FixedTacs = Annotated[
    list[str] | None,
    typer.Option("--fixed-tac", metavar="SPECIES=TONNES", help="The yearly TAC of a species that the rule leaves out."),
]
ConfirmUnusual = Annotated[
    bool, typer.Option("--confirm-unusual", help="Accept fixed values that look like a slip of units.")
]
Utility = Annotated[
    list[str] | None, typer.Option(metavar="STOCK.STATISTIC=WEIGHT", help="A term of the utility. Repeat it.")
]
Models = Annotated[
    list[str] | None,
    typer.Option("--model", metavar="NAME|FILE", help=f"{MODEL_HELP} Repeat it. [default: {DEFAULT_MODEL}]"),
]
Weights = Annotated[
    list[float] | None, typer.Option("--weight", metavar="WEIGHT", help="Each model's plausibility, in their order.")
]
Combine = Annotated[str, typer.Option(help="Meet the risk limits in `each` model, or in their `weighted` mean.")]
RiskLimits = Annotated[
    list[str] | None, typer.Option("--risk-limit", metavar="STOCK=LIMIT", help="In place of the procedure's.")
]
LowCatch = Annotated[
    list[str] | None,
    typer.Option(metavar="STOCK=TONNES", help="Give the chance of a yearly directed catch below this. Repeat it."),
]
Yearly = Annotated[
    Path | None, typer.Option(help="Also write each replicate's yearly values to this tidy CSV file, or .csv.gz.")
]
Plot = Annotated[Path | None, typer.Option(help="Also draw a figure, as .png, .svg or .pdf.")]


def pairs(option: str, items: Iterable[str] | None) -> dict[str, str]:
    found: dict[str, str] = {}
    for item in items or ():
        name, equals, value = (part.strip() for part in item.partition("="))
        if not (name and equals and value):
            raise InputError(f"{quoted(item)} must be written as NAME=VALUE", option)
        if name in found:
            raise InputError(f"{quoted(name)} is given twice", option)
        found[name] = value
    return found


def number(option: str, text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{quoted(text)} is not a number", option) from None


def numbers(option: str, items: Iterable[str] | None) -> dict[str, float]:
    return {name: number(f"{option} {name}", value) for name, value in pairs(option, items).items()}


def variant(changes: dict[str, str], two_area: str | None, option: str = "--set") -> dict[str, Any]:
    """The settings that change a procedure."""
    return {
        "readings": {name: value for name, value in changes.items() if name in READINGS},
        "parameters": {name: number(f"{option} {name}", v) for name, v in changes.items() if name not in READINGS},
        "two_area": two_area if two_area is None or two_area.isalpha() else number("two_area", two_area),
    }


def projection(
    replicates: int,
    years: int,
    seed: int,
    start: Path | None,
    catch_split: str | None,
    west_shares: list[float] | None,
    west_biomass_share: float | None,
) -> dict[str, Any]:
    """The settings that every kind of run has."""
    parse = parse_toml if start and start.suffix.lower() == ".toml" else parse_json
    return {
        "replicates": replicates,
        "years": years,
        "seed": seed,
        "start": (parse(read_file(start)) or {}) if start else None,
        "catch_split": catch_split,
        "west_shares": west_shares or (),
        "west_biomass_share": west_biomass_share,
    }


def supplied(other_inputs: list[str] | None, fixed_tacs: list[str] | None, confirm_unusual: bool) -> dict[str, Any]:
    """The settings that give a procedure what cannot be simulated."""
    return {
        "other_inputs": numbers("--input", other_inputs),
        "fixed_tac_t": numbers("--fixed-tac", fixed_tacs),
        "confirm_unusual": confirm_unusual,
    }


def judged(weights: list[float] | None, combine: str, risk_limits: list[str] | None) -> dict[str, Any]:
    """The settings that say whether risk is acceptable."""
    return {"weights": weights or (), "combine": combine, "risk_limits": numbers("--risk-limit", risk_limits)}


def _is_file(name: str) -> bool:
    """Whether it names something to read, which may be a pipe. A reserved name never does."""
    from omp_sim.models.stand_ins import RESERVED

    return name not in RESERVED and Path(name).exists() and not Path(name).is_dir()


def _model_named(name: str, columns: dict[str, str], sheet: str | None) -> "OperatingModel":
    """The model in a file or, by its name, one that is stored or built in."""
    from omp_sim import OperatingModel, get_model
    from omp_sim.models.stand_ins import BUILT_IN, RESERVED

    path = Path(name)
    if not _is_file(name):
        like_a_file = name not in BUILT_IN and bool(path.suffix or path.exists())
        if name not in RESERVED and (stored := _stored_model(name, wanted=not like_a_file)):
            return stored
        if not like_a_file:
            return get_model(name)
    content = read_file(path)
    try:
        return OperatingModel.read(content, path.name, columns=columns, sheet=sheet)
    except InputError as error:
        raise InputError.of(Fault(", ".join(filter(None, (name, f.field))), f.message) for f in error.faults) from None


def _stored_model(name: str, *, wanted: bool) -> "OperatingModel | None":
    """From the record at `OMP_DATABASE_URL`, if there is one. If `wanted`, an unknown name is refused with its list."""
    from service.models.store import find_model, model_summaries

    with suppress(NotFound), open_database(create=False) as database, database.read() as connection:
        if wanted or name in model_summaries(connection):
            return find_model(connection, name)
    return None


def models_named(names: list[str] | None, columns: list[str] | None, sheet: str | None) -> list["OperatingModel"]:
    """Files of one name in different folders are told apart by their paths."""
    names = names or [DEFAULT_MODEL]
    models = [_model_named(name, mapping_of(columns or (), "--column"), sheet) for name in names]
    if (columns or sheet is not None) and not any(map(_is_file, names)):
        raise InputError("is for a file of draws; name one with --model", "--column" if columns else "--sheet")
    if len({model.name for model in models}) == len(models):
        return models
    return [replace(model, name=name) for model, name in zip(models, names, strict=True)]
