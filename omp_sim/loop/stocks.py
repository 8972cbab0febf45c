"""The true state of the fish, which the rules never see."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Self

from omp_sim.models.columns import AGES
from omp_sim.numerics.arrays import NONE, Array, library, total


@dataclass(frozen=True)
class Biology:
    """A species in one season. `weights` and `selectivity` start at age 1, and `catch_weights` at age 0."""

    m_juvenile: Array
    m_adult: Array
    weights: list[Array]
    catch_weights: list[Array]
    selectivity: list[Array]
    _survivals: dict[tuple[bool, float], Array] = field(default_factory=dict, init=False)

    @classmethod
    def of(cls, species: str, rows: Mapping[str, Array]) -> Self:
        def by_age(what: str) -> list[Array]:
            return [rows[name] for age in range(AGES[species] + 1) if (name := f"{species}_{what}{age}") in rows]

        mortality = rows[f"{species}_m_juvenile"], rows[f"{species}_m_adult"]
        return cls(*mortality, by_age("weight"), by_age("catch_weight"), by_age("selectivity"))

    def survival(self, months: float, *, juvenile: bool = False) -> Array:
        """The share that escapes natural death for so many months."""
        if (juvenile, months) not in self._survivals:
            mortality = self.m_juvenile if juvenile else self.m_adult
            self._survivals[juvenile, months] = library(mortality).exp(-mortality * months / 12)
        return self._survivals[juvenile, months]


@dataclass
class Stock:
    """A stock or component in November. `numbers` start at age 1, and end with a plus group."""

    name: str
    species: str
    a: Array
    b: Array
    sigma_r: Array
    rho: Array
    residual: Array
    beverton_holt: bool = field(default=False, kw_only=True)
    numbers: list[Array] = field(init=False)
    biomass: Array = field(init=False)
    spawning_biomass: Array = field(init=False)

    @classmethod
    def of(cls, name: str, rows: Mapping[str, Array], biology: Biology) -> Self:
        species = name.partition("_")[0]
        stock = cls(name, species, *(rows[f"{name}_{what}"] for what in ("a", "b", "sigma_r", "rho", "residual")))
        stock.beverton_holt = bool(rows.get(f"{species}_beverton_holt", False))
        stock.become([rows[f"{name}_n{age}"] for age in range(1, AGES[species] + 1)], biology)
        return stock

    def become(self, numbers: list[Array], biology: Biology) -> None:
        """Take new numbers at age. Sardine spawn from age 2 (B.31), and anchovy from age 1 (B.32)."""
        youngest, *older = (count * weight for count, weight in zip(numbers, biology.weights, strict=True))
        from_age_2 = total(older)
        self.numbers = numbers
        self.biomass = youngest + from_age_2
        self.spawning_biomass = from_age_2 if self.species == "sardine" else self.biomass


def steady_ages(biology: Biology) -> list[Array]:
    """Numbers at age for each yearling, if recruitment were steady and nothing were caught."""
    year = biology.survival(12)
    *younger, plus = (year**age for age in range(len(biology.weights)))
    return [*younger, plus / (1 - year)]


def stock_of(species: str, numbers: list[Array], biology: Biology) -> Stock:
    """Only its numbers and biomasses mean anything."""
    stock = Stock(species, species, NONE, NONE, NONE, NONE, NONE)
    stock.become(numbers, biology)
    return stock
