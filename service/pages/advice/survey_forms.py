"""What a survey's form asks for: the inputs of the season's procedure, less what the record can supply."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, Literal, TypeAlias

from sqlalchemy import Connection

from omp_rules import InputError, May, November, Procedure
from omp_rules.engine.graph import SPECIES, Species
from omp_rules.errors import Fault
from omp_rules.quantities import INPUTS, Input
from omp_rules.units import format_tonnes
from service.pages.fields import (
    CONFIRM_UNUSUAL,
    chosen_procedure,
    input_fields,
    inputs_of,
    procedure_field,
    report_missing,
)
from service.pages.forms import Field, Form, as_typed
from service.reports.wording import typed_number
from service.seasons.earlier import announced_in_series, stored_earlier
from service.seasons.previous import stored_previous_tac
from service.seasons.requests import MaySurvey, NovemberSurvey
from service.seasons.revisions import newest_revision, procedure_of, stored_json
from service.seasons.series import NOVEMBER_DATES, disagreements, series_values

Month: TypeAlias = Literal["november", "may"]
_REASON = Field("reason", "Reason for the correction", "text", hint="Needed if any value changes. It goes on record.")
_PREVIOUS: dict[str, Species] = {"previous.sardine_tac_t": "sardine", "previous.anchovy_tac_t": "anchovy"}
_CATCHES = ("recruit_catch", "adult_catch", "commercial_ratio")
_DATES = (
    Field("survey_start", "First day of the survey", "date", hint="Such as 20 October 2013.", group="optional"),
    Field("survey_end", "Last day of the survey", "date", hint="It may be in the next year.", group="optional"),
)
_KEPT = ("sardine_", "anchovy_", "previous.", "other_inputs.")


class SurveyForm:
    """Without `typed`, it opens on what was saved, or else on the series and last season's procedure."""

    def __init__(self, connection: Connection, year: int, month: Month, typed: Mapping[str, str] | None = None) -> None:
        self.year, self.month, self._november = year, month, month == "november"
        self.initial = newest_revision(connection, year, "initial")
        self.newest = self.initial if self._november else newest_revision(connection, year, "mid_year")
        saved = as_typed(json.loads(stored_json(connection, self.newest.id, "submitted"))) if self.newest else {}
        self.survey_year = year - self._november
        self.from_series = as_typed(self._in_series(connection)) if typed is None and not saved else {}
        self.disagreements = disagreements(connection, year)
        if typed is None:
            last_season = newest_revision(connection, year - 1, "initial")
            typed = saved or self.from_series | ({"procedure": last_season.procedure} if last_season else {})
        self.procedure: Procedure | None = None
        if self._november:
            self.procedure = chosen_procedure(connection, typed.get("procedure", ""))
        elif self.initial:
            self.procedure = procedure_of(connection, self.initial)
        self.previous_on_record: list[str] = []
        self._needed: list[Input] = []
        self._unrecorded: list[Fault] = []
        fields = [procedure_field(connection)] if self._november else []
        fields += (box for each in inputs_of(self.procedure) for box in self._boxes(connection, each))
        optional = list(self._optional({field.name for field in fields}))
        known = {*self.from_series, *(saved.keys() & NOVEMBER_DATES.keys() if self._november else ())}
        self.more = "more" in typed or typed.get("action") == "more" or any(box.name in known for box in optional)
        fields += optional if self.more else ()
        fields += self._also_saved(saved.keys() - {field.name for field in fields})
        self.form = Form([*fields, CONFIRM_UNUSUAL, _REASON], typed, _KEPT)

    def _in_series(self, connection: Connection) -> dict[str, Any]:
        """What the series has of the survey, as a request would give it, and any previous TAC that only it has."""
        values = series_values(connection, self.survey_year).get(self.survey_year, {})
        if not self._november:
            return {name: value for name, value in values.items() if name in May.model_fields}
        names = {name: name for name in November.model_fields} | NOVEMBER_DATES
        previous = {}
        for species in SPECIES:
            try:
                stored_previous_tac(connection, self.year, species)
            except InputError:
                if not newest_revision(connection, self.year - 1, "initial"):
                    previous[f"{species}_tac_t"] = announced_in_series(connection, self.year - 1, f"{species}_tac_t")
        known = {name: tonnes for name, tonnes in previous.items() if tonnes is not None}
        return {field: values[name] for field, name in names.items() if name in values} | {"previous": known}

    def _optional(self, asked: set[str]) -> Iterator[Field]:
        """What a survey may carry into the series, though the procedure has no use for it."""
        yield from _DATES if self._november else ()
        for each in INPUTS.values():
            if each.field.startswith(f"{self.month}."):
                yield from (box for box in input_fields(each, "optional", nested=False) if box.name not in asked)

    def sent(self) -> NovemberSurvey | MaySurvey:
        """Call it inside the form's `checked`."""
        if self.procedure or not self._november:
            report_missing(self.form, self._needed)
            for fault in (fault for fault in self._unrecorded if not self.form.is_given(fault.field)):
                self.form.refuse(fault)
        return self.form.parsed(NovemberSurvey.parse) if self._november else self.form.parsed(MaySurvey.parse)

    def _is_posted_here(self, given: Input) -> bool:
        return (given.stage == "initial") == self._november

    def _boxes(self, connection: Connection, given: Input) -> Iterator[Field]:
        if not self._is_posted_here(given):
            return
        group = "earlier" if given.earlier else "catches" if given.symbol in _CATCHES else given.field.partition(".")[0]
        boxes = list(input_fields(given, group, nested=False))
        stored = stored_earlier(connection, self.year, given) if given.earlier else None
        if species := _PREVIOUS.get(given.field):
            self._look_up_previous(connection, species)
        elif stored is None and given.stage != "final":
            self._needed.append(given)
        if given.earlier:
            record = f"record of the {self.year - given.years} season"
            hint = f"The {record} lacks it, so enter it."
            if stored is not None:
                hint = f"Leave it blank to use the {record}: {typed_number(stored)} {boxes[0].unit}".rstrip() + "."
            boxes = [replace(boxes[0], hint=hint)]
        yield from boxes

    def _look_up_previous(self, connection: Connection, species: Species) -> None:
        try:
            tac = stored_previous_tac(connection, self.year, species)
        except InputError as error:
            self._unrecorded += error.faults
        else:
            tonnes = format_tonnes(round(tac.tac_t))
            self.previous_on_record.append(f"{tonnes} of {species} ({tac.origin}, {tac.stage})")

    def _also_saved(self, unasked: set[str]) -> Iterator[Field]:
        """What was posted before and is not asked for now, so that a correction drops nothing unseen."""
        known = [*INPUTS.values(), *(self.procedure.known_inputs.values() if self.procedure else ())]
        for each in filter(self._is_posted_here, dict.fromkeys(known)):
            yield from (box for box in input_fields(each, "saved", nested=False) if box.name in unasked)
