"""Two or more loads together: companions, envelopes and contours."""
