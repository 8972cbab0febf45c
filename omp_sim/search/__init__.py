"""The search behind a tuning: the trade-off curve, its corner, and the leftward shift."""
