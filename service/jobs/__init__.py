"""Simulations, robustness runs and tunings as stored jobs."""
