"""The forms with which a recommendation is approved, commented on, returned and withdrawn."""

from collections.abc import Mapping
from typing import NamedTuple

from service.pages.forms import Field, Form

ACCEPT = Field("accept_assumptions", "I have read the assumptions, and accept them", "tick")
_NOTE = Field("text", "Comment, or reason for returning it", "text")
_REASON = Field("reason", "Why it is withdrawn", "text")


class ReviewForms(NamedTuple):
    approval: Form
    note: Form
    withdrawal: Form

    @classmethod
    def of(cls, typed: Mapping[str, str]) -> "ReviewForms":
        return cls(*(Form([field], typed) for field in (ACCEPT, _NOTE, _REASON)))

    @property
    def status(self) -> int:
        return max(form.status for form in self)
