"""The nightly robustness run: its settings, its schedule and its results."""
