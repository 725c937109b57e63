"""Figures as plain data, which can be stored, and drawn by matplotlib or straight to SVG."""
