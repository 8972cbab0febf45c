"""From a job's form to the request that the API takes, with each fault beside its box."""

from collections.abc import Iterator
from typing import Any, TypeAlias

from omp_rules import InputError
from omp_rules.errors import Fault
from omp_rules.files.numbers import NumberStyle
from omp_sim import TuningSettings
from omp_sim.cases.scenarios import scenario_sizes
from omp_sim.cases.settings import MOST_MODELS
from service.jobs.requests import REQUESTS
from service.jobs.work import submit_job
from service.pages.forms import CONFIRM, Form, nested
from service.pages.runs.candidate_fields import WEST_SHARE, prefix_of
from service.pages.runs.job_forms import JobForm
from service.pages.runs.run_fields import CONTROLS, RANGES, model_box
from service.storage.database import Database

_Data: TypeAlias = dict[str, Any]


def submit_form(database: Database, actor: str, form: JobForm) -> int:
    """The new job's id. Call it inside the form's `checked`."""
    form.require(*(box.name for box in (*form.section("procedure"), *form.group("supplied"))))
    try:
        request = form.parsed(lambda values: REQUESTS[form.kind].parse(_request(form, nested(values))))
        return submit_job(database, actor, request)
    except InputError as error:
        raise InputError.of(placed for fault in error.faults for placed in _beside_its_box(form, fault)) from None


def _request(form: JobForm, data: _Data) -> _Data:
    if form.kind == "robustness":
        _candidates(form, data)
    else:
        _variant(form, data, 0, "")
    for step in (read_models, _scenarios, _controls, _utility, _west_shares):
        step(form, data)
    if "start" in data and data.get(CONFIRM):
        data["start"][CONFIRM] = True
    return data


def _variant(form: JobForm, data: _Data, at: int, prefix: str) -> None:
    """Changes to the procedure are tried here, so that every candidate's faults are shown at once."""
    share = data.pop(WEST_SHARE, None)
    if data.get("two_area") == "share":
        data["two_area"] = share if form.require(prefix + WEST_SHARE) else None
    elif share is not None:
        form.refuse(Fault(prefix + WEST_SHARE, "has no effect unless the TAC is divided by a fixed share"))
    if data.get("exceptional_circumstances") == "apply":
        del data["exceptional_circumstances"]
    if not (procedure := form.procedures[at]):
        return
    for section, own in (("parameters", procedure.values), ("readings", procedure.readings)):
        for name in [name for name in data.get(section, {}) if name not in own]:
            form.refuse(Fault(f"{prefix}{section}.{name}", f"is not among the {section} of {procedure.id}; clear it"))
            del data[section][name]
    try:
        procedure.with_changes(data.get("parameters"), data.get("readings"))
    except InputError as error:
        changed = [f"{prefix}parameters.{name}" for name in data.get("parameters", {})]
        for field, message in error.faults:
            # Two parameters that disagree are one fault, which may name the one that was left alone.
            named = [box for box in changed if box.rpartition(".")[2] in f"{field} {message}"] or changed
            if any(f"{prefix}{field}.".startswith(f"{box}.") for box in changed) or not named:
                form.refuse(Fault(prefix + field, message))
            else:
                form.refuse(Fault(named[0], str(Fault(field.removeprefix("parameters").lstrip("."), message))))


def _candidates(form: JobForm, data: _Data) -> None:
    given = data.pop("candidates", {})
    candidates: list[_Data] = [given.get(str(at), {}) for at in range(len(form.procedures))]
    names = {each["name"] for each in candidates if "name" in each}
    for at, (each, procedure) in enumerate(zip(candidates, form.procedures, strict=True)):
        _variant(form, each, at, prefix_of(at))
        if not procedure and "procedure" in each:
            form.refuse(Fault(f"{prefix_of(at)}procedure", "is not a built-in or registered procedure"))
        if procedure and "name" not in each:
            # Its procedure's id would mislead as the name of a changed one.
            if procedure.id in names or each.keys() - {"procedure"}:
                each["name"] = f"candidate {at + 1}"
            names.add(each.get("name", procedure.id))
    if candidates != [{}]:
        data["candidates"] = candidates


def _model_rows(form: Form) -> list[int]:
    return [at for at in range(MOST_MODELS) if not at or form.is_given(model_box(at))]


