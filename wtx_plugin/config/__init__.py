"""The config file: its typed tables, and the value types that they share."""
