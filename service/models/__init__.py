"""Operating models: the built-in stand-ins, and tables of draws that users upload."""
