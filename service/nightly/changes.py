"""What changed between two nightly results, and whether it was the software or something that people stored."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from operator import itemgetter
from typing import Any

from omp_rules import InputError
from omp_sim import RobustnessSettings
from omp_sim.models.start import ObservedStart
from service.nightly.settings import NightlySettings
from service.seasons.revisions import differences
from service.seasons.schemas import Change

_Result = Mapping[str, Any]
_PLACE = ("scenario", "model", "stock")
# Settings that shape the request, and are not among a result's own. `procedure` and `models` show by their effect.
_BEHIND_THE_REQUEST: dict[str, Any] = {"season": None, "refit": False, "refit_settings": {}}


def changes_since(before: _Result, after: _Result) -> dict[str, Any]:
    earlier = {place_of(check): check for check in before["checks"]}
    risks = [
        {
            **{key: check[key] for key in _PLACE},
            "risk_before": old["risk"],
            "risk": check["risk"],
            "met_before": old["met"],
            "met": check["met"],
        }
        for check in after["checks"]
        if (old := earlier.get(place_of(check))) and (old["risk"], old["met"]) != (check["risk"], check["met"])
    ]
    causes = {
        "the procedure": list(_procedure_causes(before, after)),
        **_model_causes(before, after),
        **_start_causes(before, after),
        "the settings": list(_setting_causes(before, after)),
        "the software": list(_software_causes(before, after)),
    }
    changed = [what for what, said in causes.items() if said]
    said = [*_verdict_change(before, after), *_risk_changes(before, after, risks, bool(changed)), *_why(changed)]
    if risks and not changed:
        said.append("Nothing that the run records has changed, so another kind of processor may have run it.")
    return {
        "summary": " ".join(said) or "Nothing has changed.",
        "verdict_before": before.get("verdict"),
        "software_changed": "the software" in changed,
        "causes": list(dict.fromkeys(cause for each in causes.values() for cause in each)),
        "risks": risks,
    }


def not_comparable(why: str) -> dict[str, Any]:
    summary = f"This run cannot be compared with the last. {why}"
    return {"summary": summary, "verdict_before": None, "software_changed": None, "causes": [], "risks": []}


def place_of(check: _Result) -> tuple[Any, ...]:
    return tuple(check[key] for key in _PLACE)


def _procedure_causes(before: _Result, after: _Result) -> Iterator[str]:
    old, new = (", ".join(f"{each['id']} ({each['version']})" for each in one["procedures"]) for one in (before, after))
    if old != new:
        yield f"The procedure changed from {old} to {new}."


def _model_causes(before: _Result, after: _Result) -> dict[str, list[str]]:
    old, new = (", ".join(each["name"] for each in one["models"]) for one in (before, after))
    if old == new:
        return {}
    if all((one["nightly"].get("refit") or {}).get("model") for one in (before, after)):
        return {"the fit to the series": [f"The fit to the series changed from {old} to {new}."]}
    return {"the operating models": [f"The operating models changed from {old} to {new}."]}


def _start_causes(before: _Result, after: _Result) -> dict[str, list[str]]:
    changes, said = _start_changes(before, after), f"The start changed. {after['nightly']['start']}"
    if any(change.field == "year" for change in changes):
        return {"the season that it starts from": [said]}
    causes: dict[str, list[str]] = {}
    for change in changes:
        what = "limits" if change.field.startswith(("limits.", "previous.")) else "surveys"
        own = causes.setdefault(f"the {what} that it starts from", [said])
        if change.before is not None and change.after is not None:
            own.append(f"At the start, {change.field} changed from {change.before} to {change.after}.")
    return causes


def _start_changes(before: _Result, after: _Result) -> list[Change]:
    """Those that the record made. A procedure takes only what suits it, and a fitted model may set the season aside."""
    old, new = (_whole(one["settings"]["start"]) for one in (before, after))
    if not (changes := differences(old, new)):
        return []
    stored = differences(*(_as_stored(one)["start"] or {} for one in (before, after)))
    if not (old and new):
        return stored
    if any(_procedure_causes(before, after)):
        return [change for change in changes if change.field in {each.field for each in stored}]
    return changes


def _as_stored(result: _Result) -> _Result:
    """An earlier release did not record this, and ran nearly all of it as it was."""
    as_run = {"start": result["settings"]["start"], "settings": result["settings"]}
    found: _Result = result["nightly"].get("as_stored", as_run)
    return found


def _whole(start: _Result | None) -> _Result:
    """An earlier release's start lacks the newer fields, which then had their defaults."""
    with suppress(InputError):
        return ObservedStart.parse(start).model_dump(mode="json") if start else {}
    return start or {}


