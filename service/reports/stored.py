"""The document of stored advice, with all that the record has to add to it."""

from sqlalchemy import Connection

from service.reports.document import Document, Surroundings, result_of
from service.seasons.announced import list_announcements
from service.seasons.authorship import stored_details
from service.seasons.schemas import Recommendation
from service.seasons.series import series_values


def surroundings(connection: Connection, stored: Recommendation) -> Surroundings:
    return Surroundings(
        stored_details(connection, stored), list_announcements(connection, stored.year), series_values(connection)
    )


def stored_document(connection: Connection, stored: Recommendation) -> Document:
    return Document.of(result_of(stored), stored, surroundings(connection, stored))
