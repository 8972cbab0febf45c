"""Tuning `beta` and `alpha_ns` to the risk limits: the trade-off curve, its corner, and the leftward shift."""
