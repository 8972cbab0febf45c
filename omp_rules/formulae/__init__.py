"""A procedure file's own formulae: read, checked, and joined into the same graph of steps as our equations."""
