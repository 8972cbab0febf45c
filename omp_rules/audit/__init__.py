"""The audit: its shape, and how it is written."""
