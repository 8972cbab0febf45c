"""A model's draws as a file."""

from typing import Any

from fastapi import Response
from sqlalchemy import Connection

from omp_rules import InputError
from omp_sim import export_model
from service.errors import NotFound
from service.models.store import find_model

AS_CSV: dict[str, Any] = {
    "response_class": Response,
    "responses": {200: {"content": {"text/csv": {"schema": {"type": "string"}}}}},
}


def draws_file(connection: Connection, name: str) -> Response:
    """A stored model's name has only characters that are safe in a header."""
    try:
        model = find_model(connection, name, "")
    except InputError as error:
        raise NotFound(str(error)) from None
    file = f"{model.name}{'-stand-in' * model.stand_in}{'-not-converged' * (not model.converged)}.csv"
    headers = {"Content-Disposition": f'attachment; filename="{file}"'}
    return Response(export_model(model), headers=headers, media_type="text/csv")
