"""The few sentences with which a nightly result opens, whichever release stored it."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from omp_sim.findings.verdicts import BREACHES, worst
from service.nightly.start import unsurveyed

_Result = Mapping[str, Any]
_NO_VERDICT = "This result is from an earlier release, which gave no verdict on the base case."


class Opening(NamedTuple):
    """`verdict` is None in a result from before there were any. `changes` is None in the first result."""

    verdict: str | None
    finding: str
    caveats: list[str]
    changes: str | None

    @property
    def summary(self) -> str:
        changes = f"Since the run before: {self.changes}" if self.changes else "This is the first nightly result."
        return " ".join([self.finding, *self.caveats, changes])


def opening_of(result: _Result) -> Opening:
    (found,), since = result["verdicts"], result["nightly"]["since_last_run"]
    finding = found["summary"] if "verdict" in result else f"{_NO_VERDICT} {found['summary']}"
    return Opening(result.get("verdict"), str(finding), list(_caveats(result)), since and str(since["summary"]))


def base_checks(result: _Result) -> list[dict[str, Any]]:
    """Those on which the verdict rests, each saying whether its stock started from a survey that gave it."""
    lacking = tuple(unsurveyed(result["settings"]["start"]))
    checks = result["verdicts"][0].get("base_checks", ())
    return [check | {"surveyed": not check["stock"].startswith(lacking)} for check in checks]


def breach_of(result: _Result) -> str | None:
    """In a few words, a breach that should not be overlooked. With no verdict, that is any, as it was then."""
    if "verdict" in result:
        breached = [check for check in base_checks(result) if check["verdict"] == BREACHES]
    else:
        breached = [check for check in result["checks"] if check["decisive"] and not check["met"]]
    if not breached:
        return None
    return (
        "found a risk limit breached"
        + ", for a species that the survey lacks" * all(not check.get("surveyed", True) for check in breached)
        + ", on a stand-in model" * any(check["stand_in"] for check in breached)
    )


def dated_models(result: _Result) -> Iterator[str]:
    """A sentence for each built-in fit, which is no stand-in but stands in a year long past."""
    for model in (each for each in result["models"] if each.get("provenance")):
        name, year = model["name"], model["november_year"]
        yield f"{name} is fitted only to {year}, and is no basis for advice on today's stocks."


def _caveats(result: _Result) -> Iterator[str]:
    yield from dated_models(result)
    if refit := result["nightly"].get("refit"):
        yield str(refit["summary"])
    if of_fit := result["nightly"].get("fitted_start"):
        yield str(of_fit)
    if (start := result["settings"]["start"]) is None and not of_fit:
        yield "No survey is posted for a season, so the stocks start as in the model, and not where they are today."
    if not (lacking := unsurveyed(start)):
        return
    yield (
        f"The stored survey has no biomass of {' or '.join(lacking)}, so that risk starts from the model's own "
        "stock and says nothing of today's."
    )
    surveyed = [check for check in base_checks(result) if check["surveyed"]]
    if surveyed and (rest := worst(check["verdict"] for check in surveyed)) != result["verdict"]:
        yield f"It alone decides the verdict, which for {surveyed[0]['stock'].partition('_')[0]} is “{rest}”."