def read_models(form: Form, data: _Data) -> None:
    """One model stays in `model`, and several go into `models`."""
    rows, weights = _model_rows(form), data.pop("weights", {})
    names = [form.typed[model_box(at)] for at in rows]
    for place, at in enumerate(rows):
        if names[place] in names[:place]:
            form.refuse(Fault(model_box(at), "is chosen already"))
    for at in weights.keys() - set(map(str, rows)):
        form.refuse(Fault(f"weights.{at}", "is the weight of no model; choose one, or clear it"))
    if weights.keys() & set(map(str, rows)) and form.require(*(f"weights.{at}" for at in rows)):
        data["weights"] = [weights[str(at)] for at in rows]
    if len(rows) > 1:
        data.pop("model", None)
        data["models"] = names


def _scenarios(form: JobForm, data: _Data) -> None:
    several, sizes = form.kind == "robustness", data.pop("scenario_settings", {})
    chosen = list(data.get("scenarios", {})) if several else [data.get("scenario", "base")]
    usable: _Data = {}
    for scenario, given in sizes.items():
        for name, value in given.items():
            box = f"scenario_settings.{scenario}.{name}"
            try:
                if scenario not in chosen:
                    raise InputError(f"has no effect, since {scenario} is not chosen; choose it, or clear this")
                scenario_sizes(scenario, {name: value})
                usable.setdefault(scenario, {})[name] = value
            except InputError as error:
                form.refuse(Fault(box, error.faults[0].message))
    if usable:
        data["scenario_settings"] = usable if several else usable[chosen[0]]
    if several:
        if not chosen:
            form.refuse(Fault("scenarios.base", "tick at least one scenario"))
        data |= {"scenarios": chosen or ["base"], "two_component": "two_component" in data}


def _controls(form: JobForm, data: _Data) -> None:
    """The API has each parameter's range under its name."""
    for setting in RANGES:
        if given := data.get(setting):
            low, high = TuningSettings.model_fields[setting].default
            data[setting] = given.get("0", low), given.get("1", high)
    for control in CONTROLS:
        given, boxes = data.pop(control, {}), form.group(control)
        if not (form.is_used(boxes) and form.require(*(box.name for box in boxes))):
            continue
        if given["name"] in data.get("controls", {}):
            form.refuse(Fault(f"{control}.name", "is the first parameter too"))
        elif given["low"] >= given["high"]:
            form.refuse(Fault(f"{control}.high", "must be above the lowest value"))
        else:
            data.setdefault("controls", {})[given["name"]] = given["low"], given["high"]


def _utility(form: JobForm, data: _Data) -> None:
    for at, row in data.pop("utility", {}).items():
        if form.require(f"utility.{at}.statistic", f"utility.{at}.weight"):
            if row["statistic"] in data.setdefault("utility", {}):
                form.refuse(Fault(f"utility.{at}.statistic", "is chosen already"))
            data["utility"][row["statistic"]] = row["weight"]


def _west_shares(form: JobForm, data: _Data) -> None:
    if words := [each.rstrip(",") for each in data.pop("west_shares", "").replace(";", " ").split()]:
        try:
            data["west_shares"] = [float(NumberStyle(words).read(word, percent=True)) for word in words]
        except ValueError as error:
            form.refuse(Fault("west_shares", str(error)))


def _beside_its_box(form: JobForm, fault: Fault) -> Iterator[Fault]:
    message = fault.message.partition(" (on the command line")[0]
    boxes = [fault.field] if fault.field in form.errors else _boxes_of(form, fault)
    yield from (Fault(box, message) for box in boxes or [fault.field])


def _boxes_of(form: JobForm, fault: Fault) -> list[str]:
    """Where a fault belongs, if the API names its field otherwise than the form does."""
    field, (section, _, rest) = fault.field, fault.field.partition(".")
    if field.endswith("two_area") and fault.message.startswith("must"):
        return [field.removesuffix("two_area") + WEST_SHARE]
    if section == "controls":
        boxes = [f"{control}.name" for control in CONTROLS]
        return [box for box in boxes if rest and form.typed[box] == rest.partition(".")[0]] or boxes[:1]
    if section == "weights" and rest.isdigit():
        return [f"weights.{_model_rows(form)[int(rest)]}"]
    if section == "utility":
        chosen = [box.name for box in form.group("utility") if box.options and form.is_given(box.name)]
        return [box for box in chosen if form.typed[box] == rest or repr(form.typed[box]) in fault.message][:1]
    if field and field not in form.fields:
        inside = [box.name for box in form.section(f"{field}.")]
        return ([box for box in inside if form.is_given(box)] or inside)[:1]
    return []
