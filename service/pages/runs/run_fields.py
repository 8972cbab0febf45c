"""The boxes of a job's settings: all but the rules that it tests. Each function gives one or two groups of them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import get_args

from omp_rules import Procedure
from omp_rules.engine.graph import STAGES
from omp_rules.quantities import INPUTS, LIMITS, limit_label
from omp_sim.cases.case import WEST_BIOMASS_SHARE
from omp_sim.cases.outline import without_tac
from omp_sim.cases.scenarios import SCENARIOS, Size
from omp_sim.cases.settings import MOST_MODELS, StockName, TuningSettings
from omp_sim.cases.supplies import fixable_inputs, own_inputs, surveyed_inputs
from omp_sim.performance.statistics import STATISTICS
from service.models.store import ModelSummary
from service.pages.fields import input_fields, inputs_of
from service.pages.forms import Field
from service.reports.runs.cells import stock_name
from service.reports.wording import capital, typed_number

STOCKS: tuple[str, ...] = get_args(StockName)
CONTROLS = {"first": "First parameter", "second": "Second parameter, if any"}
RANGES = {"beta_range": "beta", "alpha_range": "alpha_ns"}
SIZE = (
    Field("replicates", "Replicates", "whole", hint="Four times as many halve the Monte Carlo error.", group="size"),
    Field("years", "Years to project", "whole", group="size"),
    Field("seed", "Seed", "whole", hint="The same seed gives the same draws, so runs can be compared.", group="size"),
    Field("points", "Points on the curve", "whole", group="size"),
    Field("no_catch", "Take no catch, as a baseline", "tick", group="size"),
)
_SPARE_ROWS = 3
_COMBINE = (("each", "In each model"), ("weighted", "In the models' weighted mean"))
_SPLITS = (
    ("", "The default: by the west's share of the biomass"),
    ("relationship", "By the west's share of the biomass"),
    ("resample", "By past shares, resampled"),
    ("south-15", "15% in the south, up to 30 000 t"),
    ("uniform", "By a west share drawn from 0.60 to 0.75"),
)
# A size that is not here is called by its name.
_SIZE_LABELS = {
    "first_residual": "First recruitment residual",
    "probability": "Chance of entering a peak",
    "duration_years": "Duration",
    "sigma_r": "Recruitment variability",
    "sigma": "Variability",
    "exponent": "Power of earlier biomass",
    "lag_years": "Lag",
    "a_factor": "Factor on the most recruitment",
    "b_factor": "Factor on the biomass that gives it",
    "sigma_r_factor": "Factor on recruitment variability",
    "rho_factor": "Factor on its autocorrelation",
    "extra_bycatch_t": "Extra bycatch",
    "rise_years": "Length of the rise",
    "largest_ratio": "Cap on the ratio",
    "november_probability": "Chance of missing November's survey",
    "may_probability": "Chance of missing May's survey",
    "november_drift": "Yearly growth of November's bias",
    "may_drift": "Yearly growth of May's bias",
    "sardine_factor": "Factor for sardine",
    "anchovy_factor": "Factor for anchovy",
    "west_age_1": "Selectivity at age 1, west",
    "south_age_1": "Selectivity at age 1, south",
    "south_age_2": "Selectivity at age 2, south",
}


def model_box(at: int) -> str:
    return f"models.{at}" if at else "model"


def model_options(models: Mapping[str, ModelSummary]) -> tuple[tuple[str, str], ...]:
    return tuple(
        (name, f"{name} ({model.caveat}: no basis for advice)" if model.caveat else name)
        for name, model in models.items()
    )


def model_fields(models: Mapping[str, ModelSummary], *, several: bool) -> Iterator[Field]:
    options = model_options(models)
    yield Field("model", "Operating model", "choice", options=options, group="model")
    if not several:
        return
    for at in range(min(len(models), MOST_MODELS)):
        if at:
            yield Field(model_box(at), f"Model {at + 1}", "choice", options=(("", "None"), *options), group="models")
        yield Field(f"weights.{at}", f"Weight of {f'model {at + 1}' if at else 'the first model'}", group="models")
        if not at:
            yield Field("combine", "Risk limits must be met", "choice", options=_COMBINE, group="models")


def scenario_fields(*, several: bool) -> Iterator[Field]:
    if several:
        for name, scenario in SCENARIOS.items():
            yield Field(f"scenarios.{name}", name, "tick", hint=f"{scenario.description}.", group="scenarios")
        added = "The stand-in with west and south sardine, in the base scenario, as a sensitivity."
        yield Field("two_component", "Add the two-component model", "tick", hint=added, group="scenarios")
    else:
        options = tuple((name, f"{name}: {each.description}") for name, each in SCENARIOS.items())
        yield Field("scenario", "Scenario", "choice", options=options, group="model")
    for name, scenario in SCENARIOS.items():
        yield from (_size_field(name, *each) for each in scenario.sizes.items())


def _size_field(scenario: str, name: str, size: Size) -> Field:
    unit = next((unit for unit in ("t", "years") if name.endswith(f"_{unit}")), "")
    label = _SIZE_LABELS.get(name) or capital(name.removesuffix(f"_{unit}" * bool(unit)).replace("_", " "))
    whence = f"from {size.source}" if size.source else "which is assumed"
    hint = f"Blank for {size.default:.4g}, {whence}. From {typed_number(size.least)} to {typed_number(size.most)}."
    box = f"scenario_settings.{scenario}.{name}"
    return Field(box, label, unit=unit, hint=hint, group=f"sizes.{scenario}", signed=size.least < 0)


def risk_fields(procedures: Sequence[Procedure]) -> Iterator[Field]:
    for stock in STOCKS:
        hint = "It has none unless you give one."
        if "_" not in stock:
            own = [f"{each.id} has {getattr(each.risk_limits, stock).value:g}" for each in procedures]
            hint = f"{'; '.join(own)}." if own else "Blank for the procedure's own."
        yield Field(f"risk_limits.{stock}", f"{stock_name(stock)} risk limit", hint=hint, group="risk")


def supplied_fields(procedures: Sequence[Procedure]) -> Iterator[Field]:
    for procedure in procedures:
        for name, each in fixable_inputs(procedure).items():
            if each.field.startswith("other_inputs."):
                yield from (replace(box, hint="") for box in input_fields(each, "supplied"))
            else:
                hint = "Blank to have it simulated."
                yield Field(f"other_inputs.{name}", capital(each.label), hint=hint, group="cvs")
        for stock in without_tac(procedure):
            hint = f"{procedure.id} sets none. It may be 0."
            yield Field(f"fixed_tac_t.{stock}", limit_label(f"{stock}_tac_t"), unit="t", hint=hint, group="supplied")


def coast_fields() -> Iterator[Field]:
    yield Field("catch_split", "How one sardine TAC is caught on two coasts", "choice", options=_SPLITS, group="coasts")
    hint = "To resample. Put a space or a semicolon between them, as in 0.62; 0.55; 0.7."
    yield Field("west_shares", "The west's past shares of the catch", "word", hint=hint, group="coasts")
    hint = f"Blank for {WEST_BIOMASS_SHARE:g}."
    yield Field("west_biomass_share", "The west's share of a single stock", hint=hint, group="coasts")


def start_fields(procedures: Sequence[Procedure], typed: Mapping[str, str]) -> Iterator[Field]:
    """What the procedures read of an observed season, and whatever else of one is typed already."""
    yield Field("start.year", "First season", "whole", hint="The year after the November survey.", group="start")
    used = {each.symbol for each in inputs_of(None)}.union(*map(surveyed_inputs, procedures))
    for each in INPUTS.values():
        section = each.field.partition(".")[0]
        for box in input_fields(each, "start.may" if section == "may" else "start"):
            name = f"start.{box.name}"
            if section in ("november", "previous", "may") and (each.symbol in used or typed.get(name)):
                yield replace(box, name=name)
    for each in (each for procedure in procedures for each in own_inputs(procedure).values()):
        yield from (replace(box, name=f"start.{box.name}", hint="") for box in input_fields(each, "start"))
    label, hint = "Juvenile sardine landed before the survey", "Blank to have it simulated."
    yield Field("start.sardine_recruit_catch_billions", label, unit="billion", hint=hint, group="start.may")
    graphs = [procedure.graph() for procedure in procedures]
    for stage in STAGES:
        for limit in LIMITS:
            name = f"start.limits.{stage}.{limit}"
            if typed.get(name) or any(limit in graph.limits.get(stage, ()) for graph in graphs):
                yield Field(name, f"{limit_label(limit)}, {stage}", unit="t", group="start.limits")
    label = "The part of the revised sardine TAB that is for round herring"
    yield Field("start.round_herring_tab_t", label, unit="t", hint="Blank for the procedure's.", group="start.limits")


def low_catch_fields() -> Iterator[Field]:
    for stock in STOCKS:
        yield Field(f"low_catch_t.{stock}", f"{stock_name(stock)}: a low catch is below", unit="t", group="low")


def utility_fields(typed: Mapping[str, str]) -> Iterator[Field]:
    """A row for each term that is typed, and a few more."""
    terms = {
        f"{stock}.{name}": f"{stock_name(stock)}: {each.description}"
        for stock in STOCKS
        for name, each in STATISTICS.items()
    }
    used = max((at + 1 for at in range(100) if typed.get(f"utility.{at}.statistic")), default=0)
    for at in range(used + _SPARE_ROWS):
        options = (("", "None"), *terms.items())
        yield Field(f"utility.{at}.statistic", f"Statistic {at + 1}", "choice", options=options, group="utility")
        yield Field(f"utility.{at}.weight", f"Weight of statistic {at + 1}", group="utility", signed=True)


def tuning_fields(procedure: Procedure | None, typed: Mapping[str, str]) -> Iterator[Field]:
    defaults = TuningSettings()
    for setting, control in RANGES.items():
        for at, (end, value) in enumerate(zip(("Lowest", "Highest"), getattr(defaults, setting), strict=True)):
            if procedure is None or control in procedure.values or typed.get(f"{setting}.{at}"):
                yield Field(f"{setting}.{at}", f"{end} {control}", hint=f"Blank for {value:g}.", group="ranges")
    choices = {
        name: f"{capital(each.label)} ({name}, now {typed_number(procedure.values[name])} {each.unit})"
        for name, each in (procedure.meanings.items() if procedure else ())
        if procedure
    }
    for control, label in CONTROLS.items():
        chosen = typed.get(f"{control}.name", "")
        options = {"": "None", **choices} | ({chosen: chosen} if chosen and chosen not in choices else {})
        yield Field(f"{control}.name", label, "choice", options=tuple(options.items()), group=control)
        yield Field(f"{control}.low", "Its lowest value", group=control)
        yield Field(f"{control}.high", "Its highest value", group=control)
    hint = f"The share of the largest anchovy catch that it may give up. Blank for {defaults.corner_tolerance:g}."
    yield Field("corner_tolerance", "Tolerance of the corner", hint=hint, group="search")
    hint = "The independent replicates on which the corner must hold. Blank for 4 to 40 times those of the search."
    yield Field("confirmation_replicates", "Replicates to confirm it", "whole", hint=hint, group="search")
    for stock in STOCKS:
        path, name = f"leftward_shift.{stock}", stock_name(stock)
        yield Field(f"{path}.percentile", f"{name}: percentile", hint="From 1 to 99.", group="shift")
        yield Field(f"{path}.ratio", f"{name}: share of the biomass with no catch", group="shift")
