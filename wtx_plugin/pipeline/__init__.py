"""Plugins, the per-run work, the cache and the order of it all."""
