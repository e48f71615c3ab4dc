"""Elevation models: read from their files, and stored in plans."""
