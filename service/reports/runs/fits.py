"""What a fit found: whether its samples can be trusted, its estimates, and how well it fits and foresees."""

from collections.abc import Iterator
from functools import partial

from omp_rules.files.tables import TableReport, sentences
from omp_rules.units import format_number
from omp_sim.fitting.posterior import r_hat_in_words
from omp_sim.reports.fit_names import CURVES, FitPart, fitted_years
from service.reports.drawing import Chart, image_of
from service.reports.runs import fit_tables
from service.reports.runs.cells import Data, stock_name
from service.reports.runs.sections import Section
from service.reports.wording import capital, counted, listed

# A posterior with this much of its prior's spread is said to rest on it.
_MOSTLY_PRIOR = 0.8
_ASK = "Ask for five with the setting retrospective, or omp fit --retrospective 5. Each takes as long as the fit."


def convergence(result: Data) -> tuple[str, str, str]:
    """The tone, the verdict and its reasons."""
    found, limits = result["diagnostics"], result["diagnostics"]["limits"]
    if result["converged"]:
        why = (
            f"The largest R-hat is {r_hat_in_words(found['max_r_hat'])} (at most {limits['max_r_hat']}), the smallest "
            f"effective sample size is {format_number(min(found['min_ess_bulk'], found['min_ess_tail']))} (at least "
            f"{limits['min_ess']}), and no step diverged. That vouches for the sampling, and not for the model."
        )
        return "good", "The fit converged.", why
    failed = [species for species in fitted_years(result) if not found[species]["converged"]]
    why = " ".join(f"{stock_name(species)}: {'; '.join(found[species]['problems'])}." for species in failed)
    if not failed:
        why = f"Its own chains did, but {listed(found['problems'])}. Fit that species again."
    else:
        why += " Fit again with more warmup and samples" + ", and a higher target_accept" * bool(found["divergences"])
        why += ". Until then, the figures below may change with the seed."
    return "alarm", "The fit has not converged.", why


def fit_facts(result: Data) -> Iterator[tuple[str, str]]:
    settings, model, other = result["settings"], result["model"], result["other_model"]
    spans = listed(f"{species} {span}" for species, span in fitted_years(result).items())
    yield "Series", f"{spans.capitalize()}{', made up' * settings['stand_in']} (version {result['series']['version']})"
    drawn = f"{counted(model['draws'], 'draw')} in November {model['november_year']}"
    yield "Model", f"{model['name']}: {drawn} (version {model['version']})"
    kept = "The other species and bycatch" if settings["species"] else "Bycatch"
    yield kept, f"From {other['name']} (version {other['version']})"
    steps = f"{counted(settings['samples'], 'sample')} after {counted(settings['warmup'], 'step')} of warm-up"
    yield "Sampler", f"NUTS, {counted(settings['chains'], 'chain')} of {steps}, seed {settings['seed']}"
    for species in fitted_years(result):
        own = settings[species]
        mortality = f"natural mortality {own['m_juvenile']:g} for juveniles and {own['m_adult']:g} for adults"
        yield stock_name(species), f"{capital(CURVES[own['curve']])}; {mortality}"
    yield "Software", ", ".join(f"{name} {version}" for name, version in result["software"].items())


