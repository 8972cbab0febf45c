"""What a finished job found, in the order in which a manager asks: the verdict, then the evidence."""

import json
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from omp_sim import FitSettings, RobustnessSettings, SimulationSettings, TuningSettings
from omp_sim.findings.verdicts import BREACHES, MEETS, NO_CATCH, TOO_CLOSE
from service.jobs.schemas import Kind
from service.nightly.opening import opening_of
from service.reports.runs import figures, sections, tables
from service.reports.runs.cells import Data, shown, stock_name
from service.reports.runs.comparing import changes_in
from service.reports.runs.fits import convergence, fit_facts, fit_sections
from service.reports.runs.robustness import robustness_sections
from service.reports.runs.sections import ADDED, RISK, Section
from service.reports.runs.tunings import call_for_replicates, tuning_sections
from service.reports.wording import counted, listed
from service.seasons.revisions import differences
from service.storage.columns import to_json

KIND_NAMES: dict[Kind, str] = {
    "simulation": "Simulation",
    "robustness": "Robustness run",
    "tuning": "Tuning",
    "fit": "Fit",
}
_DEFAULTS = {
    "simulation": SimulationSettings(),
    "robustness": RobustnessSettings(),
    "tuning": TuningSettings(),
    "fit": FitSettings(),
}
_TONES = {MEETS: "good", TOO_CLOSE: "caution", BREACHES: "alarm"}
_GROUPS = {MEETS: "Within the risk limits", TOO_CLOSE: "Too close to call", BREACHES: "In breach of a risk limit"}
_EARLIER = (
    "This result is from an earlier release, which gave no verdict that allows for Monte Carlo error, and no medians "
    "or paired differences. Run it again to get them."
)


class Verdict(NamedTuple):
    """`tone` is a kind of notice."""

    tone: str
    lead: str
    rest: str = ""


class Findings(NamedTuple):
    """`warnings` are of the models."""

    warnings: list[str]
    verdicts: list[Verdict]
    facts: list[tuple[str, str]]
    sections: list[Section]
    assumptions: list[str]


def findings_of(result: Data) -> Findings:
    return _findings(to_json(result))


@lru_cache(maxsize=8)
def _findings(text: str) -> Findings:
    """Kept, because a result never changes and its charts take a second or two."""
    result = json.loads(text)
    if result["kind"] == "fit":
        return _fit(result)
    found = {"simulation": _simulation, "robustness": robustness_sections, "tuning": tuning_sections}[result["kind"]]
    verdicts = list(_verdicts(result) if "verdict" in result else _limits_met(result))
    if result.get("nightly"):
        verdicts += [Verdict("caution", "", caveat) for caveat in opening_of(result).caveats]
    return Findings(_warnings(result), verdicts, list(_facts(result)), list(found(result)), result["assumptions"])


def _fit(result: Data) -> Findings:
    others = {name: value for name, value in result["settings"].items() if name not in ("chains", "warmup", "samples")}
    changed = "; ".join(_changed_settings("fit", others))
    facts = [*fit_facts(result), ("Other settings", changed or "The defaults")]
    verdicts = [Verdict(*convergence(result))]
    return Findings(_warnings(result), verdicts, facts, list(fit_sections(result)), result["assumptions"])


def _warnings(result: Data) -> list[str]:
    """An earlier release stored them only as one text."""
    return list(filter(None, result.get("warnings", [result["warning"]])))


def _led(tone: str, summary: str, subject: str = "") -> Verdict:
    """Its first sentence leads. That may begin with a user's name for its `subject`, which can hold a full stop."""
    first, stop, rest = summary.removeprefix(subject).partition(". ")
    return Verdict(tone, subject + first + stop.strip(), rest)


