"""Rainflow counting, S-N curves, and distributions of cycles and loads."""
