"""Campaigns whose 50-year load is known, and how each method fares on them."""
