"""The `turbulence` step."""
