"""Open the runs, and learn what they are and which channels they hold."""
