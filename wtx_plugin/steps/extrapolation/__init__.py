"""The `extrapolation` step."""