def _setting_causes(before: _Result, after: _Result) -> Iterator[str]:
    """Only those that an admin changed: the procedure, the season and a refit can each alter what the run is given.

    One that is newer than the earlier result was at its default.
    """
    earlier = RobustnessSettings().model_dump(mode="json") | before["settings"]
    names = [name for name, value in after["settings"].items() if earlier.get(name) != value]
    if "as_stored" in before["nightly"] and "as_stored" in after["nightly"]:
        names += _BEHIND_THE_REQUEST
    usual = NightlySettings().model_dump(mode="json") | _BEHIND_THE_REQUEST
    old, new = (usual | _as_stored(one)["settings"] for one in (before, after))
    for name in names:
        if name in usual and old[name] != new[name]:
            yield f"The setting {name} changed from {old[name]} to {new[name]}."


def _software_causes(before: _Result, after: _Result) -> Iterator[str]:
    for name, value in after["software"].items():
        if before["software"].get(name) != value:
            old, new = (each or "one not recorded" for each in (before["software"].get(name), value))
            yield f"The version of {name} changed from {old} to {new}."
    # No admin chooses the scenarios, and an uploaded model's name always means the same draws.
    old, new = (one["settings"]["scenarios"] for one in (before, after))
    for verb, these, those in (("adds", new, old), ("no longer runs", old, new)):
        if names := [name for name in these if name not in those]:
            yield f"The new software {verb} the scenario{'s' * bool(names[1:])} {', '.join(names)}."
    versions = {each["name"]: each["version"] for each in before["models"]}
    for model in after["models"]:
        if versions.get(model["name"], model["version"]) != model["version"]:
            yield f"The new software has another version of the model {model['name']}."


def _verdict_change(before: _Result, after: _Result) -> Iterator[str]:
    old, new = before.get("verdict"), after.get("verdict")
    if old and old != new:
        yield f"The verdict changed from “{old}” to “{new}”."
    elif new and not old:
        yield "The last run was by an earlier release, which gave no verdict."
    elif new:
        old_causes, new_causes = (one["verdicts"][0]["cause"] for one in (before, after))
        for stock, cause in new_causes.items():
            if old_causes.get(stock, cause) != cause:
                yield f"For {stock.replace('_', ' ')}, the cause is now the {cause}, and not the {old_causes[stock]}."


def _risk_changes(
    before: _Result, after: _Result, risks: list[dict[str, Any]], anything_changed: bool
) -> Iterator[str]:
    """Each stock's largest on the base case. If the verdicts rest on other models, their highest risks are compared."""
    old, new = (one["verdicts"][0].get("base_checks", ()) for one in (before, after))
    base = {place_of(check) for check in new}
    changes = [each for each in risks if place_of(each) in base]
    if old and base != {place_of(check) for check in old}:
        then, now = ({each["stock"]: each for each in sorted(one, key=itemgetter("risk"))} for one in (old, new))
        changes = [now[stock] | {"risk_before": then[stock]["risk"], "model": None} for stock in now if stock in then]
    moved = [each for each in changes if f"{each['risk']:.3f}" != f"{each['risk_before']:.3f}"]
    largest = {each["stock"]: each for each in sorted(moved, key=lambda each: abs(each["risk"] - each["risk_before"]))}
    several = len({model for _, model, _ in base}) > 1
    if said := [
        f"{stock.replace('_', ' ')} risk{' on ' + each['model'] if several and each['model'] else ''} went from "
        f"{each['risk_before']:.3f} to {each['risk']:.3f}"
        for stock, each in reversed(largest.items())
    ]:
        yield f"On the base case, {', and '.join(said)}."
    elif risks or anything_changed:
        yield "No risk that both runs checked on the base case has moved."


def _why(changed: list[str]) -> Iterator[str]:
    if stored := [what for what in changed if what != "the software"]:
        names = " and ".join(filter(None, (", ".join(stored[:-1]), stored[-1])))
        yield f"{names.capitalize()} changed."
    if "the software" in changed:
        yield f"The software changed{' too' * bool(stored)}, which can move figures by itself."
