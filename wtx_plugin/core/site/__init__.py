"""The wind and turbulence of a site."""
