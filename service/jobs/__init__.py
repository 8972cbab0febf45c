"""Simulations, robustness runs, tunings and fits as stored jobs."""
