"""The nightly robustness run, and the ranges in which it expects the coming surveys."""
