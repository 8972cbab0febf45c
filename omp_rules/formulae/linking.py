"""Joins a checked rule's formulae into a graph of steps, under one choice of readings and announcements."""

from collections.abc import Iterator, Mapping
from functools import lru_cache

from omp_rules.citations import CONVENTION, Citation
from omp_rules.engine.evaluation import function_of
from omp_rules.engine.expression import Expression, call, symbol
from omp_rules.engine.graph import SPECIES, STAGES, Applied, Branch, Formula, Graph, Quantity, Stage, Step, cases
from omp_rules.engine.rendering import to_python
from omp_rules.errors import InputError
from omp_rules.formulae.drafts import MENTION, Draft, DraftCase
from omp_rules.formulae.meaning import is_test
from omp_rules.formulae.ordering import set_name
from omp_rules.formulae.rule import Rule, plain_latex
from omp_rules.formulae.sections import MOST_CASES
from omp_rules.formulae.written import Sentence, Written
from omp_rules.quantities import COASTAL_TACS, Input
from omp_rules.wiring.builder import Exceptional

LONGEST_CHAIN = 200
MOST_FORMULAE = 2000
_NEVER, _ZERO = call("<", 1, 0), Expression("number", leaf=0)


@lru_cache(maxsize=256)
def formula_graph(
    rule: Rule, readings: tuple[tuple[str, str], ...], announced: frozenset[str], exceptional: Exceptional
) -> Graph:
    return _Linker(rule, dict(readings), announced, exceptional).graph()


