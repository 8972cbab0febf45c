"""Where a part of a procedure comes from, and how far it is the working group's."""

from typing import Literal, TypeAlias

from omp_rules.fields import Name, Strict, Text

Basis: TypeAlias = Literal["published", "carried_over", "derived", "assumed"]


class Sourced(Strict):
    source: Text
    basis: Basis


class Citation(Sourced):
    """Where a procedure's equation is printed, and under what number."""

    number: Name


CONVENTION = Citation(number="convention", source="This project's rule; no paper gives one", basis="assumed")
