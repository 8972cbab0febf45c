"""The boxes of a rule that a job tests, and adding, copying and removing the candidates of a robustness run."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from omp_rules import Procedure
from omp_rules.quantities import PARAMETERS, READINGS
from omp_sim.cases.settings import MOST_CANDIDATES
from service.pages.fields import unused_parameters
from service.pages.forms import Field
from service.reports.wording import capital, typed_number

FILE = "procedure_file"
WEST_SHARE = "two_area_share"
USUAL_CONTROLS = ("beta", "alpha_ns", "alpha_ads")
_MOST_IN_VIEW = 4
# Of all candidates together. A form that has many more boxes than this cannot be posted.
_MOST_PARAMETERS = 1000
_EXCEPTIONAL = (("apply", "Apply the procedure's rules"), ("off", "Ignore them"), ("close", "Close the fishery"))
_TWO_AREA = (
    ("", "As the procedure sets it"),
    ("survey", "Two TACs, by each coast's surveyed biomass"),
    ("share", "Two TACs, by a fixed share"),
)
_APPLIED = (
    Field("exceptional_circumstances", "Exceptional Circumstances", "choice", options=_EXCEPTIONAL, group="applied"),
    Field("two_area", "Sardine TAC by coast", "choice", options=_TWO_AREA, group="applied"),
    Field(WEST_SHARE, "West coast's share of the TAC", hint="For a fixed share, as 0.4 or 40%.", group="applied"),
)


def prefix_of(at: int) -> str:
    return f"candidates.{at}."


def within(typed: Mapping[str, str], prefix: str) -> dict[str, str]:
    return {name.removeprefix(prefix): text for name, text in typed.items() if name.startswith(prefix)}


def candidate_count(typed: Mapping[str, str]) -> int:
    return 1 + max((at for at in range(MOST_CANDIDATES) if within(typed, prefix_of(at))), default=0)


def procedure_box(at: int, typed: Mapping[str, str]) -> str:
    """The first candidate's procedure is the job's own, unless that is a file."""
    return "procedure" if at == 0 and FILE not in typed else f"{prefix_of(at)}procedure"


def variant_fields(procedure: Procedure | None, typed: Mapping[str, str], among: int = 1) -> list[Field]:
    """How one of `among` rules is changed and applied. A few parameters are in the group `main`, to be in view."""
    parameters = list(_parameters(procedure, typed, _MOST_PARAMETERS // among))
    return [*parameters, *unused_parameters(typed, parameters), *_APPLIED, *_readings(procedure, typed)]


def candidate_fields(at: int, source: Field, procedure: Procedure | None, typed: Mapping[str, str]) -> list[Field]:
    """`source` is the choice among procedures. Groups are numbered too, as in `candidates.0.readings`."""
    prefix, box = prefix_of(at), procedure_box(at, typed)
    if box != source.name:
        same = "The file" if FILE in typed else "The same as the first"
        source = replace(source, name=box, options=(("", same), *source.options[1:]))
    name = Field("name", "Name", "word", hint="For the tables and charts. It may be blank.")
    own = [name, *variant_fields(procedure, within(typed, prefix), candidate_count(typed))]
    named, *rest = (replace(each, name=prefix + each.name, group=prefix + each.group) for each in own)
    return [named, source, *rest]


def _parameters(procedure: Procedure | None, typed: Mapping[str, str], most: int) -> Iterator[Field]:
    if procedure is None:
        for name in USUAL_CONTROLS:
            label = f"{capital(PARAMETERS[name].label)}: {name}"
            hint = "Blank for the procedure's own."
            yield Field(f"parameters.{name}", label, unit=PARAMETERS[name].unit, hint=hint, group="main")
        return
    few = len(procedure.values) <= _MOST_IN_VIEW
    for at, (name, value) in enumerate(procedure.values.items()):
        if at < most or typed.get(f"parameters.{name}"):
            meaning = procedure.meanings[name]
            yield Field(
                f"parameters.{name}",
                f"{capital(meaning.label)}: {name}",
                unit=meaning.unit,
                hint=f"{procedure.id} has {typed_number(value)}{' kt (thousand t)' * (meaning.unit == 'kt')}.",
                group="main" if few or name in USUAL_CONTROLS else "parameters",
            )


def _readings(procedure: Procedure | None, typed: Mapping[str, str]) -> Iterator[Field]:
    for name, reading in READINGS.items():
        own = procedure.readings.get(name) if procedure else None
        if own or procedure is None or typed.get(f"readings.{name}"):
            options = (("", "As the procedure reads it"), *((k, capital(said)) for k, said in reading.options.items()))
            now = f" In {procedure.id}, {reading.options[own.value]}." if procedure and own else ""
            label, hint = capital(name.replace("_", " ")), reading.question + now
            yield Field(f"readings.{name}", label, "choice", hint=hint, options=options, group="readings")


def rearranged(typed: Mapping[str, str], action: str = "") -> dict[str, str]:
    """What was typed, after `add`, `copy N` or `remove N`. Each candidate keeps its procedure, whichever is first."""
    own = "" if FILE in typed else typed.get("procedure", "")
    candidates = [within(typed, prefix_of(at)) for at in range(candidate_count(typed))]
    verb, _, number = action.partition(" ")
    at = {str(at): at for at in range(len(candidates))}.get(number)
    if verb == "add" and len(candidates) < MOST_CANDIDATES:
        candidates.append({})
    elif verb == "copy" and at is not None and len(candidates) < MOST_CANDIDATES:
        candidates.append(candidates[at] | {"name": ""})
    elif verb == "remove" and at is not None and len(candidates) > 1:
        del candidates[at]
    result = {name: text for name, text in typed.items() if not name.startswith("candidates.")}
    first = "" if FILE in typed else candidates[0].get("procedure") or own
    for at, each in enumerate(candidates):
        chosen = each.get("procedure") or own
        boxes = {"name": "", **each, "procedure": "" if chosen == first else chosen}
        result |= {prefix_of(at) + name: text for name, text in boxes.items()}
    return result if FILE in typed else result | {"procedure": first}
