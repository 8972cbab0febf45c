"""The nightly robustness run: its settings, schedule and results, and the projection that is pinned beside it."""
