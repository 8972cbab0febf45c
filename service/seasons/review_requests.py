"""What is posted about a recommendation."""

from pydantic import Field

from omp_rules.fields import Flag, Strict, Text


class ApprovalRequest(Strict):
    accept_assumptions: Flag = Field(False, description="Needed when the recommendation lists any")


class WithdrawalRequest(Strict):
    reason: Text


class ReturnRequest(Strict):
    reason: Text = Field(description="What its author should put right")


class CommentRequest(Strict):
    text: Text
