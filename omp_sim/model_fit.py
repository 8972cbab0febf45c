"""An operating model fitted to a series of surveys and catches."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from importlib.metadata import version
from typing import Any

import numpy as np

from omp_rules.units import TONNES_PER_KT
from omp_sim.findings.results import Result, software
from omp_sim.fitting import refits, summaries
from omp_sim.fitting import series as series_of
from omp_sim.fitting.chains import sample
from omp_sim.fitting.cohorts import as_data
from omp_sim.fitting.evidence import Evidence
from omp_sim.fitting.plan import EXTRA, Plan, check_installed, plan
from omp_sim.fitting.posterior import LEAST_EFFECTIVE, MOST_R_HAT, Posterior
from omp_sim.fitting.series import Series
from omp_sim.fitting.settings import FitSettings
from omp_sim.fitting.table import columns_of
from omp_sim.model_export import as_exported
from omp_sim.models.caveats import OUR_MODEL, of_fit
from omp_sim.models.model import OperatingModel
from omp_sim.models.stand_ins import get_model
from omp_sim.running.runners import Progress, Runner

_DEFAULT_MODEL = "reference-2007"
_MOST_CARRIED = 50


@dataclass(frozen=True)
class Fit(Result):
    """A fit's findings, such as `["converged"]` and `["estimates"]`. `plot` and `tidy_csv` take its `to_dict()`.

    Its draws are not in that. They are its `model`, to pass to `simulate` or `export_model`.
    """

    model: OperatingModel = field(repr=False)


def check_fit(series: Series, settings: FitSettings | None = None, *, model: OperatingModel | None = None) -> None:
    """Raise the `InputError` that `fit` would for its input, without running it. This needs no extra."""
    plan(series, settings or FitSettings(), model)


def fit(
    series: Series,
    settings: FitSettings | None = None,
    *,
    model: OperatingModel | None = None,
    name: str = "fit",
    runner: Runner | None = None,
    progress: Progress | None = None,
) -> Fit:
    """Fit each species by MCMC. This needs the extra `fit`, and takes a minute or more.

    `series` is a table's content, as from `Path(name).read_bytes()`, or its values by year and then by column.
    `model` gives the bycatch columns, and the draws of a species that is not fitted: by default `reference-2007`'s
    bycatch. `name` is the new model's. A fit that does not converge is still returned, so look at its `["converged"]`.
    """
    settings = settings or FitSettings()
    check_installed()
    table = series_of.read_for_fit(series) if isinstance(series, bytes) else None
    made = plan(table.years if table else series, settings, model)
    other = model or get_model(_DEFAULT_MODEL)
    posteriors, *peels = _posteriors(made, settings, runner, progress or (lambda fraction: None))

    notes = [*made.doubts, *made.notes]
    for species, evidence in made.evidence.items():
        notes += [*evidence.notes, _of_priors(evidence), *made.standings[species].notes]
    if other.provenance:
        notes.append(f"Some columns are from {other.name}. {other.provenance.credits}")
    if settings.species:
        other = as_exported(other)
        notes += _of_kept(other, settings.species, int(made.evidence[settings.species].years[-1]))
    drawn = as_exported(OperatingModel(name, columns_of(posteriors, made.standings, other, settings, notes)))
    drawn = replace(drawn, assumptions=tuple(each[0].lower() + each[1:1999] for each in notes[:_MOST_CARRIED]))

    generator = np.random.default_rng(settings.seed)
    shorter = {species: [peel[species] for peel in peels] for species in posteriors if peels}
    found = {
        "thresholds_t": {
            s: summaries.percentiles(drawn.columns[f"{s}_risk_threshold"] * TONNES_PER_KT) for s in posteriors
        },
        "estimates": {species: summaries.estimates(own) for species, own in posteriors.items()},
        "parameters": {species: summaries.parameters(own) for species, own in posteriors.items()},
        "surveys": {species: summaries.survey_fits(own, generator) for species, own in posteriors.items()},
        "catches": {species: summaries.catches(own) for species, own in posteriors.items()},
        "stock_recruitment": {species: summaries.stock_recruitment(own) for species, own in posteriors.items()},
        "retrospective": {s: refits.retrospective(posteriors[s], own) for s, own in shorter.items()} or None,
        "hindcast": {s: refits.hindcast(made.evidence[s], own, generator) for s, own in shorter.items()} or None,
        **({"table": table.report.model_dump(mode="json")} if table else {}),
    }
    return Fit(_heading(made, settings, posteriors, drawn, other) | {"assumptions": [OUR_MODEL, *notes]} | found, drawn)


def _posteriors(
    made: Plan, settings: FitSettings, runner: Runner | None, progress: Progress
) -> list[dict[str, Posterior]]:
    """The whole fit, and then each peel, padded to the same length so that nothing is compiled again."""
    progress(0.0)
    fits, found = 1 + settings.retrospective, list[dict[str, Posterior]]()
    for peel in range(fits):
        evidence = {s: [whole, *made.peels[s]][peel] for s, whole in made.evidence.items()}
        problems = [(s, as_data(own, len(made.evidence[s].years))) for s, own in evidence.items()]
        samples = sample(problems, peel, settings, runner, lambda done: progress((len(found) + done) / fits))
        found.append({s: Posterior.of(own, each) for (s, own), each in zip(evidence.items(), samples, strict=True)})
    return found


def _heading(
    made: Plan, settings: FitSettings, posteriors: Mapping[str, Posterior], drawn: OperatingModel, other: OperatingModel
) -> dict[str, Any]:
    each = {species: own.diagnostics for species, own in posteriors.items()}
    problems = [f"{species}: {problem}" for species, own in each.items() for problem in own["problems"]]
    if not drawn.converged and not problems:
        problems.append(f"the draws kept from {other.name} are from a fit that did not converge")
    warnings = [*of_fit(drawn, "This model"), *(own.warning for own in made.standings.values() if own.warning)]
    warnings += made.doubts
    if drawn.stand_in:
        why = "The series is made up" if settings.stand_in else f"The draws kept from {other.name} are a stand-in"
        warnings.append(f"{why}, so results are no basis for advice.")
    return {
        "kind": "fit",
        "format": 1,
        "converged": drawn.converged,
        "stand_in": drawn.stand_in,
        "warning": " ".join(warnings),
        "warnings": warnings,
        "settings": settings.model_dump(mode="json", include=set(FitSettings.model_fields)),
        "series": {
            "version": series_of.version(made.series),
            "years": {species: [int(own.years[0]), int(own.years[-1])] for species, own in made.evidence.items()},
        },
        "model": drawn.describe(),
        "other_model": {"name": other.name, "version": other.version},
        "software": software() | {name: version(name) for name in EXTRA},
        "diagnostics": {
            "problems": problems,
            "max_r_hat": max(own["max_r_hat"] for own in each.values()),
            "min_ess_bulk": min(own["min_ess_bulk"] for own in each.values()),
            "min_ess_tail": min(own["min_ess_tail"] for own in each.values()),
            "divergences": sum(own["divergences"] for own in each.values()),
            "limits": {"max_r_hat": MOST_R_HAT, "min_ess": LEAST_EFFECTIVE, "divergences": 0},
            **each,
        },
    }


def _of_priors(evidence: Evidence) -> str:
    named = {
        basis: ", ".join(name for name, prior in evidence.priors.items() if prior.basis == basis)
        for basis in ("assumed", "set", "sourced")
    }
    words = {"assumed": "assumed", "set": "set for this fit", "sourced": "a published median with an assumed spread"}
    return f"The {evidence.species} priors are {'; '.join(f'{words[b]} for {n}' for b, n in named.items() if n)}."


def _of_kept(other: OperatingModel, fitted: str, last: int) -> Iterator[str]:
    kept = "anchovy" if fitted == "sardine" else "sardine"
    yield f"Only {fitted} is fitted. The {kept} draws are those of {other.name} (version {other.version})."
    if other.november_year is None:
        yield f"The November of {other.name} is not given, so its {kept} draws are assumed to stand in {last}."
