"""The failure probability of a section, and partial safety factors."""
