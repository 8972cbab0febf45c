"""Operating models: tables of posterior draws, the built-in stand-ins, and the estimation of their columns."""
