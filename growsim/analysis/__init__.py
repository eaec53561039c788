"""Measures of shape and connectivity."""
