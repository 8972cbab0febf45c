"""Simulations, robustness runs and tunings as stored jobs, and the worker that runs them."""
