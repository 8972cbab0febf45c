"""Readers for the files that users bring: text in any usual encoding, JSON, TOML and tables."""
