"""Readers: files and in-memory data in, named columns out."""
