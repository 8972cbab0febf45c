"""A result's comments: why each limit is what it is, how it moved, and what may still change."""
