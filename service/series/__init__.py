"""Surveys and catches coming in: one survey posted for a season, or the whole series in a table."""
