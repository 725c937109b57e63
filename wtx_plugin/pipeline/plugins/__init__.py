"""Find, load and register the plugins."""
