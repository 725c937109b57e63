"""Numerics. Arrays in, frozen dataclasses out; nothing here knows of files, config or plotting."""
