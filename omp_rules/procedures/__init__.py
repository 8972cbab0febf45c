"""Procedures as data: the model, its checks, and the files that hold it."""