def _verdicts(result: Data) -> Iterator[Verdict]:
    candidates = result.get("verdicts", [result])
    if len(candidates) == 1:
        yield from (_led(_TONES[each["verdict"]], each["summary"], each.get("candidate", "")) for each in candidates)
    else:
        for verdict, said in _GROUPS.items():
            if names := [each["candidate"] for each in candidates if each["verdict"] == verdict]:
                lead = f"{said} on the base case: {len(names)} of {len(candidates)} candidates."
                yield Verdict(_TONES[verdict], lead, f"{listed(names)}.")
    if call := call_for_replicates(result):
        yield _led("caution", call)


def _limits_met(result: Data) -> Iterator[Verdict]:
    """What a result said before there were verdicts."""
    if result["kind"] == "simulation":
        for stock, check in result["risks"].items():
            error = "" if check["beyond_monte_carlo_error"] else ", but only within Monte Carlo error"
            against = f"{'meets' if check['met'] else 'breaches'} its limit of {check['limit']:g}{error}"
            said = f"{stock_name(stock)} risk of {shown('risk', check['risk'])} {against}."
            yield Verdict("good" if check["met"] else "alarm", said)
    else:
        for each in result.get("verdicts", [result]):
            yield _led("good" if each["met"] else "alarm", each["summary"], each.get("candidate", ""))
    yield Verdict("", "", _EARLIER)


def _facts(result: Data) -> Iterator[tuple[str, str]]:
    settings = dict(result["settings"])
    for procedure in result["procedures"]:
        yield "Procedure", f"{procedure['title']}: {procedure['id']}, version {procedure['version']}"
    for model in result["models"]:
        yield "Model", f"{model['name']}{', a stand-in' * model['stand_in']} (version {model['version']})"
    size = f"{counted(settings['replicates'], 'replicate')} of {counted(settings['years'], 'year')}"
    yield "Size", f"{size}, seed {settings['seed']}"
    if scenario := settings.pop("scenario", None):
        yield "Scenario", scenario
    if nightly := result.get("nightly"):
        yield "Why this procedure", nightly["procedure"]
        yield "Start", nightly["start"]
        settings["start"] = None
    if len(candidates := settings.pop("candidates", ())) == 1 and (changes := "; ".join(changes_in(candidates[0]))):
        yield "Changes", changes
    if scenarios := settings.pop("scenarios", None):
        yield "Scenarios", ", ".join(scenarios)
    if changed := list(_changed_settings(result["kind"], settings)):
        yield "Settings", "; ".join(changed)


def _changed_settings(kind: str, settings: Data) -> Iterator[str]:
    """Each setting that is not at its default, named as the API names it."""
    given = {name: _as_text(value) for name, value in settings.items()}
    defaults = {name: _as_text(value) for name, value in _DEFAULTS[kind].model_dump(mode="json").items()}
    for change in differences(defaults, given):
        if change.after is not None and change.field not in ("replicates", "years", "seed"):
            yield f"{change.field} = {change.after}"


def _as_text(value: object) -> object:
    if isinstance(value, dict):
        return {name: _as_text(each) for name, each in value.items()}
    return ", ".join(map(str, value)) if isinstance(value, list) else value


def _simulation(result: Data) -> Iterator[Section]:
    settings = result["settings"]
    risks = tables.risks_table(["Stock"], [([stock_name(stock)], check) for stock, check in result["risks"].items()])
    title = "The base case" if settings["scenario"] == "base" else f"Risk in {settings['scenario']}"
    note = f"On {result['models'][0]['name']}. {RISK}" + f" {ADDED}" * ("verdict" in result)
    yield Section(title, [note], risks, [figures.own_chart(result)])
    yield from sections.scenario_sizes(result, [result])
    yield from sections.risk_by_year(
        result, {NO_CATCH if settings["no_catch"] else result["procedures"][0]["id"]: result}
    )
    if not (headlines := list(sections.headlines(result, result))):
        yield from sections.statistics(result)
        return
    yield from headlines
    yield Section("Every statistic", parts=list(sections.statistics(result, folded=True)))
