"""Estimators of the long-term distribution of one load."""
