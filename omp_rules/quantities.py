"""What the equations are given: the season's inputs, and every parameter that a procedure may set."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from omp_rules.engine.graph import Quantity, Stage


@dataclass(frozen=True, eq=False)
class Input(Quantity):
    """`field` is where a calculation gives it; one ending in `_t` is in tonnes, where the equations use kt.

    `stage` is the first at which it is known. A file's input may be the `earlier` value of one of ours, `years` back.
    """

    field: str
    stage: Stage = "initial"
    earlier: str = ""
    years: int = 0

    @property
    def request_name(self) -> str:
        """Its name within its section of a calculation, and as a table's column."""
        return self.field.partition(".")[2]


@dataclass(frozen=True, eq=False)
class Parameter(Quantity):
    """`positive` rules out zero, for a divisor or a power. A file's `own` may be negative."""

    positive: bool = False
    most: float = math.inf
    own: bool = False


# fmt: off
INPUTS = {each.symbol: each for each in (
    Input("sardine_biomass", r"B^{S}_{y-1}", "kt", "November sardine biomass", "november.sardine_biomass_t"),
    Input("anchovy_biomass", r"B^{A}_{y-1}", "kt", "November anchovy biomass", "november.anchovy_biomass_t"),
    Input("previous_sardine_tac", r"TAC^{S}_{y-1}", "kt", "previous sardine TAC", "previous.sardine_tac_t"),
    Input("previous_anchovy_tac", r"TAC^{2,A}_{y-1}", "kt", "previous normal-season anchovy TAC",
          "previous.anchovy_tac_t"),
    Input("sardine_recruits", r"N^{S}_{y,r}", "billion", "May sardine recruits",
          "may.sardine_recruits_billions", "revised"),
    Input("anchovy_recruits", r"N^{A}_{y,r}", "billion", "May anchovy recruits",
          "may.anchovy_recruits_billions", "revised"),
    Input("survey_start", r"t_{y}", "months", "start of the recruit survey, after 1 May",
          "may.survey_start_months", "revised"),
    Input("recruit_catch", r"C^{A}_{y,0bs}", "billion", "anchovy recruits caught before the survey",
          "may.anchovy_recruit_catch_billions", "revised"),
    Input("adult_catch", r"C^{A}_{y,1}", "billion", "adult anchovy caught before the survey",
          "may.anchovy_adult_catch_billions", "revised"),
    Input("survey_ratio", r"r_{y,sur}", "ratio", "sardine to anchovy ratio in the survey",
          "may.survey_ratio", "revised"),
    Input("commercial_ratio", r"r_{y,com}", "ratio", "sardine to anchovy ratio in May catches",
          "may.commercial_ratio", "revised"),
    Input("announced_sardine_tac", r"TAC^{S}_{y,set}", "kt", "announced sardine TAC",
          "announced.sardine_tac_t", "revised"),
    Input("announced_anchovy_tac", r"TAC^{1,A}_{y,set}", "kt", "announced initial anchovy TAC",
          "announced.anchovy_tac_t", "revised"),
    Input("sardine_west_biomass", r"B^{S,W}_{y-1}", "kt", "November sardine biomass west of Cape Agulhas",
          "november.sardine_west_biomass_t"),
    Input("sardine_south_biomass", r"B^{S,S}_{y-1}", "kt", "November sardine biomass on the south coast",
          "november.sardine_south_biomass_t"),
    *(Input(f"{stock}_biomass_cv", f"CV^{{{mark}}}_{{y-1}}", "ratio", f"CV of the November {words} biomass",
            f"november.{stock}_biomass_cv")
      for stock, mark, words in (("sardine", "S", "sardine"), ("anchovy", "A", "anchovy"),
                                 ("sardine_west", "S,W", "west sardine"), ("sardine_south", "S,S", "south sardine"))),
    *(Input(f"{stock}_recruits_cv", f"CV^{{{mark}}}_{{y,r}}", "ratio", f"CV of the May {stock} recruits",
            f"may.{stock}_recruits_cv", "revised")
      for stock, mark in (("sardine", "S"), ("anchovy", "A"))),
)}
# What a procedure that picks our equations is always given.
USUAL_INPUTS = tuple(INPUTS)[:11]
# No file may define these names. Add an input after them: a file that has already taken its name keeps it.
RESERVED_INPUTS = tuple(INPUTS)[:21]

