"""A season's life: surveys, recommendations, approvals, corrections and announcements."""
