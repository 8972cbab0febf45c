"""A start from what has been observed: a November survey, and perhaps the next season's limits and May survey."""

from collections.abc import Mapping
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from omp_rules import InputError, May, November, Previous
from omp_rules.engine.graph import SPECIES
from omp_rules.errors import not_among
from omp_rules.fields import Amount, Flag, Name, Strict, Year
from omp_rules.inputs import Calculation, OtherInputs, refuse_slips
from omp_rules.quantities import INPUTS, LIMITS, Input

_STOCKS = ("sardine", "anchovy", "sardine_west", "sardine_south")
_Tonnes = Annotated[Amount, Field(le=20_000_000)]


class ObservedStart(Strict):
    """What is known of the first season. With `may`, that season is history: it is fished, but not counted."""

    year: Year = Field(description="The first fishing season: the year after the November survey")
    november: November | None = Field(None, description="Scales the model's numbers at age; without it they stand")
    previous: Previous | None = Field(None, description="The TACs of the season before, if the procedure uses them")
    limits: dict[Literal["initial", "revised", "final"], dict[Name, _Tonnes]] = Field(
        default_factory=dict, description="Limits as set, by stage, named as in a result. The rules give any others"
    )
    may: May | None = None
    sardine_recruit_catch_billions: Annotated[Amount, Field(le=5000)] | None = Field(
        None, description="Juvenile sardine landed before the May survey; simulated if not given"
    )
    round_herring_tab_t: _Tonnes | None = Field(
        None, description="The part of a set `sardine_tab_t` that is for round herring; by default the procedure's"
    )
    confirm_unusual: Flag = Field(
        False, description="Accept surveys that look like a slip of units or lack a result, and a TAC that was cut"
    )
    other_inputs: OtherInputs = Field(
        default_factory=dict, description="The first season's, as in a calculation. Earlier years' values roll forward"
    )

    def input_values(self, inputs: Mapping[str, Input] = INPUTS) -> dict[str, float]:
        """Those of `inputs` that it gives, by symbol, in the equations' units. Two sardine biomasses give the third."""
        sections = {name: getattr(self, name) for name in ("november", "previous", "may", "other_inputs")}
        values = Calculation.model_construct(**sections).input_values(inputs)
        whole, west, south = (f"sardine{coast}_biomass" for coast in ("", "_west", "_south"))
        if west in values and south in values:
            values.setdefault(whole, values[west] + values[south])
        for given, other in ((west, south), (south, west)):
            if whole in values and given in values:
                values.setdefault(other, max(values[whole] - values[given], 0))
        return values

    @property
    def surveyed(self) -> dict[str, float]:
        """The November biomasses that it gives, by stock, in kt."""
        values = self.input_values()
        return {stock: values[f"{stock}_biomass"] for stock in _STOCKS if f"{stock}_biomass" in values}

    @property
    def species_surveyed(self) -> list[str]:
        """One coast's biomass is enough for sardine."""
        return [species for species in SPECIES if any(stock.startswith(species) for stock in self.surveyed)]

    @property
    def lone_coast(self) -> str | None:
        """The coast, if its biomass is all that is given of sardine."""
        sardine = self.surveyed.keys() - {"anchovy"}
        return None if "sardine" in sardine else next(iter(sardine), None)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.may:
            self.may.check_season(self.year, "may.survey_start")
        elif self.limits.keys() - {"initial"} or self.sardine_recruit_catch_billions is not None:
            raise InputError("is missing; mid-year limits and catches come with their May survey", "may")
        if self.round_herring_tab_t is not None and "sardine_tab_t" not in self.limits.get("revised", {}):
            raise InputError("has no effect without limits.revised.sardine_tab_t", "round_herring_tab_t")
        self._check_limits()
        refuse_slips(self.model_dump(include={"november", "may", "confirm_unusual"}))
        return self

    def _check_limits(self) -> None:
        in_force: dict[str, float] = {}
        for stage in ("initial", "revised", "final"):
            limits = self.limits.get(stage, {})
            for name, tonnes in limits.items():
                if name not in LIMITS:
                    raise InputError(not_among(name, LIMITS, "a limit"), f"limits.{stage}")
                if name.endswith("_tac_t") and tonnes < in_force.get(name, 0) and not self.confirm_unusual:
                    why = "is below the TAC before it, yet limits are cumulative; if it was cut, set confirm_unusual"
                    raise InputError(why, f"limits.{stage}.{name}")
            in_force |= limits


# Cunningham & Butterworth (2008), "Assumptions made for 2007". The adult catch is from de Moor's 2012 assessment
# input, and the round herring bycatch is the 3 500 t that their Appendix A gives for 2007.
SEASON_2007 = ObservedStart(
    year=2007,
    limits={
        "initial": {"sardine_tac_t": 162_436, "anchovy_tac_t": 186_942, "sardine_tab_t": 29_413},
        "revised": {"sardine_tac_t": 162_436, "anchovy_tac_t": 386_942, "sardine_tab_t": 36_503},
        "final": {"sardine_tac_t": 162_436, "anchovy_tac_t": 536_942, "sardine_tab_t": 38_503},
    },
    may=May(
        sardine_recruits_billions=5.05,
        anchovy_recruits_billions=420.87,
        survey_start_months=0.548,
        anchovy_recruit_catch_billions=6.159,
        anchovy_adult_catch_billions=1.765,
        survey_ratio=0.031,
        commercial_ratio=0.0399,
    ),
    sardine_recruit_catch_billions=0.276,
    round_herring_tab_t=3500,
)
