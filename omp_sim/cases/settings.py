"""What a user may ask of a simulation, a robustness run or a tuning. Procedures and models are passed beside these."""

from typing import Annotated, Any, Literal, Self, TypeAlias

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from omp_rules import InputError
from omp_rules.errors import not_among
from omp_rules.fields import Amount, Flag, Name, Number, Strict
from omp_rules.inputs import OtherInputs
from omp_rules.procedures.model import ProcedureId
from omp_sim.cases.scenarios import SCENARIOS, scenario_sizes
from omp_sim.models.start import ObservedStart

MOST_MODELS = 10
MOST_CANDIDATES = 12


def _known_scenario(name: str) -> str:
    if name not in SCENARIOS:
        raise ValueError(not_among(name, SCENARIOS, "a scenario"))
    return name


def _share_or_survey(value: Any) -> Any:
    if value in (None, "survey") or (type(value) in (int, float) and 0 <= value <= 1):
        return value
    raise ValueError('must be the west coast\'s share of the TAC, from 0 to 1, or "survey"')


def _rising(bounds: tuple[float, float]) -> tuple[float, float]:
    if bounds[0] >= bounds[1]:
        raise ValueError("must be a lower bound and then a higher one")
    return bounds


StockName: TypeAlias = Literal["sardine", "anchovy", "sardine_west", "sardine_south"]
CatchSplit: TypeAlias = Literal["relationship", "resample", "south-15", "uniform"]
_ScenarioName = Annotated[Name, AfterValidator(_known_scenario)]
_Share = Annotated[Number, Field(ge=0, le=1)]
_Alpha = Annotated[Number, Field(ge=0, le=10)]
_Value = Annotated[Number, Field(ge=-1e9, le=1e9)]
_Numbers = Annotated[dict[Name, _Value], Field(max_length=100)]
Replicates = Annotated[int, Field(strict=True, ge=1, le=100_000)]
Years = Annotated[int, Field(strict=True, ge=1, le=100)]
Seed = Annotated[int, Field(strict=True, ge=0, lt=2**53)]
_Range = Annotated[tuple[_Value, _Value], AfterValidator(_rising)]


class Variant(Strict):
    """How a procedure is changed or applied in a test."""

    parameters: _Numbers = Field(default_factory=dict, description="What-if values, each in its parameter's unit")
    readings: dict[Name, Name] = Field(default_factory=dict, max_length=20, description="What-if readings")
    exceptional_circumstances: Literal["apply", "off", "close"] = Field(
        "apply", description="`close` shuts the directed fishery in place of the taper"
    )
    two_area: Annotated[float | Literal["survey"] | None, BeforeValidator(_share_or_survey)] = Field(
        None, description="Sets a sardine TAC for each coast: the west's fixed share, or `survey` for its surveyed one"
    )


class Candidate(Variant):
    """One of several rules that are compared on the same draws."""

    name: Name | None = Field(None, description="By default the procedure's id")
    procedure: ProcedureId | None = Field(None, description="Any procedure's id; by default the run's first")


class Supplied(Strict):
    """What a procedure needs, and neither it nor the simulation can give."""

    other_inputs: OtherInputs = Field(
        default_factory=dict, description="Fixed values of inputs, named as in a calculation. One in kt is in tonnes"
    )
    fixed_tac_t: dict[StockName, Amount] = Field(
        default_factory=dict, description="The TAC in every year of a species for which the procedure sets none"
    )
    confirm_unusual: Flag = Field(False, description="Accept fixed values that look like a slip of units")


class Projection(Supplied):
    """What all three kinds of run share."""

    replicates: Replicates = 1000
    years: Years = 20
    seed: Seed = 1
    start: ObservedStart | None = Field(None, description="In place of the model's own start")
    catch_split: CatchSplit | None = Field(
        None, description="How one sardine TAC is caught on two coasts; by default `relationship`"
    )
    west_shares: tuple[_Share, ...] = Field((), max_length=200, description="Past west shares, for `resample`")
    west_biomass_share: _Share | None = Field(None, description="The part of a single stock that is on the west coast")
    low_catch_t: dict[StockName, Amount] = Field(
        default_factory=dict, description="A yearly directed catch below this counts as low, in `low_catch`"
    )

    @model_validator(mode="after")
    def _shares_to_resample(self) -> Self:
        if self.catch_split == "resample" and not self.west_shares:
            raise InputError("is missing; the resample split needs past west shares of the catch", "west_shares")
        if self.west_shares and self.catch_split != "resample":
            raise InputError("has no effect unless catch_split is resample", "west_shares")
        return self


