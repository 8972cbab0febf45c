"""What stored advice would become once every pending correction is worked through. Nothing is stored."""

import json
from contextlib import suppress
from typing import Any

from sqlalchemy import Connection

from omp_rules import InputError, Procedure
from omp_rules.advice import advise
from omp_rules.engine.graph import SPECIES, Species
from omp_rules.inputs import Calculation
from omp_rules.quantities import Input
from service.errors import Conflict
from service.seasons.announced import announced_for, announced_limits
from service.seasons.drafts import inputs_of_survey
from service.seasons.earlier import stored_earlier
from service.seasons.following import Advice, follow
from service.seasons.previous import Settled, previous_tac_after, stored_previous_tac
from service.seasons.revisions import approved_revision, newest_revision, procedure_of, stored_json
from service.seasons.schemas import ADVICE_STAGES, AdviceStage, Revision


def values_of(inputs: dict[str, Any]) -> dict[str, Any]:
    """A calculation without what has no bearing on its result."""
    return {name: value for name, value in inputs.items() if value and name != "confirm_unusual"}


class Outlook:
    """Supposes that each draft is approved and each stale revision recomputed, in order.

    It remembers each season that it has looked back on, so it must not outlive a change to one.
    """

    def __init__(self, connection: Connection) -> None:
        self.connection = connection
        self._seasons: dict[int, Settled | None] = {}

    def unsettled(self, year: int) -> list[Revision]:
        """A season's advice that is yet to be recomputed or approved."""
        newest = (newest_revision(self.connection, year, stage) for stage in ADVICE_STAGES)
        return [each for each in newest if each and (each.stale or each.status == "draft")]

    def previous_tac(self, year: int, species: Species) -> float:
        if year - 1 not in self._seasons:
            self._seasons[year - 1] = self._settled(year - 1) if self.unsettled(year - 1) else None
        if season := self._seasons[year - 1]:
            return previous_tac_after(self.connection, year - 1, season, species).tac_t
        return stored_previous_tac(self.connection, year, species).tac_t

    def inputs(self, revision: Revision) -> dict[str, Any]:
        """The calculation that its survey would then give. Raises InputError if the record cannot supply it."""
        initial = self.initial_of(revision)
        procedure = procedure_of(self.connection, initial)
        fields = dict(initial.inputs) if revision.stage == "initial" else self.inputs(initial)
        if revision.stage == "initial":
            taken = [each for each in SPECIES if each in initial.previous_from]
            fields["previous"] = fields.get("previous", {}) | {
                f"{species}_tac_t": self.previous_tac(revision.year, species)
                for species in taken
                if initial.previous_from[species].origin != "typed"
            }
            others = {}
        else:
            fields["may"] = revision.inputs.get("may", {})
            fields["announced"] = announced_for(self.connection, revision.year, procedure)
            others = fields.get("other_inputs", {})
        return values_of(fields | {"other_inputs": others | self.own_inputs(revision, procedure)})

    def recomputed(self, revision: Revision) -> Revision:
        """The revision with the inputs and limits that it would then have."""
        inputs = self.inputs(revision)
        if inputs == values_of(revision.inputs):
            return revision
        initial = self.initial_of(revision)
        procedure = procedure_of(self.connection, initial)
        if revision.stage == "mid_year":
            if "revised" not in procedure.stages:
                raise Conflict(f"{procedure.id} has no mid-year stage.")
            inputs.setdefault("may", {})
        result = advise(procedure, Calculation.of_accepted(procedure.known_inputs, **inputs))
        changed = {"procedure": procedure.id, "inputs": result.audit["request"], "limits": result.limits}
        return revision.model_copy(update=changed)

    def initial_of(self, revision: Revision) -> Revision:
        if revision.stage == "initial":
            return revision
        initial = newest_revision(self.connection, revision.year, "initial")
        assert initial, "initial advice cannot be withdrawn from under mid-year advice"
        return initial

    def own_inputs(self, revision: Revision, procedure: Procedure) -> dict[str, float]:
        """The `other_inputs` of its own survey: those typed, and the earlier values that the record would then have."""
        typed = json.loads(stored_json(self.connection, revision.id, "submitted")).get("other_inputs", {})
        earlier = (each for each in inputs_of_survey(procedure, november=revision.stage == "initial") if each.earlier)
        on_record = {each.request_name: self._earlier(revision.year, each) for each in earlier}
        return {**{name: value for name, value in on_record.items() if value is not None}, **typed}

    def _earlier(self, year: int, wanted: Input) -> float | None:
        """The TAC that an earlier season started from moves when that season is recomputed."""
        for species in SPECIES:
            if wanted.earlier == f"previous_{species}_tac":
                initial = newest_revision(self.connection, year - wanted.years, "initial")
                taken = initial.previous_from.get(species) if initial and initial.stale else None
                if taken and taken.origin != "typed":
                    with suppress(InputError):
                        return self.previous_tac(year - wanted.years, species)
        return stored_earlier(self.connection, year, wanted)

    def _settled(self, year: int) -> Settled:
        advice: dict[AdviceStage, Revision] = {}
        for stage in ADVICE_STAGES:
            if newest := newest_revision(self.connection, year, stage):
                try:
                    advice[stage] = self.recomputed(newest)
                except (InputError, Conflict):
                    # What cannot be recomputed stays as it is, so what follows it has not moved.
                    advice[stage] = approved_revision(self.connection, year, stage) or newest
        initial, mid_year = advice["initial"], advice.get("mid_year")
        procedure, announced = procedure_of(self.connection, initial), announced_limits(self.connection, year)
        later = Advice(mid_year, procedure) if mid_year and mid_year.procedure == initial.procedure else None
        return Settled(advice, announced, follow(Advice(initial, procedure), later, announced).limits)
