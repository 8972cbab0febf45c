"""The audit: its shape, how it is written, and how it is checked."""
