"""Knows the draws of a stored fit that did not converge, when they come back without the column that says so."""

from dataclasses import replace

import numpy as np
from sqlalchemy import Connection

from omp_rules.engine.graph import SPECIES
from omp_sim import OperatingModel
from service.models.store import find_model, model_summaries


def marked(connection: Connection, model: OperatingModel) -> OperatingModel:
    """An uploaded model, with that column put back for each species whose draws are all among such a fit's."""
    suspects = [name for name, each in model_summaries(connection).items() if each.converged is False]
    for stored in (find_model(connection, name) for name in suspects):
        for species in SPECIES:
            mark = f"{species}_fit_converged"
            if stored.label(mark) == 0 and model.label(mark) != 0 and _among(model, stored, species):
                said = f"its {species} draws are those of {stored.name}, so they are marked as not converged."
                columns = {**model.columns, mark: np.zeros(model.draws)}
                model = replace(model, columns=columns, assumptions=(said, *model.assumptions))
    return model


def _among(model: OperatingModel, stored: OperatingModel, species: str) -> bool:
    """A fit's values have seven digits, so two estimated parameters do not match by chance."""
    stocks = stored.sardine_stocks if species == "sardine" else (species,)
    names = (f"{stock}_{parameter}" for stock in stocks for parameter in ("a", "sigma_r"))
    return all(name in model.columns and np.isin(model.columns[name], stored.columns[name]).all() for name in names)
