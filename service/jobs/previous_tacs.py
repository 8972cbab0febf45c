"""The previous TACs that a projection starts from, be it from a fit or from a stored season."""

from contextlib import suppress

from sqlalchemy import Connection

from omp_rules import InputError
from omp_rules.engine.graph import SPECIES, Species
from service.seasons.previous import stored_previous_tac
from service.seasons.revisions import newest_revision
from service.seasons.schemas import PreviousTac


def previous_tacs(connection: Connection, season: int) -> dict[Species, PreviousTac]:
    """As that season's advice takes them, under any procedure: typed with its survey, or else in force the year before.

    While the year before is unsettled, those that the advice took stand. A species may have none.
    """
    initial = newest_revision(connection, season, "initial")
    found = dict(initial.previous_from) if initial else {}
    for species in SPECIES:
        if species not in found or found[species].origin != "typed":
            with suppress(InputError):
                found[species] = stored_previous_tac(connection, season, species)
    return found
