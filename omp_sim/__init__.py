"""Closed-loop simulation testing of the procedures."""
