"""What `omp fit` prints."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from omp_rules.units import format_number
from service.cli.simulation.printing import print_caveats
from service.cli.support import console, print_table


def print_fit(result: Mapping[str, Any], reading: Iterable[str], output: Path | None) -> None:
    """`reading` says how the series' file was read."""
    from omp_sim.fitting.posterior import r_hat_in_words

    out, diagnostics, year = console(), result["diagnostics"], result["model"]["november_year"]
    spans = " and ".join(f"{species} {first}-{last}" for species, (first, last) in result["series"]["years"].items())
    out.print(f"Fitted {spans}, with seed {result['settings']['seed']}.", soft_wrap=True)
    for sentence in reading:
        out.print(sentence, soft_wrap=True)
    out.print("The fit converged.\n" if result["converged"] else "The fit has NOT CONVERGED.", style="bold")
    if not result["converged"]:
        advice = "Raise --warmup and --samples. For divergences, add --set target_accept=0.99.\n"
        out.print("\n".join([*(f"- {problem}" for problem in diagnostics["problems"]), advice]), soft_wrap=True)
    rows = (
        [
            species,
            r_hat_in_words(own["max_r_hat"]),
            f"{min(own['min_ess_bulk'], own['min_ess_tail']):.0f}",
            str(own["divergences"]),
        ]
        for species in result["estimates"]
        for own in [diagnostics[species]]
    )
    print_table("", ["Species", "Largest R-hat", "Fewest effective samples", "Divergences"], rows)
    for species, estimates in result["estimates"].items():
        last = estimates[str(year)]
        listed = [
            [f"Biomass in November {year}, t", *_interval(last["biomass_t"]), ""],
            ["Risk threshold, t", *_interval(result["thresholds_t"][species]), ""],
            [f"Recruits of {year}, billion", *_interval(last["recruits_billions"]), ""],
            *(
                [", ".join(filter(None, (name, own["unit"]))), *_interval(own["posterior"]), _interval(own["prior"])[1]]
                for name, own in result["parameters"][species].items()
            ),
        ]
        print_table(species.capitalize(), ["", "Median", "95% interval", "Prior's"], listed)
    if result["retrospective"]:
        _print_refits(result)
    print_caveats(result)
    if output:
        out.print(f"\nWrote {result['model']['draws']} draws. Next: omp simulate --model {output}", soft_wrap=True)
    else:
        out.print("\nThe draws were not kept: -o names a file for them.")


def _interval(percentiles: Mapping[str, float]) -> list[str]:
    median, low, high = (format_number(float(f"{percentiles[level]:.3g}")) for level in ("50", "2.5", "97.5"))
    return [median, f"{low} to {high}"]


def _print_refits(result: Mapping[str, Any]) -> None:
    rows = [
        [
            species,
            *(f"{rho:+.2f}" for rho in own["mohns_rho"].values()),
            f"{sum(peel['converged'] for peel in own['peels'])} of {len(own['peels'])}",
        ]
        for species, own in result["retrospective"].items()
    ]
    print_table("Retrospective: Mohn's rho", ["Species", "Biomass", "Recruits", "Refits converged"], rows)
    rows = [
        [
            species,
            survey.capitalize(),
            str(own["forecasts"]),
            "undefined" if own["mase"] is None else f"{own['mase']:.2f}",
            f"{own['coverage']['95']:.0%}",
        ]
        for species, surveys in result["hindcast"].items()
        for survey, own in surveys.items()
    ]
    title = "Hindcast: a MASE under 1 beats the last survey"
    print_table(title, ["Species", "Survey", "Forecasts", "MASE", "In the 95% interval"], rows, 2)
