"""A tuning's result in plain sentences."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

from omp_rules.units import format_number, format_tonnes
from omp_sim.findings.points import control_names, control_values, corner_name, is_trade_off, is_unconfirmed

_Data: TypeAlias = Mapping[str, Any]
_MOST_REPLICATES = 100_000


def summary(result: _Data, least_risks: Mapping[str, float]) -> str:
    """`least_risks` are the lowest that the search saw."""
    if result["corner"]:
        opening = _found(result)
    elif result["search_corner"]:
        opening = f"No {corner_name(result)} point can be confirmed."
    else:
        opening = _none_found(result, least_risks)
    return " ".join([opening, result["confirmation"]["summary"], *(_range_ends(result) if result["corner"] else ())])


def confirmation_summary(result: _Data) -> str:
    confirmation, name = result["confirmation"], corner_name(result)
    draws = f"{format_number(confirmation['replicates'])} independent replicates"
    first = _risks(confirmation["search_checks"])
    if confirmation["stepped_back"]:
        sentences = [
            f"It is confirmed on {draws}, with {_risks(confirmation['checks'])}.",
            f"It is a step back in risk from the search's own point, {_where(result, result['search_corner'])}, "
            f"which has {first} there.",
        ]
    elif confirmation["confirmed"]:
        sentences = [f"It is confirmed on {draws}, with {first}."]
    elif result["search_corner"]:
        sentences = [
            f"The search's own point, {_where(result, result['search_corner'])}, has {first} on {draws}, and no step "
            "back from it is under the limits beyond Monte Carlo error."
        ]
    else:
        sentences = [f"On {draws}, the point that came nearest has {first}."]
    for stock, limit in confirmation["derived_risk_limits"].items():
        used = result["risk_limits"][stock]
        sentences.append(f"Those replicates would derive the {_named(stock)} limit as {limit:.4g}, against {used:.4g}.")
    if intervals := confirmation["intervals"]:
        spans = " and ".join(f"{each} from {interval_text(ends)}" for each, ends in intervals.items())
        doubt = "" if confirmation["confirmed"] else ", if there is one,"
        sentences.append(f"With unlimited replicates, the {name} point{doubt} would have {spans} (95% intervals).")
    return " ".join([*sentences, *_advice(result)])


def interval_text(ends: Sequence[float]) -> str:
    return " to ".join(format_number(end, 3) for end in ends)


def _advice(result: _Data) -> list[str]:
    confirmation = result["confirmation"]
    if (needed := confirmation["replicates_needed"]) is None:
        return [] if confirmation["confirmed"] else ["More replicates are unlikely to change that."]
    share, settings = confirmation["catch_given_up"], result["settings"]
    if not confirmation["confirmed"]:
        why = "It is too close to call" if result["search_corner"] else "The two sets of draws leave it open"
    elif confirmation["derived_risk_limits"]:
        why = "Monte Carlo error in the risks and the derived limit moves it far"
    else:
        why = f"Monte Carlo error has cost about {share:.0%} of a mean catch"
    to_confirm = ", and 4 times as many to confirm" if settings["confirmation_replicates"] else ""
    too_many = f", which is more than the {format_number(_MOST_REPLICATES)} that a tuning takes"
    return [
        f"{why}, so more replicates are needed: about {format_number(needed)}"
        f"{too_many if needed > _MOST_REPLICATES else to_confirm}."
    ]


def _named(stock: str) -> str:
    return stock.replace("_", " ")


def _risks(checks: Sequence[_Data]) -> str:
    *others, last = (f"{each['risk']:.3f} for {_named(each['stock'])}" for each in checks)
    return f"risks of {', '.join(others)} and {last}"


def _where(result: _Data, point: _Data) -> str:
    return " and ".join(f"{name} = {format_number(control_values(point)[name], 4)}" for name in control_names(result))


def _found(result: _Data) -> str:
    corner = result["corner"]
    catch = {species: format_tonnes(round(each)) for species, each in corner["mean_catch_t"].items()}
    opening = "The corner point is"
    if not is_trade_off(result):
        opening = f"The most {' and '.join(result['maximised'])} within the risk limits is at"
    return (
        f"{opening} {_where(result, corner)}, with mean catches of {catch['sardine']} of sardine and "
        f"{catch['anchovy']} of anchovy."
    )


def _range_ends(result: _Data) -> list[str]:
    settings, named = result["settings"], result["settings"]["controls"]
    ranges = named or {"beta": settings["beta_range"], "alpha_ns": settings["alpha_range"]}
    return [
        f"{name} is at the {'top' if value == high else 'bottom'} of the range searched, so the limits may allow more."
        for name, (low, high) in ranges.items()
        for value in [control_values(result["corner"])[name]]
        if value == high or (value == low and named)
    ]


def _none_found(result: _Data, least_risks: Mapping[str, float]) -> str:
    found = "No candidate in the ranges searched meets the risk limits."
    if is_unconfirmed(result):
        found = "It is too close to call whether any candidate meets the risk limits: none did on the search's draws."
    sentences, unfished = [found], result["no_catch_risk"]
    unmet = {stock: limit for stock, limit in result["risk_limits"].items() if least_risks[stock] >= limit}
    for stock, limit in unmet.items():
        if unfished[stock] >= limit:
            sentences.append(
                f"Even with no catch, {_named(stock)} risk is {unfished[stock]:.3f}, against a limit of {limit:.4g}, "
                f"so the stock is the cause, not the rule. To tune all the same, set another {_named(stock)} risk "
                "limit, or derive one from a leftward shift."
            )
        else:
            sentences.append(
                f"The least {_named(stock)} risk found is {least_risks[stock]:.3f}, against a limit of {limit:.4g} "
                f"({unfished[stock]:.3f} with no catch)."
            )
    if not unmet:
        sentences.append("Each can be met, but not all together.")
    if not unmet or any(unfished[stock] < limit for stock, limit in unmet.items()):
        anyway = "Minimum and fixed TACs, and bycatch," if "controls" in result else "Minimum TACs"
        sentences.append(f"{anyway} apply whatever the controls.")
    return " ".join(sentences)
