"""The default estimator, which shares the tail's shape between wind bins."""
