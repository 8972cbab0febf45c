"""Checking a user's procedure, and registering it, which depends on whether a season has used its id."""