class _OneScenario(Projection, Variant):
    scenario: _ScenarioName = "base"
    scenario_settings: _Numbers = Field(default_factory=dict, description="The sizes of the scenario's changes")

    @model_validator(mode="after")
    def _known_sizes(self) -> Self:
        scenario_sizes(self.scenario, self.scenario_settings)
        return self


class Judged(Strict):
    weights: tuple[Annotated[Number, Field(gt=0, le=1e6)], ...] = Field(
        (), max_length=MOST_MODELS, description="Each model's plausibility, in their order; by default equal"
    )
    combine: Literal["each", "weighted"] = Field(
        "each", description="Whether the risk limits must be met in each model, or in their weighted mean"
    )
    risk_limits: dict[StockName, Annotated[Number, Field(gt=0, le=1)]] = Field(
        default_factory=dict, description="In place of the procedure's; a sardine component has none unless given"
    )


_UTILITY = "Weights of statistic 17, by `stock.statistic`, such as `sardine.mean_catch_t`"


class SimulationSettings(_OneScenario):
    """One procedure on one model, in one scenario."""

    replicates: Annotated[int, Field(strict=True, ge=1, le=1_000_000)] = 1000
    no_catch: Flag = False
    utility: _Numbers = Field(default_factory=dict, description=_UTILITY)

    @model_validator(mode="after")
    def _nothing_to_apply(self) -> Self:
        if self.no_catch and self.two_area is not None:
            raise InputError("has no effect with no_catch", "two_area")
        if self.no_catch and self.exceptional_circumstances == "close":
            raise InputError("close has no effect with no_catch", "exceptional_circumstances")
        return self


class RobustnessSettings(Projection, Judged):
    """Every candidate and a no-catch baseline, on every model in every scenario."""

    candidates: tuple[Candidate, ...] = Field((), max_length=MOST_CANDIDATES, description="By default each procedure")
    scenarios: tuple[_ScenarioName, ...] = Field(tuple(SCENARIOS), min_length=1, max_length=len(SCENARIOS))
    scenario_settings: dict[_ScenarioName, _Numbers] = Field(default_factory=dict, description="By scenario")
    two_component: Flag = Field(True, description="Also run the two-component stand-in, in the base scenario")
    utility: _Numbers = Field(default_factory=dict, description=_UTILITY)

    @model_validator(mode="after")
    def _known_sizes(self) -> Self:
        if len(set(self.scenarios)) < len(self.scenarios):
            raise InputError("names a scenario twice", "scenarios")
        for scenario, given in self.scenario_settings.items():
            if scenario not in self.scenarios:
                raise InputError(f"has no effect, since {scenario} is not among the scenarios", "scenario_settings")
            scenario_sizes(scenario, given, f"scenario_settings.{scenario}")
        return self


class LeftwardShift(Strict):
    """At this percentile, final biomass under fishing is to be this share of final biomass with no catch."""

    percentile: Annotated[Number, Field(ge=1, le=99)]
    ratio: Annotated[Number, Field(gt=0, lt=1)]


class TuningSettings(_OneScenario, Judged):
    """A search over the `controls`, or else over `beta` and `alpha_ns`."""

    controls: dict[Name, _Range] = Field(
        default_factory=dict,
        max_length=2,
        description="One or two parameters to tune, each with its lowest and highest",
    )
    points: Annotated[int, Field(strict=True, ge=2, le=100)] = 20
    confirmation_replicates: Annotated[int, Field(strict=True, ge=1, le=1_000_000)] | None = Field(
        None,
        description="The independent replicates on which the corner is confirmed. By default 40 times `replicates` "
        "up to 40 000, and never under 4 times",
    )
    beta_range: Annotated[tuple[_Share, _Share], AfterValidator(_rising)] = (0.0, 0.3)
    alpha_range: Annotated[tuple[_Alpha, _Alpha], AfterValidator(_rising)] = (0.0, 1.5)
    corner_tolerance: Annotated[Number, Field(ge=0, le=0.5)] = Field(
        0.01, description="The share of the largest anchovy catch that the corner may give up to a sardine limit"
    )
    leftward_shift: dict[StockName, LeftwardShift] = Field(
        default_factory=dict, description="Derives a stock's risk limit from the shift that it should match"
    )

    @model_validator(mode="after")
    def _nothing_twice(self) -> Self:
        for name in sorted(self.parameters.keys() & (self.controls or {"beta", "alpha_ns", "alpha_ads"})):
            raise InputError("is set by the tuning itself", f"parameters.{name}")
        for name in ("beta_range", "alpha_range"):
            if self.controls and getattr(self, name) != TuningSettings.model_fields[name].default:
                raise InputError("has no effect with controls, each of which has its own range", name)
        for stock in sorted(self.leftward_shift.keys() & self.risk_limits.keys()):
            raise InputError("give a risk limit or a leftward shift, not both", f"leftward_shift.{stock}")
        return self
