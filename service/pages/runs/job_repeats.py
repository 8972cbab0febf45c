"""From a stored job's request back to its form, to be run again with changes."""

from collections.abc import Iterable, Mapping
from typing import Any

from omp_sim.cases.scenarios import SCENARIOS
from service.jobs.schemas import Kind
from service.pages.forms import CONFIRM, as_typed
from service.pages.runs.candidate_fields import WEST_SHARE, rearranged
from service.pages.runs.job_forms import SCENARIOS_SHOWN, JobForm
from service.pages.runs.run_fields import CONTROLS, RANGES, model_box


def typed_job(kind: Kind, request: Mapping[str, Any]) -> dict[str, str]:
    """A stored request as its form would hold it."""
    data = typed_models(_typed_variant(request))
    data["candidates"] = _numbered(map(_typed_variant, data.get("candidates", ())))
    for name in RANGES:
        data[name] = _numbered(data.get(name, ()))
    for control, (name, (low, high)) in zip(CONTROLS, data.pop("controls", {}).items(), strict=False):
        data[control] = {"name": name, "low": low, "high": high}
    terms = data.get("utility", {}).items()
    data["utility"] = _numbered({"statistic": name, "weight": weight} for name, weight in terms)
    data["west_shares"] = "; ".join(as_typed(_numbered(data.get("west_shares", ()))).values())
    if start := dict(data.get("start", {})):
        data[CONFIRM] = start.pop(CONFIRM, False) or data.get(CONFIRM)
        data["start"] = start | {"year": str(start["year"])}
    if kind != "robustness":
        data["scenario_settings"] = {data.get("scenario", "base"): data.get("scenario_settings", {})}
        return as_typed(data)
    data["scenarios"] = dict.fromkeys(data.get("scenarios", SCENARIOS), "on")
    return rearranged(as_typed({"two_component": True, **data})) | {SCENARIOS_SHOWN: "shown"}


def typed_models(request: Mapping[str, Any]) -> dict[str, Any]:
    """The request, with each of its models and weights under the name of its box."""
    data = dict(request)
    data |= {model_box(at): name for at, name in enumerate(data.pop("models", ()))}
    return data | {"weights": _numbered(data.get("weights", ()))}


def _numbered(values: Iterable[Any]) -> dict[str, Any]:
    return {str(at): value for at, value in enumerate(values)}


def _typed_variant(given: Mapping[str, Any]) -> dict[str, Any]:
    data = {name: value for name, value in given.items() if value is not None}
    if data.get("two_area", "survey") != "survey":
        data |= {"two_area": "share", WEST_SHARE: data["two_area"]}
    return data


def left_behind(form: JobForm, typed: Mapping[str, str]) -> list[str]:
    """The values of a stored request that the form has no box or no such choice for."""

    def has_place(name: str, text: str) -> bool:
        box = form.fields.get(name)
        return box is not None and (not box.options or text in dict(box.options))

    given = {name: text for name, text in typed.items() if text and name != SCENARIOS_SHOWN}
    return [f"{name} = {text}" for name, text in given.items() if not has_place(name, text)]
