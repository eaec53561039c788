"""Scenes: the schema, units, loading and overrides."""
