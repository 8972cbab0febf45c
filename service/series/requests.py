"""What is sent with a change to the series."""

from pydantic import Field

from omp_rules.fields import Flag, Strict, Text
from service.http.bodies import ColumnQuery, SheetQuery


class Reason(Strict):
    reason: Text | None = Field(None, description="Why. Changing a stored value needs it")


class UploadOptions(Reason):
    dry_run: bool = Field(False, description="Only list what would be added and changed")
    confirm_unusual: bool = Field(False, description="Accept values that look like a slip of units")
    column: ColumnQuery = Field([])
    sheet: SheetQuery = None


class NoMaySurvey(Strict):
    reason: Text
    no_may_survey: Flag = Field(True, description="False takes the mark back")
