"""A file's own rule, checked as a whole. It holds no parameter values, so what-ifs and tunings share it."""

import difflib
from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from itertools import islice

from omp_rules.engine.graph import STAGES, Species, Stage
from omp_rules.errors import Fault, InputError
from omp_rules.fields import Strict
from omp_rules.formulae.drafts import read_steps, unknown, unknown_names
from omp_rules.formulae.meaning import Meaning
from omp_rules.formulae.ordering import SetLimit, Stages, in_order, set_name
from omp_rules.formulae.sections import OwnDeclarations, OwnInput, OwnLimits, OwnStep, name_problem
from omp_rules.quantities import INPUTS, LIMITS, READINGS, RESERVED_INPUTS, Input, Parameter, limit_words

_MOST_FAULTS = 20
_COLUMNS = {"year", *(INPUTS[symbol].field.partition(".")[2] for symbol in RESERVED_INPUTS)}


class RuleText(Strict):
    """`parameters` has the LaTeX, unit and label of each."""

    parameters: dict[str, tuple[str, str, str]]
    readings: tuple[str, ...]
    inputs: dict[str, OwnInput]
    steps: dict[str, OwnStep]
    limits: OwnLimits
    exceptional_circumstances: OwnDeclarations


def plain_latex(name: str) -> str:
    return r"\mathrm{" + name.replace("_", r"\_") + "}"


@lru_cache(maxsize=64)
def rule_of(text: str) -> "Rule":
    """The rule in a `RuleText`'s JSON. Procedures keep that text, and not the rule, so that they can be pickled."""
    return Rule(RuleText.model_validate_json(text))


