"""Operating models by name. A name always means the same draws."""

import json
import re
from dataclasses import replace

from pydantic import BaseModel, Field
from sqlalchemy import Connection, select

from omp_rules import InputError
from omp_rules.errors import not_among
from omp_rules.files.tables import TableReport
from omp_sim import OperatingModel, get_model, list_models
from omp_sim.models.model import Provenance
from service.errors import Conflict
from service.models.origins import Origin, StoredOrigin, origins
from service.models.tables import operating_models
from service.storage.chain import append
from service.storage.columns import to_json

NAME, LONGEST_NAME = r"^[A-Za-z0-9][A-Za-z0-9._-]*$", 64


class ModelSummary(BaseModel):
    id: str = Field(description="What a job gives as its `model`")
    version: str
    draws: int
    sardine_stocks: list[str]
    november_year: int | None
    stand_in: bool = Field(description="The draws are made up, so results are no basis for advice")
    table: TableReport | None = Field(None, description="How an uploaded file was read, and what was passed over")
    fitted: bool = Field(False, description="The draws are from omp's own fit, and not the official assessment")
    converged: bool | None = Field(None, description="Whether that fit did. If not, results are no basis for advice")
    origin: Origin | None = Field(None, description="The series that it was fitted to, if a job here made it")
    provenance: Provenance | None = Field(None, description="The credits and limits of a built-in fitted model")

    @property
    def caveat(self) -> str:
        """In a word or two, why results on it are no basis for advice. Empty if nothing says so."""
        dated = [f"fitted only to {self.november_year}"] * bool(self.provenance)
        return " and ".join(["a stand-in"] * self.stand_in + ["not converged"] * (self.converged is False) + dated)


def check_model_name(name: str) -> str:
    if not (re.fullmatch(NAME, name) and len(name) <= LONGEST_NAME):
        rule = f"must be up to {LONGEST_NAME} letters, digits, dots, hyphens and underscores"
        raise InputError(f"{rule}, and start with a letter or digit")
    return name


def _summary(model: OperatingModel) -> ModelSummary:
    return ModelSummary(id=model.name, **model.describe())


def model_summaries(connection: Connection) -> dict[str, ModelSummary]:
    """By name: the built-in models, then the uploaded ones. One stored before its name was built in keeps it."""
    uploaded = connection.scalars(select(operating_models.c.description).order_by(operating_models.c.id))
    summaries = [*map(_summary, list_models()), *map(ModelSummary.model_validate_json, uploaded)]
    return {summary.id: summary for summary in summaries}


def listed_models(connection: Connection) -> dict[str, ModelSummary]:
    """The summaries with their origins, which take a look at the series."""
    found = origins(connection)
    return {
        name: each.model_copy(update={"origin": found.get(name)}) for name, each in model_summaries(connection).items()
    }


def find_model(connection: Connection, name: str, field: str = "model") -> OperatingModel:
    known = model_summaries(connection)
    if name not in known:
        raise InputError(not_among(name, known, "a built-in or uploaded model"), field)
    content = connection.scalar(select(operating_models.c.content).where(operating_models.c.name == name))
    return OperatingModel.from_dict(json.loads(content)) if content else get_model(name)


def read_upload(table: bytes, name: str | None, *, columns: dict[str, str], sheet: str | None) -> OperatingModel:
    """The model in an uploaded table. Without a name, it is named after its version."""
    model = OperatingModel.read(table, name or "unnamed", columns=columns, sheet=sheet)
    return model if name else replace(model, name=f"model-{model.version}")


def is_stored(connection: Connection, model: OperatingModel) -> bool:
    """Whether these draws have this name already. A name that other draws have is refused."""
    stored = model_summaries(connection).get(model.name)
    if stored and stored.version != model.version:
        raise Conflict(f"Other draws are already named {model.name}. Give these a new name.")
    return stored is not None


def store_model(
    connection: Connection, actor: str, model: OperatingModel, origin: StoredOrigin | None = None
) -> tuple[ModelSummary, bool]:
    """The model's summary, and whether it is new."""
    summary, stored = _summary(model), is_stored(connection, model)
    if not stored:
        row = {"description": summary.model_dump_json(), "content": to_json(model.to_dict())}
        whence = origin.model_dump_json() if origin else None
        append(connection, operating_models, actor, name=model.name, origin=whence, **row)
    return summary, not stored
