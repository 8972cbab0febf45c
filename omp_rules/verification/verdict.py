"""What a recheck finds in an audit, or in a whole result."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from pydantic import TypeAdapter, ValidationError

from omp_rules.audit.shape import FORMAT, Audit
from omp_rules.errors import InputError, quoted
from omp_rules.procedures.files import RESERVED
from omp_rules.verification.differences import recomputed_differences
from omp_rules.verification.edits import audit_edits, result_edits

_AUDIT = TypeAdapter(Audit)


class Recheck(NamedTuple):
    """`edits` are where it contradicts itself, and `differences` where today's code computes something else."""

    edits: list[str]
    differences: list[str]


def verify_audit(audit: Any) -> list[str]:
    """Every mismatch in an audit, as a sentence; none if it is sound. What is no audit at all raises `InputError`.

    Each step is evaluated from its own expression, and the whole is compared with a fresh calculation.
    """
    found = recheck(audit)
    return found.edits + found.differences


def recheck(audit: Any, result: Mapping[str, Any] | None = None, *, built_in: bool | None = None) -> Recheck:
    """`built_in` says whether the procedure should be ours. Outside a record, only a reserved id shows that."""
    if not isinstance(audit, Mapping) or "steps" not in audit:
        raise InputError("this is not an audit: it has no steps")
    # A format in a list, as R may rewrite it, is better explained below.
    if audit.get("format") not in (FORMAT, [FORMAT]):
        raise InputError(f"is {quoted(audit.get('format'))}, and this program reads format {FORMAT}", "format")
    try:
        checked = _AUDIT.validate_python(audit, strict=True)
    except ValidationError as error:
        raise InputError.from_pydantic(error.errors()) from None
    if built_in is None:
        built_in = checked["procedure"].get("id") in RESERVED
    return Recheck(
        [*audit_edits(checked), *(result_edits(result, checked) if result is not None else ())],
        recomputed_differences(checked, result, built_in=built_in),
    )
