"""Measures of the graph, and its null models."""
