"""Calculations and replays, which store nothing."""
