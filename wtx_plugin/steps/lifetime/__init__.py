"""The `lifetime` step: fatigue over the design life."""
