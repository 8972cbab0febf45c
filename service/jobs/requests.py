"""What users post to start a job: a run's settings, with the names of its procedures and models."""

from typing import Annotated, Any, ClassVar, Self

from pydantic import AfterValidator, Field, model_validator

from omp_rules import InputError
from omp_rules.fields import Name, Strict
from omp_sim import FitSettings, RobustnessSettings, SimulationSettings, TuningSettings
from omp_sim.cases.settings import MOST_MODELS
from service.jobs.schemas import Kind
from service.models.store import LONGEST_NAME, check_model_name

DEFAULT_MODEL = "reference-2007"
ModelNames = Annotated[tuple[Name, ...], Field(min_length=1, max_length=MOST_MODELS)]


class JobRequest(Strict):
    kind: ClassVar[Kind]

    procedure: Name | None = Field(None, description="A built-in or registered procedure's id")
    procedure_file: Annotated[str, Field(strict=True)] | None = Field(
        None, description="In place of `procedure`, the TOML text of a file that need not be registered"
    )
    model: Name = Field(DEFAULT_MODEL, description="A built-in or uploaded model")

    @model_validator(mode="after")
    def _one_procedure(self) -> Self:
        if self.procedure is None and self.procedure_file is None and self.needs_a_procedure():
            raise InputError("is missing; give it or procedure_file", "procedure")
        if self.procedure is not None and self.procedure_file is not None:
            raise InputError("give it or procedure_file, not both", "procedure")
        return self

    def needs_a_procedure(self) -> bool:
        return True

    def other_procedure_ids(self) -> list[str]:
        return []

    def model_names(self) -> list[str]:
        return [self.model]

    def settings(self) -> dict[str, Any]:
        return self.model_dump(mode="json", exclude={"procedure", "procedure_file", "model", "models"})


class _OnSeveralModels(JobRequest):
    models: ModelNames | None = Field(None, description="Several models, in place of `model`")

    @model_validator(mode="after")
    def _one_way_to_name_them(self) -> Self:
        if self.models and "model" in self.model_fields_set:
            raise InputError("give it or models, not both", "model")
        return self

    def model_names(self) -> list[str]:
        return list(self.models or [self.model])


class SimulationRequest(SimulationSettings, JobRequest):
    """One procedure on one model, in one scenario."""

    kind = "simulation"


class RobustnessRequest(RobustnessSettings, _OnSeveralModels):
    """The procedure, or `candidates` that vary or replace it, on every model in every scenario."""

    kind = "robustness"

    def needs_a_procedure(self) -> bool:
        return not (self.candidates and all(each.procedure for each in self.candidates))

    def other_procedure_ids(self) -> list[str]:
        return list(dict.fromkeys(each.procedure for each in self.candidates if each.procedure))


class TuningRequest(TuningSettings, _OnSeveralModels):
    """A search over the `controls`, or else `beta` and `alpha_ns`, under the procedure's risk limits."""

    kind = "tuning"


class FitOptions(FitSettings):
    """How the stored series is fitted."""

    model: Name | None = Field(
        None, description=f"Gives the bycatch columns, and a species that is not fitted. By default {DEFAULT_MODEL}"
    )


class FitRequest(FitOptions):
    """A fit of the stored series, as it stands when this is posted."""

    kind: ClassVar[Kind] = "fit"

    name: Annotated[str, Field(strict=True, max_length=LONGEST_NAME), AfterValidator(check_model_name)] | None = Field(
        None, description="Of the model that its draws become. By default `fit-` and the job's number"
    )


REQUESTS: dict[Kind, type[JobRequest]] = {
    "simulation": SimulationRequest,
    "robustness": RobustnessRequest,
    "tuning": TuningRequest,
}