class _Linker:
    def __init__(self, rule: Rule, readings: Mapping[str, str], announced: frozenset[str], exceptional: str) -> None:
        self._rule, self._readings, self._announced, self._exceptional = rule, readings, announced, exceptional
        self._named: dict[str, Quantity] = {**rule.inputs, **rule.parameters}
        self._units = dict(rule.units)
        self._declaring = {test for stage in rule.declarations.values() for test in stage.values()}
        # By symbol: how each quantity moves (see `Written`), the longest chain behind it, and whether it can fail.
        self._ranks = {name: _rank(each) for name, each in self._named.items()}
        self._chains: dict[str, int] = {}
        self._fragile: set[str] = set()
        self._formulae = self._parts = 0

    def graph(self) -> Graph:
        rule = self._rule
        for name in (name for name in rule.order if name in rule.used):
            self._link(name)
        limits = {
            stage: {limit: self._limit(stage, limit, name) for limit, name in named.items()}
            for stage, named in rule.limits.items()
        }
        declarations = {
            stage: {species: self._step(tests[species]) if species in tests else None for species in SPECIES}
            for stage, tests in rule.declarations.items()
        }
        return Graph(limits, declarations)

    def _link(self, name: str) -> Quantity:
        """A step or set limit, after all that it needs. Those are linked already, but for a closure's test."""
        if name not in self._named:
            if (limit := self._rule.set_limits.get(name)) is None:
                self._named[name] = self._own_step(self._rule.drafts[name])
            elif limit.announced in self._announced:
                self._named[name] = self._named[limit.announced]
            else:
                self._named[name] = self._closable(limit.stage, limit.limit, limit.step)
        return self._named[name]

    def _step(self, name: str) -> Step:
        step = self._link(name)
        assert isinstance(step, Step)
        return step

    def _limit(self, stage: Stage, limit: str, name: str) -> Step:
        quantity = self._closable(stage, limit, name)
        if isinstance(quantity, Step):
            return quantity
        formula = self._applied(name, symbol(name), CONVENTION, "The announced limit of {value} stays in force.")
        return self._made(name, plain_latex(name), "kt", f"{stage} {quantity.label.split(' ', 2)[2]}", stage, formula)

    def _closable(self, stage: Stage, limit: str, name: str) -> Quantity:
        """A limit's quantity, with a closure around it if that could not be put in its own step."""
        quantity, test = self._link(name), self._closing_test(stage, limit)
        if not test or name not in self._rule.drafts or self._can_close(name, stage):
            return quantity
        if (closed := f"{name}__{stage}_{limit}") not in self._named:
            formula = self._closed(stage, limit, test, self._applied(name, symbol(name), CONVENTION))
            self._named[closed] = self._made(closed, quantity.latex, "kt", quantity.label, stage, formula)
        return self._named[closed]

    def _own_step(self, draft: Draft) -> Step:
        name, written = draft.symbol, draft.written
        for used in draft.uses:
            self._link(used)
        chosen = [case for case in draft.cases if case.written.reading.items() <= self._readings.items()]
        if not chosen or chosen[-1].when:
            raise InputError("the last case must have no `when`, so that one always applies", f"steps.{name}.cases")
        if not all(case.when for case in chosen[:-1]):
            raise InputError("every case but the last needs a `when`", f"steps.{name}.cases")
        self._parts = 0
        formula = self._formula(draft, chosen[-1], chosen[-1].formula.tree, whole=True)
        for number, case in reversed(list(enumerate(chosen[:-1], 1))):
            assert case.when
            test = self._part(draft, case, case.when.tree, f"case {number}")
            formula = Branch(test, self._formula(draft, case, case.formula.tree, whole=True), formula)
        if self._exceptional == "off" and (written.exceptional or name in self._declaring):
            formula = self._applied(name, _NEVER, CONVENTION)
        for stage, limits in self._rule.limits.items():
            for limit in (limit for limit, step in limits.items() if step == name):
                # Closed in the step itself where that can be done, so that the bycatch limits follow.
                if (test_name := self._closing_test(stage, limit)) and self._can_close(name, stage):
                    formula = self._closed(stage, limit, test_name, formula)
        latex = written.latex or plain_latex(name)
        return self._made(name, latex, written.unit, written.label, self._rule.stages.of[name], formula)

    def _closing_test(self, stage: Stage, limit: str) -> str | None:
        species = "sardine" if limit in COASTAL_TACS else limit.removesuffix("_tac_t")
        tests = {str(key): test for key, test in self._rule.declarations[stage].items()}
        return tests.get(species) if self._exceptional == "close" else None

    def _can_close(self, name: str, stage: Stage) -> bool:
        rule = self._rule
        behind = rule.behind(rule.declarations[stage].values())
        limits = [step for named in rule.limits.values() for step in named.values()]
        return name not in behind and limits.count(name) == 1 and rule.stages.of[name] == stage

    def _closed(self, stage: Stage, limit: str, test: str, formula: Formula) -> Formula:
        """No TAC in January, and nothing added to it later."""
        before = set_name(STAGES[STAGES.index(stage) - 1], limit)
        in_force = symbol(before) if before in self._rule.set_limits and stage != "initial" else _ZERO
        return Branch(self._step(test), self._applied("fishery_closed", in_force, CONVENTION), formula)

    def _formula(self, draft: Draft, case: DraftCase, tree: Expression, *, whole: bool = False) -> Formula:
        """An audit lists every operand, so a choice that guards a step which can fail becomes a branch of the graph."""
        if self._guards(tree):
            first, second, *rest = tree.operands
            test = self._part(draft, case, second if tree.operator == "if" else first)
            if tree.operator == "if":
                sides = [first, rest[0]]
            else:
                others = Expression(tree.operator, (second, *rest)) if rest else second
                sides = [others, symbol(test.symbol)][:: 1 if tree.operator == "and" else -1]
            then, otherwise = (self._formula(draft, case, each, whole=whole) for each in sides)
            return Branch(test, then, otherwise)

        def unguarded(part: Expression) -> Expression:
            if self._guards(part):
                return symbol(self._part(draft, case, part).symbol)
            return Expression(part.operator, tuple(map(unguarded, part.operands)), part.leaf)

        written = draft.written
        says = (case.written.says or written.says or "") if whole else ""
        otherwise_says = (written.otherwise or "") if whole else ""
        return self._applied(draft.symbol, unguarded(tree), written.citation(case.written), says, otherwise_says)

    def _guards(self, tree: Expression) -> bool:
        if tree.operator not in ("if", "and", "or"):
            return False
        guarded = tree.operands[::2] if tree.operator == "if" else tree.operands[1:]
        return any(self._named[name].symbol in self._fragile for each in guarded for name in each.symbols())

    def _part(self, draft: Draft, case: DraftCase, tree: Expression, called: str = "") -> Step:
        """A piece of a formula as a step of its own. No file's name has two underscores together."""
        if tree.operator == "symbol":
            return self._step(tree.leaf)
        self._parts += not called
        called = called or f"part {self._parts}"
        name, test = f"{draft.symbol}__{called.replace(' ', '_')}", is_test(tree, self._units)
        label = f"{'test for ' * test}{called} of the {draft.written.label}"
        stage, formula = self._rule.stages.of[draft.symbol], self._formula(draft, case, tree)
        self._units[name] = "test" if test else ""
        self._named[name] = step = self._made(name, plain_latex(name), self._units[name], label, stage, formula)
        return step

    def _applied(self, name: str, tree: Expression, cited: Citation, says: str = "", otherwise: str = "") -> Applied:
        self._formulae += 1
        if self._formulae > MOST_FORMULAE:
            raise InputError(f"have more than {MOST_FORMULAE} formulae and conditions in all", "steps")
        quantities = {each: self._link(each) for each in tree.symbols()}
        operands = {each.symbol: each for each in quantities.values()}
        tree = tree.renamed({each: quantity.symbol for each, quantity in quantities.items()})
        draft = self._rule.drafts.get(name)
        about = "A limit stays in force as it was set."
        if draft:
            about = f"The {draft.written.label} is {to_python(tree)}."
        equation = Written(
            name,
            about,
            tuple(operands),
            function_of(tree, tuple(operands)),
            says,
            otherwise,
            expression=tree,
            citation=cited,
            sentences=(self._sentence(name, says), self._sentence(name, otherwise)),
            labels={each: quantity.label for each, quantity in operands.items()},
            ranks={each: self._ranks[each] for each in operands},
        )
        return Applied(equation, tuple(operands.values()))

    def _sentence(self, step: str, text: str) -> Sentence | None:
        pieces = MENTION.split(text)
        pattern = "{}".join(each.replace("{", "{{").replace("}", "}}") for each in pieces[::2])
        mentions = (self._mentioned(step if name == "value" else name) for name in pieces[1::2])
        return Sentence(pattern, tuple(mentions)) if text else None

    def _mentioned(self, name: str) -> Quantity:
        """Only its symbol and unit matter, so a sentence may name a step that is linked later."""
        while (limit := self._rule.set_limits.get(name)) is not None:
            name = limit.announced if limit.announced in self._announced else limit.step
        return Quantity(name, "", self._units[name], "")

    def _made(self, name: str, latex: str, unit: str, label: str, stage: Stage, formula: Formula) -> Step:
        routes = list(cases(formula))
        place = f"steps.{name.partition('__')[0]}"
        if len(routes) > MOST_CASES + 1:
            raise InputError(f"has more than {MOST_CASES} cases and conditions; split it into steps", place)
        needed = {each.symbol for tests, applied in routes for each in (*(t for t, _ in tests), *applied.operands)}
        self._chains[name] = max(len(tests) for tests, _ in routes) + 1
        self._chains[name] += max((self._chains.get(each, 0) for each in needed), default=0)
        if self._chains[name] > LONGEST_CHAIN and self._exceptional == "apply":
            raise InputError(f"is at the end of a chain of more than {LONGEST_CHAIN} steps and cases", place)
        self._ranks[name] = max((self._ranks[each] for each in needed), default=0)
        if needed & self._fragile or any(any(_can_fail(applied.tree)) for _, applied in routes):
            self._fragile.add(name)
        return Step(name, latex, unit, label, stage, formula)


def _rank(quantity: Quantity) -> int:
    if not isinstance(quantity, Input):
        return 0
    return 1 if (quantity.earlier or quantity.symbol).startswith(("previous_", "announced_")) else 2


def _can_fail(tree: Expression) -> Iterator[bool]:
    for part in tree.parts():
        by = part.operands[-1].leaf if part.operands else None
        safe = {"/": isinstance(by, int | float) and by != 0, "**": isinstance(by, int), "exp": False, "log": False}
        yield not safe.get(part.operator, True)
