"""The `contours` step."""
