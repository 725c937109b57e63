"""A reduced aeroelastic turbine that is fast enough to simulate centuries. It needs gcc."""
