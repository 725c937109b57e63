"""What sets the runs of a DLC apart: their wind speeds, their conditions and their seeds."""
