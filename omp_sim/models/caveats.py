"""What the labels of a fitted model oblige every result to say."""

from collections.abc import Iterator

from omp_sim.models.columns import AGES, THRESHOLD_YEARS
from omp_sim.models.model import OperatingModel

OUR_MODEL = (
    "This is omp's own model, and not the official stock assessment, whose equations and priors are not available."
)


def of_fit(model: OperatingModel, name: str | None = None) -> Iterator[str]:
    """Warnings, the gravest first. There are none for draws from elsewhere."""
    yield from faults_of_fit(model, name)
    yield from origin_of_fit(model, name)


def faults_of_fit(model: OperatingModel, name: str | None = None) -> Iterator[str]:
    name = name or model.name
    if failed := [species for species in AGES if model.label(f"{species}_fit_converged") == 0]:
        yield f"{name} is from a fit that has not converged for {' and '.join(failed)}: it is no basis for advice."
    for species in AGES:
        if year := model.label(f"{species}_kept_from_year"):
            yield (
                f"{name} has {species} as it stood in November {year}, so its {species} results say nothing of the "
                f"stock in {model.november_year or 'any other year'}."
            )


def origin_of_fit(model: OperatingModel, name: str | None = None) -> Iterator[str]:
    if model.fitted:
        yield f"{name or model.name} is omp's own fit to surveys and catches, and not the official stock assessment."
    if model.provenance:
        yield f"{model.provenance.limits} {model.provenance.credits}"


def of_thresholds(model: OperatingModel) -> Iterator[str]:
    for species, papers in THRESHOLD_YEARS.items():
        first, last = (model.label(f"{species}_threshold_{end}") for end in ("from", "to"))
        if first and last and (first, last) != papers:
            yield f"the {species} risk threshold rests on {first}-{last}, not the papers' {papers[0]}-{papers[1]}."
