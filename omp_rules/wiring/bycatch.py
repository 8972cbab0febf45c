"""The steps to the bycatch limits: one sardine TAB, or Interim OMP-13's five TABs."""

from omp_rules.engine.graph import Quantity, Step
from omp_rules.equations import bycatch
from omp_rules.errors import InputError
from omp_rules.quantities import LIMITS, PARAMETERS
from omp_rules.wiring.builder import Builder

_FIXED = {
    "large_sardine_tab": ("large_sardine_bycatch", r"TAB^{S}_{y,big}"),
    "small_sardine_tab_with_round_herring": ("small_sardine_with_round_herring", r"TAB^{S}_{y,small,rh}"),
    "anchovy_tab": ("anchovy_bycatch", r"TAB^{A}_{y}"),
}


class BycatchRules:
    """Makes each stage's steps in turn. `limits` holds the TABs in force after the last stage made."""

    def __init__(self, build: Builder) -> None:
        self._build = build
        self._initial_form = build.pick(bycatch.initial_sardine_tab, bycatch.initial_small_sardine_tab)
        self._by_size = self._initial_form is bycatch.initial_small_sardine_tab
        self._with_anchovy = "small_sardine_tab_with_anchovy" if self._by_size else "sardine_tab"
        self._label = "small sardine TAB with anchovy" if self._by_size else "sardine TAB"
        self._gamma = build.step(
            "gamma", r"\gamma_{y}", "allowance for juvenile sardine",
            build.apply(build.pick(bycatch.allowance_from_slope, bycatch.allowance_from_points)), "share",
        )  # fmt: skip
        self.limits: dict[str, Step] = {}

    def initial(self, sardine_tac: Step, anchovy_tac: Step) -> None:
        build = self._build
        self._small_sardine(sardine_tac, 1)
        self.limits[f"{self._with_anchovy}_t"] = self.initial_tab(anchovy_tac, "initial", r"TAB^{1,S}_{y}")
        if self._by_size:
            for symbol, (parameter, latex) in _FIXED.items():
                label = LIMITS[f"{symbol}_t"]
                formula = build.apply(bycatch.fixed_tab, allowance=PARAMETERS[parameter])
                self.limits[f"{symbol}_t"] = build.step(symbol, latex, label[0].lower() + label[1:], formula)

    def initial_tab(self, anchovy_tac: Quantity, kind: str, latex: str) -> Step:
        formula = self._build.apply(self._initial_form, gamma=self._gamma, initial_tac=anchovy_tac)
        return self._build.step(f"{self._with_anchovy}_{kind}", latex, f"{kind} {self._label}", formula)

    def revised(self, sardine_tac: Step, initial_tac: Quantity, revised_tac: Step) -> None:
        build = self._build
        self._small_sardine(sardine_tac, 2)
        ratio = build.step(
            "ratio_in_the_sea", r"r_{y}", "ratio of juvenile sardine to anchovy in May",
            build.apply(bycatch.ratio_in_the_sea), "share",
        )  # fmt: skip
        allowance = build.step(
            "revised_allowance", r"\lambda_{y}", "revised allowance for juvenile sardine",
            build.apply(bycatch.revised_allowance, gamma=self._gamma, ratio=ratio), "share",
        )  # fmt: skip
        form = bycatch.revised_small_sardine_tab if self._by_size else bycatch.revised_sardine_tab
        self.limits[f"{self._with_anchovy}_t"] = build.step(
            f"{self._with_anchovy}_revised", r"TAB^{2,S}_{y}", f"revised {self._label}",
            build.apply(form, allowance=allowance, initial_tac=initial_tac, ratio=ratio, revised_tac=revised_tac),
        )  # fmt: skip

    def final(self, revised_tac: Step, final_tac: Step) -> None:
        if self._by_size:
            raise InputError("an additional season needs the single sardine TAB of OMP-08", "equations")
        formula = self._build.apply(
            bycatch.final_sardine_tab,
            revised_tab=self.limits["sardine_tab_t"],
            gamma=self._gamma,
            final_tac=final_tac,
            revised_tac=revised_tac,
        )
        self.limits["sardine_tab_t"] = self._build.step(
            "sardine_tab_final", r"TAB^{3,S}_{y}", "final sardine TAB", formula
        )

    def _small_sardine(self, sardine_tac: Step, stage_number: int) -> None:
        build = self._build
        if self._by_size:
            self.limits["small_sardine_tab_with_sardine_t"] = build.step(
                f"small_sardine_tab_with_sardine_{build.stage}",
                rf"TAB^{{{stage_number},S}}_{{y,small}}",
                f"{build.stage} small sardine TAB with directed sardine",
                build.apply(bycatch.small_sardine_tab_with_sardine, sardine_tac=sardine_tac),
            )
