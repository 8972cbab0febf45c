"""What a table says, in every row, of the model that the row rests on."""

from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

_Data: TypeAlias = Mapping[str, Any]


def flag_names(models: Iterable[_Data]) -> list[str]:
    """Of models as they are described. A run with no fit of ours has only the first."""
    return ["stand_in"] + ["unconverged"] * any("converged" in model for model in models)


def flags_of(models: Iterable[_Data], names: Iterable[str]) -> list[bool]:
    """Each is true if it is so of any of the models."""
    own = [{"stand_in": model["stand_in"], "unconverged": model.get("converged") is False} for model in models]
    return [any(each[name] for each in own) for name in names]


def flags_by_model(result: _Data) -> dict[str | None, list[bool]]:
    """Under None are those of the weighted mean."""
    models, names = result["models"], flag_names(result["models"])
    weighted = [model for model in models if result.get("weights", {}).get(model["name"])]
    return {model["name"]: flags_of([model], names) for model in models} | {None: flags_of(weighted, names)}
