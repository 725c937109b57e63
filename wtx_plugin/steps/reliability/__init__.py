"""The `reliability` step."""
