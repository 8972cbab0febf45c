"""From a series of surveys and catches to posterior draws. Only `density` and `sampler` import JAX."""
