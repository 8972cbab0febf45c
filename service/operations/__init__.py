"""The routes that a monitor asks: health, readiness and metrics."""
