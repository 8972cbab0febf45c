"""What checks come to: meets, breaches or too close to call; whether the stock or the rule is why; and the words."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeAlias

MEETS, BREACHES, TOO_CLOSE = "meets", "breaches", "too close to call"
NO_CATCH = "no catch"
_NO_BASIS = {"stand_in": "a stand-in model", "unconverged": "a fit that has not converged"}
Check: TypeAlias = Mapping[str, Any]

_WORST_FIRST = (BREACHES, TOO_CLOSE, MEETS)
_SAID = {MEETS: "meets its risk limits", BREACHES: "breaches a risk limit", TOO_CLOSE: "is too close to call"}


def verdict_of(check: Check) -> str:
    """It needs only fields that every stored result has."""
    if not check["beyond_monte_carlo_error"]:
        return TOO_CLOSE
    return MEETS if check["met"] else BREACHES


def worst(verdicts: Iterable[str]) -> str:
    return min(verdicts, key=_WORST_FIRST.index)


def conclusion(subject: str, where: str, checks: Sequence[Check], *, fished: bool = True) -> dict[str, Any]:
    """The `verdict`, `cause` and `summary` of checks that name their stock and, if there are several, their model."""
    verdict, cause, sentences = worst(check["verdict"] for check in checks), {}, []
    for stock in dict.fromkeys(check["stock"] for check in checks):
        own = [check for check in checks if check["stock"] == stock]
        if hopeless := [each for each in own if each["verdict"] != MEETS and each["no_catch_risk"] >= each["limit"]]:
            cause[stock] = "stock"
        elif any(check["verdict"] != MEETS for check in own):
            cause[stock] = "rule" if fished else "stock"
        shown = min(own, key=lambda check: (_WORST_FIRST.index(check["verdict"]), -check["risk"]))
        sentences.append(_risk(shown, several=len(own) > 1))
        if fished and stock in cause:
            sentences.append(_why(shown, hopeless))
    if verdict == TOO_CLOSE:
        sentences.append("More replicates may settle it.")
    summary = " ".join([f"{subject} {_SAID[verdict]} {where}.", *sentences])
    return {"verdict": verdict, "cause": cause, "summary": summary}


def conclusions(
    checks: Sequence[Check], base_checks: Sequence[Check], sensitivities: Sequence[Check]
) -> Iterator[dict[str, Any]]:
    """For each candidate: its verdict on the base case, and whether it is within every limit in every scenario."""
    for candidate in dict.fromkeys(check["candidate"] for check in checks):
        own, base, others = (
            [check for check in among if check["candidate"] == candidate]
            for among in (checks, base_checks, sensitivities)
        )
        breaches = [check for check in own if check["decisive"] and not check["met"]]
        found = conclusion(candidate, "on the base case", base)
        found["summary"] = " ".join([found["summary"], *_sensitive_to(others), *no_basis(base)])
        yield {
            "candidate": candidate,
            **found,
            "met": not breaches,
            "breaches": breaches,
            "base_checks": base,
            "sensitivities": others,
        }


def no_basis(checks: Sequence[Check]) -> Iterator[str]:
    if unsound := [what for flag, what in _NO_BASIS.items() if any(check[flag] for check in checks)]:
        yield f"This rests on {' and '.join(unsound)}, and is no basis for advice."


def _risk(check: Check, *, several: bool) -> str:
    place = f" on {check['model']}" if several else " in the weighted mean" if check.get("model", "") is None else ""
    relation = {MEETS: "below", BREACHES: "above", TOO_CLOSE: "within Monte Carlo error of"}[check["verdict"]]
    stock = check["stock"].replace("_", " ").capitalize()
    return f"{stock} risk is {check['risk']:.3f}{place}, {relation} its limit of {check['limit']:.4g}."


def _why(shown: Check, hopeless: Sequence[Check]) -> str:
    if not hopeless:
        so = "the rule is the cause" if shown["verdict"] == BREACHES else "the rule would be the cause of a breach"
        return f"With no catch it is {shown['no_catch_risk']:.3f}, so {so}."
    check = shown if shown in hopeless else hopeless[0]
    place = "" if check is shown else f" on {check['model']}"
    return f"Even with no catch it is {check['no_catch_risk']:.3f}{place}, so the stock is the cause, not the rule."


def _sensitive_to(ranked: Sequence[Check]) -> Iterator[str]:
    if not ranked:
        return
    top, breached = ranked[0], sum(check["verdict"] == BREACHES for check in ranked)
    text = f"Of {len(ranked)} sensitivity checks, {breached or 'none'} breach{'es' * (breached < 2)} a limit"
    if round(top["risk_over_base"] or 0, 3) > 0:
        what = f"the {top['model']} model" if top["scenario"] == "base" else top["scenario"]
        text += f"; {what} adds the most, {top['risk_over_base']:.3f} to {top['stock'].replace('_', ' ')} risk"
    yield text + "."
