"""Distributions, ways to fit them, and statistics of time series."""
