"""The form for a fit: a box for every setting that the API has. A blank is the default."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from omp_rules import InputError
from omp_rules.errors import Fault
from omp_sim import FitSettings
from omp_sim.fitting.priors import PARAMETERS, belief
from omp_sim.fitting.settings import SpeciesSettings
from omp_sim.models.columns import BYCATCH, DEFAULTS
from service.jobs.requests import DEFAULT_MODEL, FitRequest
from service.models.store import ModelSummary
from service.pages.forms import Field, Form, as_typed, nested
from service.pages.runs.run_fields import model_options

_USUAL = FitSettings()
# By setting: its columns in a model, its first age, and its label and unit.
_BY_AGE = {
    "weights_g": ("survey weights", 1, "November weight", "g"),
    "catch_weights_g": ("catch weights", 0, "Weight in the catch", "g"),
    "selectivity": ("selectivities", 1, "Selectivity", ""),
}
_LISTS = ("threshold_years", *_BY_AGE)
_SAMPLER = {
    "chains": "Chains",
    "warmup": "Warm-up steps in each chain",
    "samples": "Samples in each chain",
    "target_accept": "Target acceptance",
    "draws": "Draws to keep",
    "seed": "Seed",
}
_SPECIES = (("", "Both"), ("sardine", "Sardine alone"), ("anchovy", "Anchovy alone"))
_FILLING = (("", "Refuse to fit"), ("interpolate", "Interpolate between the nearest years"))
_CURVES = (("", "Hockey stick"), ("beverton-holt", "Beverton-Holt"))
# The fit's own messages name its settings.
_REWORDED = {
    "with first_year or last_year": "with the first or last year below",
    "set fill_catches to interpolate": "choose to interpolate them",
    "set species and name a model": "choose it and another model below",
}


def fit_form(models: Mapping[str, ModelSummary], typed: Mapping[str, str]) -> Form:
    others = (("", f"None chosen: bycatch from {DEFAULT_MODEL}"), *model_options(models))
    refits = "Each is a year shorter, and takes as long again. They give Mohn's rho and the hindcast."
    main = [
        Field("name", "Name of the new model", "word", hint="Left blank, it is “fit-” and the job's number."),
        Field("fill_catches", "If landings are missing", "choice", options=_FILLING),
        Field("first_year", "First year", "whole", hint="Left blank, each species' first survey."),
        Field("last_year", "Last year", "whole", hint="Left blank, the last with a November survey."),
        Field("species", "Species", "choice", options=_SPECIES),
        Field("model", "Another model", "choice", options=others, hint="For bycatch, and a species left out."),
        Field("retrospective", "Retrospective refits", "whole", hint=refits),
        Field("stand_in", "The series is made up, and results on this model must say so", "tick"),
    ]
    fields = [replace(each, group="main") for each in main]
    for name, label in _SAMPLER.items():
        usual = getattr(_USUAL, name)
        fields.append(
            Field(name, label, "whole" if isinstance(usual, int) else "number", "", _by(usual), (), "sampler")
        )
    for own in _USUAL.fitted:
        fields += (replace(each, name=f"{own.name}.{each.name}", group=own.name) for each in _of_species(own))
        fields += (*_by_age(own.name), *_priors(own.name))
    fields += (Field(f"bycatch.{name}", name, group="bycatch", signed=name.startswith("rho")) for name in BYCATCH)
    rescale = "Rescale the other model's k columns to the fitted recruit survey biases"
    return Form([*fields, Field("rescale_bycatch", rescale, "tick", group="bycatch")], typed)


def _by(default: object) -> str:
    return f"By default {default}."


def _of_species(own: SpeciesSettings) -> Iterator[Field]:
    lacking = "Only for years that do not say."
    yield Field("curve", "Stock-recruitment curve", "choice", options=_CURVES)
    usual = _by("as approved or announced, or else its landings")
    yield Field("previous_tac_t", "Last season's TAC", unit="t", hint=usual)
    yield Field("m_juvenile", "Juvenile natural mortality", hint=_by(own.m_juvenile))
    yield Field("m_adult", "Adult natural mortality", hint=_by(own.m_adult))
    for at, (end, year) in enumerate(zip(("First", "Last"), own.papers_threshold_years, strict=True)):
        yield Field(f"threshold_years.{at}", f"{end} November of the risk threshold", "whole", hint=_by(year))
    yield Field("threshold_share", "Threshold over those years' mean biomass", hint=_by(own.threshold_share))
    yield Field("missing_cv", "Survey CV", hint=lacking)
    yield Field("juvenile_share", "Juveniles in the landed tonnage", unit="share", hint=lacking)
    yield Field("early_share", "Juvenile catch taken before the May survey", unit="share", hint=lacking)


def _by_age(species: str) -> Iterator[Field]:
    for name, (columns, first, label, unit) in _BY_AGE.items():
        for at in range(len(DEFAULTS.get(f"{species} {columns}", ()))):
            yield Field(f"{species}.{name}.{at}", f"{label} at age {first + at}", unit=unit, group=f"{species} ages")


def _priors(species: str) -> Iterator[Field]:
    for name, each in PARAMETERS.items():
        usual, path, group = belief(species, name, {}), f"{species}.priors.{name}", f"{species} priors"
        median = _by(f"{usual.median:g}{f' times {each.scale}' * bool(each.scale)}")
        yield Field(f"{path}.median", f"{each.label}: median", hint=median, group=group, signed=name == "rho")
        yield Field(f"{path}.spread", f"{each.label}: spread", hint=_by(usual.spread), group=group)


def fit_request(form: Form) -> FitRequest:
    """Call it inside the form's `checked`."""

    def parse(values: dict[str, Any]) -> FitRequest:
        data = nested(values)
        for species in (each.name for each in _USUAL.fitted):
            for name in (name for name in _LISTS if name in data.get(species, {})):
                boxes, given = form.section(f"{species}.{name}."), data[species].pop(name)
                if len(given) == len(boxes):
                    data[species][name] = list(given.values())
                for box in (box for box in boxes if not form.is_given(box.name)):
                    form.refuse(Fault(box.name, "is missing; give all of these, or none"))
        return FitRequest.parse(data)

    return form.parsed(parse)


def beside_boxes(form: Form, error: InputError) -> InputError:
    """A fault of a whole list goes beside its first box."""

    def placed(field: str, message: str) -> Fault:
        for wording, plainer in _REWORDED.items():
            message = message.replace(wording, plainer)
        return Fault(f"{field}.0" if f"{field}.0" in form.fields else field, message)

    return InputError.of(placed(*fault) for fault in error.faults)


def typed_fit(request: Mapping[str, Any]) -> dict[str, str]:
    """A stored request as the form would hold it. Its name is taken, so it is left out."""
    asked = FitRequest.parse({name: value for name, value in request.items() if name not in ("about", "name")})
    data = asked.model_dump(mode="json", exclude_defaults=True)
    for own in (data.get(each.name, {}) for each in _USUAL.fitted):
        own |= {name: {str(at): each for at, each in enumerate(own[name])} for name in _LISTS if name in own}
    return {name: text.replace(" ", "") if "year" in name else text for name, text in as_typed(data).items()}
