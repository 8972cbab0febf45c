"""Arrays of replicates, and their random numbers."""
