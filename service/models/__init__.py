"""Operating models: the built-in ones, tables of draws that users upload, and the draws of fits."""
