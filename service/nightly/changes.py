"""What changed between two nightly results, and why."""

from collections.abc import Iterator, Mapping
from typing import Any

from service.seasons.revisions import differences

_Result = Mapping[str, Any]


def changes_since(before: _Result, after: _Result) -> dict[str, Any]:
    earlier = {_place(check): check for check in before["checks"]}
    risks = [
        {
            **{key: check[key] for key in ("scenario", "model", "stock")},
            "risk_before": old["risk"],
            "risk": check["risk"],
            "met_before": old["met"],
            "met": check["met"],
        }
        for check in after["checks"]
        if (old := earlier.get(_place(check))) and (old["risk"], old["met"]) != (check["risk"], check["met"])
    ]
    causes = list(_causes(before, after))
    return {"summary": _summary(risks, causes), "causes": causes, "risks": risks}


def _place(check: _Result) -> tuple[str, str | None, str]:
    return check["scenario"], check["model"], check["stock"]


def _causes(before: _Result, after: _Result) -> Iterator[str]:
    for part, what, name in (("procedures", "procedure", "id"), ("models", "operating models", "name")):
        old, new = (", ".join(f"{each[name]} ({each['version']})" for each in one[part]) for one in (before, after))
        if old != new:
            yield f"The {what} changed from {old} to {new}."
    yield from _start_causes(before, after)
    for part, what in (("settings", "setting"), ("software", "version of")):
        for name, value in after[part].items():
            # A setting that is newer than the earlier result, and is left empty, is no change.
            if name != "start" and before[part].get(name, value and None) != value:
                yield f"The {what} {name} changed from {before[part].get(name, 'one not recorded')} to {value}."


def _start_causes(before: _Result, after: _Result) -> Iterator[str]:
    old, new = (one["settings"]["start"] or {} for one in (before, after))
    # Not by equality, since an earlier release's start lacks the newer fields, which are empty here.
    if not (changes := differences(old, new)):
        return
    yield f"The start changed. {after['nightly']['start']}"
    for change in changes if old.get("year") == new.get("year") else ():
        if change.before is not None and change.after is not None:
            yield f"At the start, {change.field} changed from {change.before} to {change.after}."


def _summary(risks: list[dict[str, Any]], causes: list[str]) -> str:
    if not risks:
        return "The inputs changed, but no risk that both runs checked did." if causes else "Nothing has changed."
    breached = sum(each["met_before"] and not each["met"] for each in risks)
    mended = sum(each["met"] and not each["met_before"] for each in risks)
    largest = max(risks, key=lambda each: abs(each["risk"] - each["risk_before"]))
    return (
        f"Limits newly breached: {breached}. Limits met again: {mended}. The largest change is in "
        f"{largest['stock'].replace('_', ' ')} risk under {largest['scenario']}, on "
        f"{largest['model'] or 'the weighted models'}: from {largest['risk_before']:.3f} to {largest['risk']:.3f}."
    )
