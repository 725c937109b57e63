"""Faults that show when runs, or the lines of a table, are compared."""