def fit_sections(result: Data) -> Iterator[Section]:
    species = list(fitted_years(result))
    note = (
        "R-hat compares the chains, and is 1 when they agree. The effective sample size is how many independent draws "
        "they are worth. A divergence is a step at which the sampler could not follow the posterior. Each is the "
        "worst over all parameters, biomasses and recruitments."
    )
    yield Section("Convergence", [note], fit_tables.diagnostics_table(result))

    note = (
        "Bands hold the middle 50% and 95% of the posterior, given the fixed natural mortality and form of curve. "
        "A year's recruits are those that its May survey counts, as they stood in the November before."
    )
    values = [
        Section(f"{stock_name(s)} by year", table=fit_tables.years_table(result, s), folded=True) for s in species
    ]
    yield Section(
        "Biomass and recruitment", [note], fit_tables.last_table(result), _charts(result, "estimates"), values
    )

    note = (
        "The line is what each survey should have found: its bias times the estimated stock. Bars are the survey's "
        "own 95% intervals, from its CV, and about 19 in 20 should reach the line. The recruit survey's may miss more "
        "often, since the fit gives it an extra variance."
    )
    yield Section("Fits to the surveys", [note], charts=_charts(result, "surveys"))

    note = (
        "A survey's residual is the median log of its result over the fit, in standard deviations. Look for runs of "
        "one sign, trends, and years beyond ±2. The root mean square is over all samples: well over 1, the survey is "
        "noisier than the fit allows, and the intervals too narrow. Recruitment's residuals are about the curve."
    )
    yield Section("Residuals", [note], fit_tables.residuals_table(result), _charts(result, "residuals"))

    note = (
        "Where a posterior looks like its prior, the series says little and the result rests on that prior. The spread "
        "left is the posterior's standard deviation over the prior's, on the scale drawn: log, or atanh for rho."
    )
    values = [Section(f"{stock_name(s)} parameters", table=fit_tables.priors_table(result, s)) for s in species]
    yield Section(
        "Priors and posteriors", [note, *_resting_on_priors(result)], charts=_charts(result, "priors"), parts=values
    )

    note = (
        "The band is the doubt about the curve of median recruitment, and not the scatter of years about it. Where "
        "no years lie, as at low biomass, the curve rests on its priors, and so does a projection that goes there."
    )
    yield Section("Stock and recruitment", [note], charts=_charts(result, "stock_recruitment"))
    yield from _refits(result)
    yield _gaps(result)


def _resting_on_priors(result: Data) -> Iterator[str]:
    named = [
        f"{listed(names)} for {species}"
        for species in fitted_years(result)
        if (
            names := [
                name for name, own in result["parameters"][species].items() if own["spread_left"] >= _MOSTLY_PRIOR
            ]
        )
    ]
    if named:
        yield f"These keep at least {_MOSTLY_PRIOR:.0%} of their prior's spread: {'; '.join(named)}."


def _refits(result: Data) -> Iterator[Section]:
    if not result["retrospective"]:
        said = "This fit has no refits to shorter series, which show how its estimates are revised and how well it "
        yield Section("Retrospective and hindcast", [f"{said}foresees the next survey. {_ASK}"])
        return
    failed = [
        f"{species} to {listed(map(str, sorted(years)))}"
        for species in fitted_years(result)
        if (years := [each["last_year"] for each in result["retrospective"][species]["peels"] if not each["converged"]])
    ]
    doubt = [f"These figures include refits that have not converged: {'; '.join(failed)}."] * bool(failed)
    note = (
        "Each refit ends a year sooner, at its dot. Mohn's rho is the mean relative difference of those dots from the "
        "whole fit: +0.20 means that a last year's estimate was, on average, 20% higher than it now seems."
    )
    table = fit_tables.retrospective_table(result)
    yield Section("Retrospective", [note, *doubt], table, _charts(result, "retrospective"))
    note = (
        "Each refit forecasts the next year's surveys, given that year's catch. MASE is its mean absolute log "
        'error over that of "same as last year", which repeats the latest survey, so under 1 the model does better. '
        "About half of the surveys should fall in the 50% intervals, and so on. A few forecasts give rough figures."
    )
    if charts := _charts(result, "hindcast"):
        yield Section("Hindcast", [note, *doubt], fit_tables.hindcast_table(result), charts)
    else:
        yield Section("Hindcast", ["No refit is followed by a survey above zero, so there is no forecast to check."])


def _gaps(result: Data) -> Section:
    table = fit_tables.gaps_table(result)
    said = (
        "A missed survey is left out, and never taken as zero."
        if table.rows
        else "No survey, CV or landing is missing in the fitted years."
    )
    catches = [
        Section(f"{stock_name(species)} catches, as used", table=fit_tables.catches_table(result, species), folded=True)
        for species in fitted_years(result)
    ]
    said += " Each rule that stands in for a value is under Assumptions, below."
    reading = sentences(TableReport.model_validate(result["table"])) if result.get("table") else []
    return Section("Gaps in the series", [said, *reading], table if table.rows else None, parts=catches)


def _charts(result: Data, part: FitPart) -> list[Chart]:
    from omp_sim.reports.fits import alone, panels

    return [Chart(each.title, "", image_of(partial(alone, result, each))) for each in panels(result, part)]
