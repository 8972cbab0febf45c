"""Every table, for the code that treats them all alike. A feature with tables of its own is added here."""

from importlib import import_module

from sqlalchemy import MetaData

from service.storage.columns import metadata

_FEATURES = ("tokens", "procedures", "seasons", "models", "jobs", "nightly")


def full_metadata() -> MetaData:
    for feature in _FEATURES:
        import_module(f"service.{feature}.tables")
    return metadata
