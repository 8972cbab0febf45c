"""A season at a glance: its advice, beside what the nightly run expected of its surveys."""