class Rule:
    """`limits` and `declarations` name a step for every stage: a later stage keeps what it leaves out."""

    def __init__(self, text: RuleText) -> None:
        self._text = text
        _refuse(self._name_faults())
        self.parameters = {name: Parameter(name, *meaning) for name, meaning in text.parameters.items()}
        self.drafts = read_steps(text.steps)
        _refuse(self._result_faults())
        self.limits: dict[Stage, dict[str, str]] = {}
        self.declarations: dict[Stage, dict[Species, str]] = {}
        self.set_limits: dict[str, SetLimit] = {}
        self._carry_forward()
        own_names = {*text.parameters, *text.steps}
        self.inputs = {symbol: each for symbol, each in INPUTS.items() if symbol not in own_names}
        self.inputs |= {name: _input(name, own) for name, own in text.inputs.items()}
        known_from: dict[str, Stage] = dict.fromkeys(self.parameters, "initial")
        known_from |= {name: each.stage for name, each in self.inputs.items() if not name.startswith("announced_")}
        known_from |= {name: each.known_from for name, each in self.set_limits.items()}
        for each in self.set_limits.values():
            self.inputs.setdefault(each.announced, _announced(each))
        known = {*known_from, *self.drafts}
        _refuse(fault for draft in self.drafts.values() for fault in unknown_names(draft, known))
        self.order = in_order(self.drafts, self.set_limits)
        self.stages = Stages(self.drafts, self.order, known_from)
        self.units = {name: each.unit for name, each in (self.parameters | self.inputs).items()}
        self.units |= {name: step.unit for name, step in text.steps.items()} | dict.fromkeys(self.set_limits, "kt")
        meanings = [Meaning(draft, self.units) for draft in self.drafts.values()]
        _refuse([*self._stage_faults(), *(fault for each in meanings for fault in each.errors)])
        self.used = self.behind(name for stage in self.limits for name in self.results(stage))
        warnings = [*(fault for each in meanings for fault in each.warnings), *self._doubts()]
        self.warnings = tuple(warnings[:_MOST_FAULTS])

    def _name_faults(self) -> Iterator[Fault]:
        text, defined = self._text, dict[str, str]()
        for section in ("parameters", "inputs", "steps"):
            for name in getattr(text, section):
                if problem := name_problem(name):
                    yield Fault(f"{section}.{name[:60]}" if name.isprintable() else section, problem)
                elif defined.setdefault(name, section) != section:
                    yield Fault(f"{section}.{name}", f"is already among the {defined[name]}; choose another name")
                elif section == "inputs" and name.endswith("_t"):
                    yield Fault(f"inputs.{name}", "must not end in _t: a request adds that to an input in kt")
                elif section == "inputs" and not _COLUMNS.isdisjoint({name, f"{name}_t"}):
                    yield Fault(f"inputs.{name}", "is the name of a survey table's column; choose another")
        for symbol, step in text.steps.items():
            for place, case in step.all_cases():
                for reading, option in case.reading.items():
                    if reading not in text.readings or option not in READINGS[reading].options:
                        yield Fault(f"steps.{symbol}{place}.reading", "must be an option of one of the readings")

    def _result_faults(self) -> Iterator[Fault]:
        text = self._text
        if not text.limits.get("initial"):
            yield Fault("limits.initial", 'is missing; name the step of each limit, as in anchovy_tac_t = "tac"')
        named: dict[str, Mapping[Stage, Mapping[str, str] | Mapping[Species, str]]]
        named = {"limits": text.limits, "exceptional_circumstances": text.exceptional_circumstances}
        for (section, stages), unit in zip(named.items(), ("kt", "test"), strict=True):
            for stage, steps in stages.items():
                for name, symbol in steps.items():
                    place = f"{section}.{stage}.{name}"
                    if symbol not in text.steps:
                        yield Fault(place, unknown(symbol, text.steps, "a step"))
                    elif text.steps[symbol].unit != unit:
                        found = text.steps[symbol].unit
                        yield Fault(place, f"needs a step whose unit is {unit}, and that of {symbol} is {found}")

    def _carry_forward(self) -> None:
        text = self._text
        named = [stage for stage in STAGES if text.limits.get(stage) or text.exceptional_circumstances.get(stage)]
        kept: dict[str, str] = {}
        declared: dict[Species, str] = {}
        for stage in STAGES[: STAGES.index(named[-1]) + 1]:
            self.limits[stage] = kept | text.limits.get(stage, {})
            declared = self.declarations[stage] = declared | text.exceptional_circumstances.get(stage, {})
            kept = {limit: set_name(stage, limit) for limit in self.limits[stage]}
            if stage != STAGES[-1]:
                self.set_limits |= {
                    kept[limit]: SetLimit(stage, limit, step) for limit, step in self.limits[stage].items()
                }

    def _stage_faults(self) -> Iterator[Fault]:
        text = self._text
        for symbol, step in text.steps.items():
            yield from self.stages.too_late(symbol, step.stage) if step.stage else ()
        for stage, limits in text.limits.items():
            for limit, symbol in limits.items():
                yield from self.stages.too_late(symbol, stage, f"the {stage} {limit}")
        for stage, tests in text.exceptional_circumstances.items():
            for symbol in tests.values():
                yield from self.stages.too_late(symbol, stage, f"the {stage} test for Exceptional Circumstances")

    def behind(self, names: Iterable[str]) -> set[str]:
        """These names, and all that they are computed from."""
        found = set(names)
        for name in reversed(self.order):
            if name in found:
                found |= self.drafts[name].uses.keys() if name in self.drafts else {self.set_limits[name].step}
        return found

    def results(self, stage: Stage) -> list[str]:
        return [*self.limits[stage].values(), *self.declarations[stage].values()]

    def _doubts(self) -> Iterator[Fault]:
        for stage, limits in self._text.limits.items():
            for name in sorted(limits.keys() - LIMITS.keys()):
                alike = [known for known in LIMITS if set(name.split("_")) <= set(known.split("_"))]
                for near in alike[:1] or difflib.get_close_matches(name, LIMITS, n=1, cutoff=0.9):
                    yield Fault(f"limits.{stage}.{name}", f"is taken as a limit of your own; did you mean {near}?")
        for name, limit in self.set_limits.items():
            later = (each for each in self.drafts.values() if self.stages.of[each.symbol] == limit.known_from)
            for draft in (each for each in later if limit.step in each.uses and name not in self.used):
                parsed, part = draft.uses[limit.step]
                yield parsed.fault(part, f"{limit.step} is the advised limit; to follow an announcement, use {name}")
        for section in ("steps", "parameters", "inputs"):
            unused = (name for name in getattr(self._text, section) if name not in self.used)
            yield from (Fault(f"{section}.{name}", "has no effect, since no limit needs it") for name in unused)


def _refuse(faults: Iterable[Fault]) -> None:
    if found := list(dict.fromkeys(islice(faults, _MOST_FAULTS))):
        raise InputError.of(found)


def _input(name: str, own: OwnInput) -> Input:
    unit, label = own.unit, own.label
    if own.earlier:
        later = INPUTS[own.earlier]
        unit, label = later.unit, label or f"{later.label} of {own.years} year{'s' * (own.years != 1)} before"
    assert unit and label
    field, stage = f"other_inputs.{name}{'_t' * (unit == 'kt')}", own.stage or "initial"
    return Input(name, own.latex or plain_latex(name), unit, label, field, stage, own.earlier or "", own.years or 0)


def _announced(each: SetLimit) -> Input:
    label = f"announced {each.stage} {limit_words(each.limit)}"
    field = f"{each.announced.replace('_', '.', 1)}_t"
    return Input(each.announced, plain_latex(each.announced), "kt", label, field, each.known_from)
