"""What a user may ask of a fit. The series, and any model to keep draws from, are passed beside these."""

from typing import Annotated, ClassVar, Literal, Self, TypeAlias

from pydantic import Field, model_validator

from omp_rules import InputError
from omp_rules.errors import not_among
from omp_rules.fields import Flag, Name, Number, Strict, Year
from omp_sim.cases.settings import Seed
from omp_sim.fitting.priors import Parameter, Prior
from omp_sim.models.columns import BYCATCH, COLUMNS, DEFAULTS, THRESHOLD_YEARS
from omp_sim.models.draws import MOST_DRAWS

Species: TypeAlias = Literal["sardine", "anchovy"]
Curve: TypeAlias = Literal["hockey-stick", "beverton-holt"]
_Mortality = Annotated[Number, Field(ge=0.01, le=5)]
_Share = Annotated[Number, Field(ge=0, le=1)]
_Grams = Annotated[tuple[Annotated[Number, Field(ge=0.1, le=1000)], ...], Field(max_length=10)]
_Count = Annotated[int, Field(strict=True)]


class SpeciesSettings(Strict):
    """What is fixed or assumed of one species."""

    name: ClassVar[Species]

    curve: Curve = Field("hockey-stick", description="The stock-recruitment curve")
    m_juvenile: _Mortality
    m_adult: _Mortality
    weights_g: _Grams | None = Field(
        None, description="In November, from age 1. By default the mean of the series' own, or else Table B1's"
    )
    catch_weights_g: _Grams | None = Field(None, description="From age 0. By default Table B1's")
    missing_cv: Annotated[Number, Field(ge=0.01, le=3)] | None = Field(
        None, description="For a survey with no CV. By default the median of that survey's others, or else 0.3"
    )
    juvenile_share: _Share | None = Field(
        None, description="Of the tonnage, where a year does not say. By default as in the years that do"
    )
    early_share: _Share | None = Field(
        None, description="Of the juvenile catch, taken before the May survey, where a year does not say"
    )
    threshold_years: tuple[Year, Year] | None = Field(
        None, description="The first and last November of the risk threshold. By default the papers'"
    )
    threshold_share: Annotated[Number, Field(gt=0, le=10)]
    previous_tac_t: Annotated[Number, Field(ge=0, le=20_000_000)] | None = Field(
        None, description="The last season's. By default as announced, or else its landings"
    )
    priors: dict[Parameter, Prior] = Field(default_factory=dict)

    @property
    def papers_threshold_years(self) -> tuple[int, int]:
        return THRESHOLD_YEARS[self.name]

    def by_age(self, group: str, given: tuple[float, ...] | None) -> dict[str, float]:
        """A group of an operating model's optional columns, as given or else by default."""
        default = DEFAULTS[f"{self.name} {group}"]
        return dict(zip(default, given or default.values(), strict=True))

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for field, group in (("weights_g", "survey weights"), ("catch_weights_g", "catch weights")):
            given, ages = getattr(self, field), len(DEFAULTS[f"{self.name} {group}"])
            if given is not None and len(given) != ages:
                raise InputError(f"must have {ages} values, one for each age, not {len(given)}", field)
        if self.threshold_years and self.threshold_years[0] > self.threshold_years[1]:
            raise InputError("must be the first year and then the last", "threshold_years")
        for name, prior in self.priors.items():
            if prior.median is not None and (prior.median >= 1 if name == "rho" else prior.median < 0.001):
                problem = "must be between -1 and 1" if name == "rho" else "must be 0.001 or more"
                raise InputError(problem, f"priors.{name}.median")
        return self


_Selected = Annotated[Number, Field(ge=0.01, le=1)]
_OF_THE_MEAN = "The risk threshold, as a multiple of those years' mean biomass"


class SardineSettings(SpeciesSettings):
    name = "sardine"

    m_juvenile: _Mortality = 1.0
    m_adult: _Mortality = 0.8
    threshold_share: Annotated[Number, Field(gt=0, le=10, description=_OF_THE_MEAN)] = 1.0
    selectivity: tuple[_Selected, _Selected, _Selected, _Selected, _Selected] | None = Field(
        None, description="From age 1. By default that of equation B.1"
    )


class AnchovySettings(SpeciesSettings):
    name = "anchovy"

    m_juvenile: _Mortality = 1.2
    m_adult: _Mortality = 1.2
    threshold_share: Annotated[Number, Field(gt=0, le=10, description=_OF_THE_MEAN)] = 0.1


class FitSettings(Strict):
    """How a series is fitted."""

    seed: Seed = 1
    species: Species | None = Field(None, description="Fit this one alone, and keep the other's draws from a model")
    first_year: Year | None = Field(None, description="Leave out the years before this")
    last_year: Year | None = Field(None, description="Stand in this November. By default the last with a survey")
    fill_catches: Literal["interpolate"] | None = Field(
        None, description="Fill missing landings along a straight line between the nearest years that have them"
    )
    chains: _Count = Field(4, ge=2, le=16)
    warmup: _Count = Field(600, ge=20, le=20_000, description="Each chain's steps of adaptation, which are not kept")
    samples: _Count = Field(1500, ge=20, le=10_000, description="Each chain's steps after those")
    target_accept: Number = Field(
        0.95, ge=0.5, le=0.999, description="Higher gives smaller steps and fewer divergences"
    )
    draws: _Count = Field(1000, ge=1, le=MOST_DRAWS, description="The model's rows, thinned evenly from the samples")
    retrospective: _Count = Field(
        0, ge=0, le=10, description="Refit so many times, each a year shorter, for Mohn's rho and the hindcast"
    )
    sardine: SardineSettings = SardineSettings()
    anchovy: AnchovySettings = AnchovySettings()
    bycatch: dict[Name, Number] = Field(
        default_factory=dict, max_length=50, description="Bycatch columns, in place of the other model's"
    )
    rescale_bycatch: Flag = Field(
        False, description="Carry the other model's `k_M` over to the recruit survey biases that are fitted"
    )
    stand_in: Flag = Field(False, description="The series is made up, and every result on its draws is to say so")

    @property
    def fitted(self) -> list[SpeciesSettings]:
        return [each for each in (self.sardine, self.anchovy) if self.species in (None, each.name)]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.first_year and self.last_year and self.first_year > self.last_year:
            raise InputError("must not be after last_year", "first_year")
        for name, value in self.bycatch.items():
            if name not in BYCATCH:
                raise InputError(not_among(name, BYCATCH, "a bycatch column"), "bycatch")
            if problem := COLUMNS[name].problem(value):
                raise InputError(problem, f"bycatch.{name}")
        return self
