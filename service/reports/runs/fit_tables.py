"""A fit's numbers as tables. Estimates have three significant figures, which is more than their intervals support."""

from collections.abc import Iterator

from markupsafe import Markup

from omp_rules.units import format_number
from omp_sim.fitting.posterior import r_hat_in_words
from omp_sim.fitting.series import in_words
from omp_sim.fitting.surveys import SURVEYS
from omp_sim.reports.fit_names import SERIES, fitted_years
from service.reports.html import prose
from service.reports.runs.cells import Data, over, stock_name, table_of
from service.reports.wording import Table, capital

_CATCHES = {
    "landings_t": "Landings (t)",
    "adults_t": "Adults (t)",
    "adults_billions": "Adults (billion)",
    "juveniles_billions": "Juveniles (billion)",
    "juveniles_before_survey_billions": "Of those, before the survey",
}


def rounded(value: float, figures: int = 3) -> str:
    return format_number(float(f"{value:.{figures}g}")).replace("-", "\N{MINUS SIGN}")


def _range(percentiles: Data) -> str:
    return f"{rounded(percentiles['2.5'])} to {rounded(percentiles['97.5'])}"


def _estimate(percentiles: Data) -> str:
    return over(rounded(percentiles["50"]), prose(_range(percentiles)))


def _signed(value: float) -> str:
    return f"{value:+z.2f}".replace("-", "\N{MINUS SIGN}")


def _surveys(result: Data, part: str) -> Iterator[tuple[str, str, Data]]:
    for species in fitted_years(result):
        for survey, said in SURVEYS.items():
            if survey in result[part][species]:
                yield survey, f"{stock_name(species)} {said}", result[part][species][survey]


def diagnostics_table(result: Data) -> Table:
    limits, each = result["diagnostics"]["limits"], [result["diagnostics"][s] for s in fitted_years(result)]

    def cell(text: str, *, within: bool) -> str:
        return text if within else Markup('<span class="breached">{}</span> <br><small>fails</small>').format(text)

    most, least = limits["max_r_hat"], limits["min_ess"]
    rows = [
        [
            "R-hat",
            f"≤ {most}",
            *(cell(r_hat_in_words(own["max_r_hat"]), within=own["max_r_hat"] <= most) for own in each),
        ],
        *(
            [
                f"Effective sample size, {part}",
                f"≥ {least}",
                *(cell(format_number(own[name]), within=own[name] >= least) for own in each),
            ]
            for part, name in (("bulk", "min_ess_bulk"), ("tail", "min_ess_tail"))
        ),
        ["Divergences", "0", *(cell(format_number(own["divergences"]), within=not own["divergences"]) for own in each)],
        ["Samples", "", *(format_number(own["samples"]) for own in each)],
    ]
    return table_of(["Check", "Needed", *map(stock_name, fitted_years(result))], rows)


def last_table(result: Data) -> Table:
    year, species = result["model"]["november_year"], fitted_years(result)
    last = [result["estimates"][each][str(year)] for each in species]
    rows = [
        [f"Biomass in November {year} (t)", *(_estimate(own["biomass_t"]) for own in last)],
        ["Risk threshold (t)", *(_estimate(result["thresholds_t"][each]) for each in species)],
        [f"Recruits of {year} (billion)", *(_estimate(own["recruits_billions"]) for own in last)],
    ]
    return table_of(["Median and 95% interval", *map(stock_name, species)], rows)


def years_table(result: Data, species: str) -> Table:
    columns = {
        "biomass_t": "Biomass (t)",
        "spawning_biomass_t": "Of that, spawning (t)",
        "recruits_billions": "Recruits (billion)",
    }
    rows = [[year, *(_estimate(own[name]) for name in columns)] for year, own in result["estimates"][species].items()]
    return table_of(["Year", *columns.values()], rows)


def residuals_table(result: Data) -> Table:
    rows = []
    for _, label, fit in _surveys(result, "surveys"):
        found = {
            year: value for year, own in fit["years"].items() if (value := own["standardised_residual"]) is not None
        }
        beyond = ", ".join(year for year, value in found.items() if abs(value) > 2)
        rows.append([label, beyond or "None", str(len(found)), f"{fit['rms_standardised_residual']:.2f}"])
    return table_of(["Survey", "Years beyond ±2", "Surveys", "Root mean square"], rows, 2)


def priors_table(result: Data, species: str) -> Table:
    rows = [
        [
            over(own["label"] + f" ({own['unit']})" * bool(own["unit"]), f"{name} \N{MIDDLE DOT} {own['source']}"),
            _estimate(own["prior"]),
            _estimate(own["posterior"]),
            f"{own['spread_left']:.0%}",
        ]
        for name, own in result["parameters"][species].items()
    ]
    return table_of(
        ["Parameter, and its prior's source", "Prior, with 95%", "Posterior, with 95%", "Spread left"], rows
    )


def retrospective_table(result: Data) -> Table:
    rows = [
        [
            stock_name(species),
            *(_signed(own["mohns_rho"][name]) for name in SERIES),
            f"{sum(peel['converged'] for peel in own['peels'])} of {len(own['peels'])}",
        ]
        for species in fitted_years(result)
        for own in [result["retrospective"][species]]
    ]
    return table_of(["Mohn's rho", *map(capital, SERIES.values()), "Refits converged"], rows)


def hindcast_table(result: Data) -> Table:
    widths = ("50", "90", "95")
    rows = [
        [
            label,
            "–" if own["mase"] is None else f"{own['mase']:.2f}",
            *(f"{round(own['coverage'][width] * own['forecasts'])} of {own['forecasts']}" for width in widths),
        ]
        for _, label, own in _surveys(result, "hindcast")
    ]
    return table_of(["Survey", "MASE", *(f"In the {width}% interval" for width in widths)], rows)


def gaps_table(result: Data) -> Table:
    rows = []
    for survey, label, fit in _surveys(result, "surveys"):
        years = fit["years"].items()
        gaps = {
            "missing": [year for year, own in years if own["observed"] is None and survey != "egg"],
            "found nothing": [year for year, own in years if own["observed"] == 0],
            "CV assumed": [year for year, own in years if own["cv_assumed"]],
        }
        rows += [[f"{label}: {gap}", in_words(map(int, found))] for gap, found in gaps.items() if found]
    for species, span in fitted_years(result).items():
        if "recruit" not in result["surveys"][species]:
            rows.append([f"{stock_name(species)} {SURVEYS['recruit']}: missing", span])
        if filled := [year for year, own in result["catches"][species].items() if own["filled"]]:
            rows.append([f"{stock_name(species)} landings: filled", in_words(map(int, filled))])
    return Table(["Gap", "Years"], rows)


def catches_table(result: Data, species: str) -> Table:
    years = result["catches"][species]
    columns = {name: said for name, said in _CATCHES.items() if name in next(iter(years.values()))}
    rows = [
        [year + ", filled" * own["filled"], *(rounded(own[name], 7 if name[-2:] == "_t" else 3) for name in columns)]
        for year, own in years.items()
    ]
    return table_of(["Year", *columns.values()], rows)
