"""Running the service: health, metrics and logs."""
