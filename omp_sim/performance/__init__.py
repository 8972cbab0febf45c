"""Performance statistics (de Moor & Butterworth 2011), their Monte Carlo errors, and percentile trajectories."""
