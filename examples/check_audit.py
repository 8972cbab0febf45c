"""Recheck an audit's arithmetic with none of the service's code: python check_audit.py audit.json

Each step must use only the audit's inputs, parameters and earlier steps, and give the value that it states. Each
limit must be its step, rounded. Whether the formulae are the papers' is for the reader, or for `omp verify`.
"""

import ast
import json
import math
import sys
from pathlib import Path

FUNCTIONS = {"min": min, "max": max, "exp": math.exp, "log": math.log}
ARITHMETIC = (ast.Expression, ast.Name, ast.Load, ast.Constant, ast.Call, ast.IfExp, ast.BinOp, ast.UnaryOp, ast.BoolOp)
OPERATORS = (ast.Add, ast.Sub, ast.Mult, ast.Div, ast.Pow, ast.USub, ast.Not, ast.boolop, ast.Compare, ast.cmpop)


def evaluate(expression, operands):
    tree = ast.parse(expression, mode="eval")
    for node in ast.walk(tree):
        if not isinstance(node, ARITHMETIC + OPERATORS) or type(getattr(node, "value", 0)) not in (int, float):
            raise ValueError(f"not arithmetic: {expression}")
        if isinstance(node, ast.Constant):
            node.value = float(node.value)  # So that a huge power overflows instead of filling the memory.
    numbers = {name: float(value) for name, value in operands.items()}
    return eval(compile(tree, "audit", "eval"), {"__builtins__": {}}, numbers | FUNCTIONS)


def mismatches(audit):
    known = {name: each["value"] for name, each in (audit["procedure"]["parameters"] | audit["inputs"]).items()}
    for step in audit["steps"]:
        traced = step["symbol"] not in known and (step["operands"] | step["conditions"]).items() <= known.items()
        if not (traced and math.isclose(evaluate(step["expression"], step["operands"]), step["value"], rel_tol=1e-12)):
            yield step["symbol"]
        known[step["symbol"]] = step["value"]
    for stage, limits in audit["limits"].items():
        for name, tonnes in limits.items():
            if tonnes != math.floor(round(1000 * known[audit["limit_steps"][stage][name]], 6) + 0.5):
                yield f"{stage} {name}"


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    document = json.loads(Path(sys.argv[1]).read_bytes())
    if wrong := list(mismatches(document.get("audit", document))):
        sys.exit(f"Does not check: {', '.join(wrong)}")
    print("Every step and limit checks.")
