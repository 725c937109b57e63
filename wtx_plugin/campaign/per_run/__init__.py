"""What is noted of every run while it is read: its wind, its settings, and the faults that show in it alone."""
