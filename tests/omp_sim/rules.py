"""Small procedures with their own formulae."""

import tomli_w

from omp_rules.authoring.reading import parse_procedure

NO_SARDINE, NO_ANCHOVY = ({"fixed_tac_t": {species: 0}} for species in ("sardine", "anchovy"))


def rule_text(initial, revised=None, final=None, *, declares=None, parameters=None, name="mine", **sections):
    """A stage has a formula for each limit, by its name without `_t`. A parameter is a ratio, or a value and unit."""
    steps, limits = {}, {}

    def step(symbol, formula, unit):
        steps[symbol] = {"label": symbol.replace("_", " "), "unit": unit, "formula": str(formula), "source": "A test"}
        return symbol

    for stage, own in (("initial", initial), ("revised", revised), ("final", final)):
        if own:
            limits[stage] = {f"{limit}_t": step(f"{stage}_{limit}", formula, "kt") for limit, formula in own.items()}
    tests = {species: step(f"{species}_low", formula, "test") for species, formula in (declares or {}).items()}
    values = {
        symbol: {"value": value, "unit": unit, "label": symbol, "source": "A test"}
        for symbol, given in (parameters or {}).items()
        for value, unit in [given if isinstance(given, tuple) else (given, "ratio")]
    }
    data = {"id": name, "title": name, "parameters": values, "steps": steps, "limits": limits, **sections}
    return tomli_w.dumps(data | ({"exceptional_circumstances": {"initial": tests}} if tests else {}))


def rule(*stages, **parts):
    return parse_procedure(rule_text(*stages, **parts).encode())


def earlier(symbol, years):
    return {"earlier": symbol, "years": years}


def said(result, words):
    return any(words in text for text in result["assumptions"])
