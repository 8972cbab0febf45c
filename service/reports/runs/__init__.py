"""The results of simulations, robustness runs and tunings, for reading."""
