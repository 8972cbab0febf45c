"""The announced limits that stand in place of approved advice."""

from collections.abc import Sequence
from typing import NamedTuple

from omp_rules.engine.graph import STAGES
from omp_rules.quantities import limit_label
from omp_rules.units import format_tonnes
from service.reports.wording import Table, field_label, listed, moment, signed, stopped
from service.seasons.schemas import Revision
from service.seasons.season_schemas import Announcement


class Departures(NamedTuple):
    """`reasons` has each announcement's, with who recorded it and when."""

    notice: str
    limits: Table
    reasons: list[tuple[str, str]]


def departures(advice: Revision, announcements: Sequence[Announcement]) -> Departures | None:
    """`announcements` are those of its season that stand, oldest first."""
    if advice.status != "approved":
        return None
    stages = STAGES if advice.stage == "mid_year" else ("initial",)
    last = {(each.stage, name): each for each in announcements for name in each.limits}
    started_from = advice.inputs.get("announced", {}).items()
    rows, said, reasons = [], [], {}
    for (stage, name), made in sorted(last.items(), key=lambda each: STAGES.index(each[0][0])):
        advised, tonnes = advice.limits.get(stage, {}).get(name), made.limits[name]
        is_an_input = stage == "initial" and (name, tonnes) in started_from
        if stage not in stages or tonnes == advised or is_an_input:
            continue
        recommended = "none" if advised is None else format_tonnes(advised)
        difference = "" if advised is None else signed(tonnes - advised, "t")
        rows.append([field_label(f"{stage}.{name}"), recommended, format_tonnes(tonnes), difference])
        label = limit_label(name)
        said.append(f"{format_tonnes(tonnes)} for the {stage} {label[:1].lower()}{label[1:]}")
        reasons[made.id] = (stopped(made.reason), f"Recorded by {made.announced_by}, on {moment(made.announced_at)}")
    if not rows:
        return None
    return Departures(
        f"What was announced departs from this advice, and stands in its place: {listed(said)}. "
        "Limits that follow from an announced one may differ too.",
        Table(["Limit", "Recommended", "Announced", "Difference"], rows, (1, 2, 3)),
        [reasons[each] for each in sorted(reasons)],
    )
