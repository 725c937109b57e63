"""Writers turn results into files."""
