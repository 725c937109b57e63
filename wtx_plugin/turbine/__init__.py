"""What each channel is: its component, axis, frame, blade and role."""