PARAMETERS = {each.symbol: each for each in (
    # Directed sardine TAC
    Parameter("beta", r"\beta", "share", "share of the November sardine biomass given as TAC"),
    Parameter("sardine_max_cut", r"c^{S}_{mxdn}", "share", "largest yearly cut in the sardine TAC"),
    Parameter("sardine_min_tac", r"c^{S}_{mntac}", "kt", "minimum sardine TAC"),
    Parameter("sardine_max_tac", r"c^{S}_{mxtac}", "kt", "maximum sardine TAC"),
    Parameter("sardine_tier", r"c^{S}_{tier}", "kt", "two-tier break of the sardine TAC"),
    Parameter("sardine_smoothing_threshold", r"B^{S}_{smooth}", "kt", "biomass below which the sardine floor falls"),
    Parameter("sardine_threshold", r"B^{S}_{ec}", "kt", "Exceptional Circumstances threshold for sardine"),
    Parameter("sardine_cutoff", r"x^{S}", "share", "share of the sardine threshold at which the TAC is zero"),
    Parameter("sardine_exponent", r"n^{S}", "ratio", "power of the sardine taper", positive=True, most=100),
    Parameter("sardine_initial_share", r"h_{ec}", "share", "share of an exceptional sardine TAC given in January"),
    Parameter("sardine_top_up", r"u", "ratio", "top-up factor at the critical sardine recruitment"),
    Parameter("critical_recruits", r"R_{crit}", "billion", "sardine recruitment that earns the largest top-up",
              positive=True),
    Parameter("buffer_threshold", r"B^{S}_{buffer}", "kt", "biomass below which some sardine TAC is held back"),
    Parameter("buffer_initial_share", r"h_{buffer}", "share", "share given in January at the foot of the buffer"),
    Parameter("buffer_exponent", r"n_{buffer}", "ratio", "power of the buffer's curve", positive=True, most=100),
    # Anchovy TAC
    Parameter("alpha_ns", r"\alpha_{ns}", "ratio", "anchovy control parameter for the normal season"),
    Parameter("alpha_ads", r"\alpha_{ads}", "ratio", "anchovy control parameter for the additional season"),
    Parameter("delta", r"\delta", "share", "scale-down factor on the initial anchovy TAC"),
    Parameter("p", r"p", "share", "weight of the recruit survey in the anchovy TAC"),
    Parameter("q", r"q", "kt", "reference anchovy TAC, the average under OMP-99"),
    Parameter("mean_anchovy_biomass", r"\bar{B}^{A}_{Nov}", "kt", "historical mean November anchovy biomass",
              positive=True),
    Parameter("mean_anchovy_recruits", r"\bar{N}^{A}_{rec0}", "billion",
              "historical mean of back-calculated anchovy recruits", positive=True),
    Parameter("anchovy_max_cut", r"c^{A}_{mxdn}", "share", "largest yearly cut in the normal-season anchovy TAC"),
    Parameter("anchovy_min_tac", r"c^{A}_{mntac}", "kt", "minimum anchovy TAC"),
    Parameter("anchovy_max_tac", r"c^{A}_{mxtac}", "kt", "maximum anchovy TAC"),
    Parameter("anchovy_tier", r"c^{A}_{tier}", "kt", "two-tier break of the anchovy TAC"),
    Parameter("anchovy_max_increase", r"c^{ns,A}_{mxinc}", "kt", "largest mid-year increase in the anchovy TAC"),
    Parameter("anchovy_max_additional", r"c^{ads,A}_{mxinc}", "kt", "largest additional-season anchovy TAC"),
    Parameter("boost_start", r"B_{1}", "kt", "projected biomass at which the additional season starts to be boosted"),
    Parameter("boost_end", r"B_{2}", "kt", "projected biomass that earns the largest additional season"),
    Parameter("anchovy_threshold", r"B^{A}_{ec}", "kt", "Exceptional Circumstances threshold for anchovy"),
    Parameter("anchovy_cutoff", r"x^{A}", "share", "share of the anchovy threshold at which the TAC is zero"),
    Parameter("anchovy_band", r"\Delta^{A}", "kt", "width of the smoothing band above the anchovy threshold"),
    Parameter("m_juvenile", r"M_{j}", "per year", "natural mortality of juvenile anchovy", most=10),
    Parameter("m_adult", r"M_{ad}", "per year", "natural mortality of adult anchovy", most=10),
    Parameter("recruit_catch_weight", r"\bar{w}^{A}_{0c}", "g", "weight of an anchovy recruit in the catch",
              positive=True),
    Parameter("age_1_weight", r"\bar{w}^{A}_{1}", "g", "November weight of a 1-year-old anchovy", positive=True),
    Parameter("age_2_weight", r"\bar{w}^{A}_{2}", "g", "November weight of a 2-year-old anchovy", positive=True),
    # Bycatch limits
    Parameter("gamma_min", r"\gamma_{min}", "share", "least sardine allowance per tonne of anchovy"),
    Parameter("gamma_range", r"\gamma_{range}", "share", "most by which that allowance rises with sardine biomass"),
    Parameter("gamma_midpoint", r"B_{50}", "kt", "sardine biomass at which the allowance has made half its rise"),
    Parameter("gamma_slope", r"s_{\gamma}", "per kt", "steepness of the allowance's rise", most=1),
    Parameter("gamma_upper_point", r"B_{95}", "kt", "sardine biomass at which the allowance has made 95% of its rise"),
    Parameter("gamma_upper_odds", r"o_{95}", "ratio", "allowance's rise made over its rise left, at the upper point",
              positive=True),
    Parameter("round_herring_bycatch", r"TAB^{S}_{rh}", "kt", "adult sardine bycatch with round herring"),
    Parameter("additional_season_bycatch", r"TAB^{S}_{ads}", "kt", "largest sardine bycatch in the additional season"),
    Parameter("small_sardine_share", r"\varpi", "share", "small sardine allowed per tonne of directed sardine"),
    Parameter("small_sardine_with_round_herring", r"c^{S}_{small,rh}", "kt",
              "allowance for small sardine with round herring"),
    Parameter("large_sardine_bycatch", r"c^{S}_{big}", "kt",
              "allowance for large sardine with round herring and anchovy"),
    Parameter("anchovy_bycatch", r"c^{A}_{byc}", "kt", "allowance for anchovy for sardine-only right holders"),
)}
# fmt: on

