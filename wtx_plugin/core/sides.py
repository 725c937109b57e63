"""The two sides of a load: its maxima and its minima."""

SIGNS = {"max": 1.0, "min": -1.0}
"""A load times its side's sign is its *severity*: the severe values are the large ones, on either side."""
OTHER_SIDE = {"max": "min", "min": "max"}
