"""Running cases, in batches, wherever a runner takes them."""
