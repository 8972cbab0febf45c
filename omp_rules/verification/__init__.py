"""Rechecks an audit: against itself, which finds edits, and against today's code, which finds differences."""
