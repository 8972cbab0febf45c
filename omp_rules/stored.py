"""A model as it is stored and digested, which stays the same when a later release gives the model a new field."""

from collections.abc import Collection
from typing import Any

from pydantic import BaseModel


def stored_form(model: BaseModel, always: Collection[str] = ()) -> dict[str, Any]:
    """Plain data, without the fields that are at their defaults, unless the first release wrote them: `always`."""

    def pruned(whole: Any, given: Any) -> Any:
        if isinstance(whole, dict):
            return {
                key: pruned(value, given[key]) if key in given else value
                for key, value in whole.items()
                if key in given or key in always
            }
        return list(map(pruned, whole, given)) if isinstance(whole, list) else whole

    data: dict[str, Any] = pruned(model.model_dump(mode="json"), model.model_dump(mode="json", exclude_defaults=True))
    return data
