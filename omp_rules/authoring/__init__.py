"""A user's procedure file: reading and extending it, exporting one to start from, and checking it."""
