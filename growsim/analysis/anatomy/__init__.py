"""Measures of shape and space."""
