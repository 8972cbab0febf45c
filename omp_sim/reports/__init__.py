"""Plots and tidy CSV, made from a result's plain data alone."""
