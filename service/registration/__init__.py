"""Registering a user's procedure, which depends on whether a season has used its id."""
