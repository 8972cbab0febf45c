"""A result's comments as they are shown: those on one TAC as one paragraph, which says nothing twice.

Stored comments never change, so this works on their words. One that it does not know is shown as it is.
"""

import re
from collections.abc import Iterable

from service.reports.wording import capital

_TONNES = r"(?<![\d.])\d+(?: \d{3})* t\b"
_MOVEMENT = re.compile(
    rf"The (?P<name>(?P<stage>initial|revised) (?P<species>sardine|anchovy) TAC) of (?P<tac>{_TONNES}) is "
    rf"(?P<moved>the same as|{_TONNES} (?:above|below)) last season's (?P<previous>{_TONNES})"
    r"(?:: (?P<cause>.+), before constraints)?\."
)
_CONSTRAINT = re.compile(
    rf"The [^.]+ was (?P<how>raised|cut) from (?P<free>{_TONNES}) (?P<rest>to (?P<held>{_TONNES})(?: by|:) .+)"
)
_UNCONSTRAINED = re.compile(rf"No constraint changed the [^.]+ of (?P<free>{_TONNES})\.")
_BOUND = re.compile(rf"(?P<why>The .+), so (?:its|the) (?P<side>floor|ceiling) is (?P<at>{_TONNES})\.")
_DECLARED = re.compile(r"At the \w+ stage, (?P<why>.+)")
_DECLARED_TWICE = re.compile(
    r"(?P<said>Exceptional Circumstances apply to \w+ at the \w+ stage)\. "
    r"(?P<why>.+), so Exceptional Circumstances apply\."
)
_PREVIOUS = re.compile(rf"The previous (?P<species>sardine|anchovy) TAC of (?P<tac>{_TONNES}) (?P<origin>.+)")
_CUMULATIVE = re.compile(rf"Limits are cumulative: the additional season itself has (?P<added>{_TONNES}) of anchovy\.")


def merged(comments: Iterable[str]) -> list[str]:
    shown: list[str] = []
    since = 0
    for comment in comments:
        last = shown[-1] if shown else ""
        if (movement := _MOVEMENT.fullmatch(comment)) and movement["cause"]:
            start = _first_reason(shown, since, movement)
            shown[start:] = [_paragraph(movement, shown[start:])]
            since = len(shown)
        elif movement:
            _add_movement(shown, movement)
        elif joined := _with_its_bound(last, comment) or _of_both_species(last, comment):
            shown[-1] = joined
        elif twice := _DECLARED_TWICE.fullmatch(comment):
            shown.append(f"{twice['said']}. {twice['why']}.")
        elif not ((total := _CUMULATIVE.fullmatch(comment)) and f"additional season, {total['added']}," in last):
            shown.append(comment)
    return list(dict.fromkeys(shown))


def _with_its_bound(reason: str, comment: str) -> str:
    """A constraint and the comment that works out its bound, as one. Empty if they are not such a pair."""
    bound, constraint = _BOUND.fullmatch(comment), _CONSTRAINT.fullmatch(reason)
    if bound and constraint and constraint["held"] == bound["at"]:
        return f"{reason.removesuffix('.')}: t{bound['why'][1:]}."
    if bound and f"{bound['side']} of {bound['at']}" in reason:
        return f"{reason} {bound['why']}, which gives that {bound['side']}."
    return ""


def _of_both_species(one: str, other: str) -> str:
    """Two previous TACs of one origin, in one comment. Empty if they are not such a pair."""
    first, second = _PREVIOUS.fullmatch(one), _PREVIOUS.fullmatch(other)
    if not (first and second and first["origin"] == second["origin"]):
        return ""
    both = " and ".join(f"{each['species']} ({each['tac']})" for each in (first, second))
    return f"For both {both}, the previous TAC {first['origin']}"


def _free(movement: re.Match[str]) -> str:
    """The TAC before constraints, which is the last tonnage in its cause."""
    return str(["", *re.findall(_TONNES, movement["cause"])][-1])


def _first_reason(shown: list[str], since: int, movement: re.Match[str]) -> int:
    """Where the comments on a TAC start. At mid-year, others come between them and the TAC before."""
    if movement["stage"] == "initial":
        return since
    for at in range(since, len(shown)):
        constraint = _CONSTRAINT.fullmatch(shown[at]) or _UNCONSTRAINED.fullmatch(shown[at])
        about_it = _DECLARED.fullmatch(shown[at]) or (constraint and constraint["free"] == _free(movement))
        if about_it and movement["species"] in shown[at]:
            return at
    return len(shown)


def _paragraph(movement: re.Match[str], reasons: list[str]) -> str:
    """In the order of the calculation: the survey, the constraints, any special rule, and last season's TAC."""
    declared = [capital(found["why"]) for each in reasons if (found := _DECLARED.fullmatch(each))]
    others = [each for each in reasons if not _DECLARED.fullmatch(each)]
    said = [f"{capital(movement['name'])}: {movement['cause']}."]
    first, free = next(iter(others), ""), _free(movement)
    if (constraint := _CONSTRAINT.fullmatch(first)) and constraint["free"] == free:
        said.append(f"That was {constraint['how']} {constraint['rest']}")
    elif (unconstrained := _UNCONSTRAINED.fullmatch(first)) and unconstrained["free"] == free:
        said.append("No constraint changed that.")
    said += [*declared, *others[len(said) - 1 :]]
    return " ".join([*said, _compared(movement, reasons[-1] if reasons else "")])


def _compared(movement: re.Match[str], before: str) -> str:
    """The TAC against last season's. Its own figure is left out if the words before have just given it."""
    given = movement["tac"] in re.findall(_TONNES, before)
    previous = "" if movement["moved"] == "the same as" else f" {movement['previous']}"
    return f"The TAC{'' if given else ' of ' + movement['tac']} is {movement['moved']} last season's{previous}."


def _add_movement(shown: list[str], movement: re.Match[str]) -> None:
    """A file's formulae give no cause. The comparison joins the comment that arrives at the TAC, if just one does."""
    arrives = re.compile(rf"\b{movement['species']} TAC(?: of {_TONNES})? is {movement['tac']}")
    found = [at for at, each in enumerate(shown) if arrives.search(each)]
    if len(found) == 1 and "last season's" not in shown[found[0]]:
        shown[found[0]] += f" {_compared(movement, shown[found[0]])}"
    else:
        shown.append(movement[0])
