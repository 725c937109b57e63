"""The `contemporaneous` step."""