LIMITS = {
    "sardine_tac_t": "Directed sardine TAC",
    "anchovy_tac_t": "Anchovy TAC",
    "sardine_tab_t": "Sardine TAB",
    "small_sardine_tab_with_sardine_t": "Small sardine TAB with directed sardine",
    "small_sardine_tab_with_anchovy_t": "Small sardine TAB with anchovy",
    "small_sardine_tab_with_round_herring_t": "Small sardine TAB with round herring",
    "large_sardine_tab_t": "Large sardine TAB with round herring and anchovy",
    "anchovy_tab_t": "Anchovy TAB for sardine-only right holders",
    "sardine_west_tac_t": "Directed sardine TAC, west coast",
    "sardine_south_tac_t": "Directed sardine TAC, south coast",
}
COASTAL_TACS = ("sardine_west_tac_t", "sardine_south_tac_t")


def limit_label(name: str) -> str:
    """What a limit is called. One of a file's own is called by its name: `round_herring_tac_t`, "Round herring TAC"."""
    words = " ".join(word.upper() if word in ("tac", "tab") else word for word in name.removesuffix("_t").split("_"))
    return LIMITS.get(name, words[:1].upper() + words[1:])


def limit_words(name: str) -> str:
    """A limit's label, as it is written inside a sentence."""
    called = limit_label(name)
    return called if called[:2].isupper() else called[0].lower() + called[1:]


def species_tac(limits: Mapping[str, float], species: str) -> float | None:
    """A species' TAC among limits in tonnes. Sardine's is that of the two coasts together, if it has no other."""
    coasts = [limits[name] for name in COASTAL_TACS if name in limits and species == "sardine"]
    return limits.get(f"{species}_tac_t", sum(coasts) if coasts else None)


@dataclass(frozen=True)
class Reading:
    """A place where a paper's text can be read in two ways."""

    options: dict[str, str]
    question: str


READINGS = {
    "sardine_smoothing": Reading(
        {
            "lower_tier_only": "the sardine floor is smoothed only when last year's TAC was within the lower tier",
            "both_tiers": "the sardine floor is smoothed in the upper tier too, from the two-tier break",
        },
        "A.2 smooths only the lower tier, yet the paper's prose calls the whole rule smooth.",
    ),
    "anchovy_taper": Reading(
        {
            "normalised": "the anchovy taper is divided by 1 - x, so that it reaches 1 at the threshold",
            "as_printed": "the anchovy taper has no divisor, so that the TAC jumps at the threshold",
        },
        "The printed taper lacks the divisor of A.20, without which the TAC is not continuous at the threshold.",
    ),
    "conflicting_bounds": Reading(
        {
            "upper_wins": "the ceiling holds where a mid-year anchovy floor exceeds it",
            "lower_wins": "the floor holds where a mid-year anchovy ceiling is below it",
        },
        "After a cut initial TAC, the floor of A.8 can exceed its ceiling, and the paper does not say which holds.",
    ),
}
